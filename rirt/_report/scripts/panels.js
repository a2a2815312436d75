// The panels that open over the page of one chamber.

// The panel of one member in one chamber.

function describeFlags(member) {
  if (member.kind === "procedural") {
    return [badge("Procedural"), ` This member ${member.reason}. Those votes are not protests.`];
  }
  if (member.kind === "unclear") {
    return [badge("Unclear"), ` The votes allow two readings of this member: ${member.reason}.`];
  }
  if (!member.flags) return "No vote is flagged as a surprise.";
  const expected = member.expected < 1 ? "fewer than one" : `about ${grouped(member.expected)}`;
  const flags =
    `${grouped(member.flags)} of ${counted(member.votes, "vote")} ${
      member.flags === 1 ? "is" : "are"
    } flagged as a surprise` +
    (isKnown(member.expected) ? `, where sincere voting would earn ${expected}.` : ".");
  if (isProtester(member)) {
    return [badge("Protester", true), ` ${flags} That is more than chance explains.`];
  }
  if (member.kind === "moderate") {
    return [
      badge("Moderate"),
      ` ${flags} Breaking ranks comes with standing near the centre, so this member is not called a protester.`,
    ];
  }
  if (3 * member.protests < member.flags) {
    return `${flags} A flagged vote with the member’s own party, as here, is no protest.`;
  }
  return `${flags} That is too few to call this member a protester.`;
}

function memberFacts(chamber, member) {
  const { decimals, intervals } = chamber;
  const among = (prefix) =>
    `from the left, of ${grouped(chamber.size)}${member[`${prefix}tied`] > 1 ? ", tied" : ""}`;
  const span = (key, digits, end = "") =>
    between(member[`${key}_lower${end}`], member[`${key}_upper${end}`], digits);
  const spans = chamber.dims.map((_, at) => span("theta", decimals, at ? `_${at + 1}` : "")).filter(
    Boolean,
  );
  return factList([
    [
      "Position",
      positionText(chamber, member),
      spans.length > 0 && `${intervals}: ${spans.join("; ")}`,
    ],
    isKnown(member.rank) &&
    [
      chamber.fitted_dims > 1 ? `Rank on dimension ${chamber.dims[0]}` : "Rank",
      rankText(member),
      among(""),
      isKnown(member.rank_lower) && `${intervals}: ${span("rank", 0)}`,
    ],
    isKnown(member.theta_other) &&
    ["Second position", fixed(member.theta_other, decimals), "The votes allow either. Quote both."],
    isKnown(member.plain_theta) &&
    [
      "Standard model",
      positionText(chamber, member, PLAIN),
      isKnown(member.plain_rank) && `${rankText(member, PLAIN)} from the left`,
    ],
    isKnown(member.protest_rate) &&
    [
      "Protest rate",
      percent(member.protest_rate),
      isKnown(member.protest_rate_lower) &&
      `${intervals}: ${percent(member.protest_rate_lower)} to ${
        percent(member.protest_rate_upper)
      }`,
    ],
    isKnown(member.against_party) &&
    [
      "Against the party",
      grouped(member.against_party),
      `of ${counted(member.votes, "vote")}; ${grouped(member.protests)} flagged`,
    ],
  ]);
}

function memberChart(chamber, member) {
  const rows = isKnown(member.plain_theta) ? ["", PLAIN] : [""];
  const points = rows.flatMap((prefix, y) =>
    chamber.members.filter((one) => one !== member && isKnown(one[`${prefix}theta`])).map((
      one,
    ) => ({ ...memberPoint(chamber, one, prefix), y: y + spread(one) / 2, size: 4, alpha: 0.3 }))
  );
  for (const [y, prefix] of rows.entries()) {
    points.push({
      ...memberPoint(chamber, member, prefix),
      y,
      size: 9,
      colour: INK,
      shape: "circle",
      ring: true,
      href: null,
    });
  }
  if (isKnown(member.theta_other)) {
    points.push({
      x: member.theta_other,
      y: 0,
      size: 10,
      colour: INK,
      hollow: true,
      label: "or here",
    });
  }
  const interval = isKnown(member.theta_lower)
    ? [{ x0: member.theta_lower, x1: member.theta_upper, y0: 0, y1: 0, colour: INK, width: 3 }]
    : [];
  const legend = [
    { name: member.display, colour: INK, shape: "circle" },
    ...partyKeys(chamber.members),
  ];
  return chart(`${member.display} among the other members`, legend, () => ({
    height: 56 + 52 * rows.length,
    x: {
      range: extent([...points.map((point) => point.x), member.theta_lower, member.theta_upper]),
      title: scaleTitle(chamber),
    },
    y: rows.length > 1
      ? { range: [1.5, -0.5], ticks: [{ at: 0, label: "Robust" }, { at: 1, label: "Plain" }] }
      : { range: [0.5, -0.5], bare: true },
    points,
    segments: interval,
  }));
}

function flagTable(chamber, member) {
  const rollcall = (flag) => flag.rollcall;
  const peers = chamber.members.filter((one) =>
    one.party && one.party === member.party && isKnown(one.rank)
  );
  const ofParty = new Map(
    member.flagged.map((flag) => [
      flag,
      tallyOf(peers.map((one) => chamber.answer(one, flag.rollcall))),
    ]),
  );
  const columns = [
    ...[
      dateColumn(rollcall),
      rollcallColumn(rollcall),
      answerColumn(),
      tallyColumn(chamber, rollcall),
    ],
    peers.length > 1 && {
      ...tallyColumn(chamber, (flag) => ofParty.get(flag)),
      heading: "Own party",
      fields: fieldsFrom((flag) => ofParty.get(flag), { party_yeas: "yeas", party_nays: "nays" }),
    },
    column(null, "probability"),
    chanceColumn(),
  ];
  const rows = [...member.flagged].sort((a, b) => a.rollcall.order - b.rollcall.order);
  return dataTable({
    name: `Flagged votes of ${member.surname}`,
    rows,
    columns,
    sortBy: "Date",
    first: 200,
  });
}

function memberPanel(chamber, member, career) {
  const place = [member.state, member.district && `district ${member.district}`].filter(Boolean)
    .join(", ");
  const heading = panelHeading(
    [member.party && partyOf(member).name, place, chamber.name],
    member.display,
  );
  if (!isKnown(member.theta)) {
    return [
      heading,
      el("p", {}, `Left out of the model: ${member.reason}. Any votes still count in the tallies.`),
    ];
  }
  const allies = chamber.members.filter((one) =>
    one !== member && one.bloc && one.bloc === member.bloc
  );
  const allyLinks = allies.slice(0, 12).map((
    one,
    at,
  ) => [at > 0 && ", ", el("a", { href: one.href }, clipped(one.display, 60))]);
  return [
    heading,
    chamber.penalised && el("p", {}, describeFlags(member)),
    allies.length > 0 &&
    el(
      "p",
      {},
      `In bloc ${member.bloc}, with `,
      allyLinks,
      allies.length > 12 && ` and ${grouped(allies.length - 12)} more`,
      ".",
    ),
    chamber.members.filter((one) => one !== member && one.person && one.person === member.person)
      .map((one) =>
        el(
          "p",
          {},
          "Other votes of the same person are under ",
          el("a", { href: one.href }, withTag(one)),
          ".",
        )
      ),
    memberFacts(chamber, member),
    member.chains_disagree &&
    el("p", { class: "note" }, "The sampling had not settled for this member. Quote no interval."),
    memberChart(chamber, member),
    member.flagged.length > 0 && [
      el(
        "h3",
        {},
        isProtester(member) && member.protests === member.flags ? "Protest votes" : "Flagged votes",
      ),
      el(
        "p",
        { class: "note" },
        "A flag marks a surprise, not a motive.",
        chamber.has_rates && " The probability is that the vote was out of character.",
      ),
      flagTable(chamber, member),
    ],
    career && el("p", {}, el("a", { href: career.href }, "See this member over time")),
    el(
      "p",
      { class: "note" },
      `In the data: ${[member.name, `id ${member.id}`].filter(Boolean).join(", ")}.`,
    ),
  ];
}

// The panel of one roll call: who voted how.

const ANSWER_MARKS = new Map([
  [YEA, { name: "Yea", colour: "#0b7a75", shape: "triangle" }],
  [ABSTAIN, { name: "Abstain", colour: "#667085", shape: "square" }],
  [NAY, { name: "Nay", colour: "#d97a00", shape: "inverted_triangle" }],
]);
const MOST_FLAGS_NAMED = 8;

// A row for each answer, or in several dimensions a map.
function rollcallChart(chamber, rollcall, votes) {
  const placed = votes.filter(({ member, answer }) => answer !== NO_VOTE && isKnown(member.theta));
  if (!placed.length) return null;
  const answers = [...ANSWER_MARKS.keys()].filter((one) =>
    one !== ABSTAIN || placed.some((vote) => vote.answer === one)
  );
  const named = placed.filter((vote) => vote.flagged).sort((a, b) =>
    b.member.flags - a.member.flags
  );
  const [across, up] = ["theta", "theta_2"].map((key) =>
    chamber.members.map((member) => member[key])
  );
  const cut = rollcall.cutpoint > extent(across)[0] && rollcall.cutpoint < extent(across)[1]
    ? rollcall.cutpoint
    : null;
  const legend = [
    ...(chamber.isMap
      ? answers.map((one) => ANSWER_MARKS.get(one))
      : partyKeys(placed.map((vote) => vote.member))),
    named.length > 0 && { name: "Flagged", colour: INK, shape: "ring" },
    isKnown(cut) &&
    { name: "Where the model divides yea from nay", colour: NO_PARTY.colour, shape: "dashes" },
  ];
  return chart(
    `Who voted how: ${clipped(rollcallTitle(rollcall), 200)}`,
    legend,
    (width) => ({
      height: chamber.isMap ? 400 : 60 + 96 * answers.length,
      x: { range: extent(across), title: scaleTitle(chamber) },
      y: chamber.isMap ? mapAxis(chamber, 1, up) : {
        range: [answers.length - 0.5, -0.5],
        ticks: answers.map((one, at) => ({ at, label: ANSWER_MARKS.get(one).name })),
      },
      points: placed.map((vote) => ({
        ...memberPoint(chamber, vote.member),
        ...(chamber.isMap && ANSWER_MARKS.get(vote.answer)),
        y: chamber.isMap
          ? vote.member.theta_2
          : answers.indexOf(vote.answer) + 0.66 * spread(vote.member),
        ...{ size: placed.length > 250 ? 5.5 : 7, alpha: 0.75, ring: vote.flagged },
        label:
          named.slice(0, width < NARROW ? MOST_FLAGS_NAMED / 2 : MOST_FLAGS_NAMED).includes(vote) &&
          shortName(vote.member),
      })),
      segments: isKnown(cut)
        ? [{
          x0: cut,
          x1: cut,
          y0: -0.5,
          y1: answers.length - 0.5,
          colour: NO_PARTY.colour,
          width: 1.5,
          dash: "dashed",
        }]
        : [],
    }),
  );
}

function partyTally(rollcall, votes) {
  const voting = votes.filter(({ member, answer }) =>
    answer !== NO_VOTE && (isKnown(member.rank) || member.reason)
  );
  const rows = [...groupsOf(voting, ({ member }) => member.reason ? null : member.party)].map(
    ([party, own]) => {
      return {
        party,
        name: party === null ? "Left out of the model" : partyOf({ party }).name,
        size: own.length,
        ...tallyOf(own.map((vote) => vote.answer)),
      };
    },
  );
  if (!rows.some((row) => row.party)) return null;
  const party = column("Party", "name", {
    name: "party",
    style: "wide",
    show: (name, row) => [partyKey(row), clipped(name, 80)],
  });
  const columns = [
    party,
    countColumn("Yea", "yeas"),
    countColumn("Nay", "nays"),
    rollcall.abstentions > 0 && countColumn("Abstain", "abstentions"),
  ];
  rows.sort((a, b) => b.size - a.size);
  return [
    el("h3", {}, "By party"),
    dataTable({ name: `Roll call ${rollcall.id} by party`, rows, columns, first: 12 }),
  ];
}

function rollcallPanel(chamber, rollcall) {
  const flagged = new Map(rollcall.flagged.map((flag) => [flag.member, flag]));
  const votes = chamber.everyone.map((member) => ({
    member,
    answer: chamber.answer(member, rollcall),
    flagged: flagged.has(member),
    protest_probability: flagged.get(member)?.protest_probability,
  }));
  votes.sort((a, b) =>
    b.flagged - a.flagged || !a.answer - !b.answer ||
    (a.member.theta ?? 1e300) - (b.member.theta ?? 1e300)
  );
  const member = (vote) => vote.member;
  const columns = [
    ...[memberColumn(member), partyColumn(member), answerColumn()],
    scaleColumn("Position", "theta", chamber.decimals, { from: member, minor: true }),
    flagged.size > 0 &&
    column("Flag", "flagged", {
      style: "short",
      largestFirst: true,
      show: (is) => is && badge("flagged", true),
    }),
    { ...chanceColumn(), heading: "Probability out of character", style: "number minor" },
  ];
  const about = [
    rollcall.question !== rollcall.subject && rollcall.question,
    rollcall.result && `Result: ${rollcall.result}`,
  ];
  return [
    panelHeading([
      rollcall.subject && `Roll call ${rollcall.id}`,
      day(rollcall.date),
      rollcall.bill,
    ], rollcallTitle(rollcall)),
    rollcall.bill_subject &&
    el("p", {}, `Other votes on this bill describe it as: ${rollcall.bill_subject}`),
    about.some(Boolean) && el("p", {}, about.filter(Boolean).join(" · ")),
    factList([
      ["Yea", grouped(rollcall.yeas)],
      ["Nay", grouped(rollcall.nays)],
      rollcall.abstentions > 0 &&
      ["Abstain", grouped(rollcall.abstentions), !chamber.middle && "ignored by the model"],
      chamber.penalised &&
      ["Flagged", grouped(flagged.size), rollcall.decisive && "enough to have changed the outcome"],
    ]),
    !chamber.is_chamber &&
    el(
      "p",
      { class: "note" },
      "These counts are of the votes on this page, and not of the whole chamber.",
    ),
    rollcallChart(chamber, rollcall, votes),
    partyTally(rollcall, votes),
    el("h3", {}, "Who voted how"),
    dataTable({
      name: `Votes on roll call ${rollcall.id}`,
      rows: votes,
      columns,
      first: Math.max(25, Math.min(flagged.size, 100)),
    }),
  ];
}
