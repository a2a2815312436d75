// The panels that open over the page of one chamber.

// The panel of one member in one chamber.

const THIRDS = {
  inner: "the side of the party that is nearest the centre",
  middle: "the middle of the party",
  outer: "the party’s outer wing",
};

// Where they stand in their party, and from where they break with it.
function describeStanding(chamber, member) {
  const { party_left: left, party_right: right, party_size: size, third, kind } = member;
  const [name, others] = [shortName(member), size - 1];
  if (kind === "unclear") {
    return `The votes do not show whether ${name} breaks ranks from the centre or from the wing.`;
  }
  if (!isKnown(size)) {
    return isKnown(member.rank) && `${name} has no party line to break here, and stands ${
      rankText(member)
    } ${fromStart(chamber)}, of ${grouped(chamber.size)} places.`;
  }
  const party = partyOf(member);
  const colleagues = IS_AMERICAN && party.id !== party.name
    ? `other ${party.name}s`
    : `others in ${clipped(party.name, 40)}`;
  const sides = chamber.arbitrary
    ? ["lower on the scale than", "higher on the scale than"]
    : ["to the left of", "to the right of"];
  const [side, passed] = left > right ? [sides[1], left] : [sides[0], right];
  const isTied = others - left - right > others / 10;
  const place = isTied
    ? `votes so like ${grouped(others - left - right)} of the ${grouped(others)} ${colleagues} that they have no order`
    : `stands ${side} ${passed === others ? "all" : `${grouped(passed)} of the`} ${
      grouped(others)
    } ${colleagues}`;
  const where = isTied && third === "middle" ? "the main body of the party" : THIRDS[third];
  const habit = {
    protester: `. When ${name} breaks with the party, it is from ${where}`,
    moderate: `. When ${name} breaks with the party, it is from the centre, as a moderate`,
  }[kind] ?? (isTied ? "" : `, which is ${third === "middle" ? "in" : "on"} ${where}`);
  const caveat = chamber.arbitrary && kind === "moderate"
    ? " Here that means voting with the other side, and need not mean moderate views."
    : "";
  return `${name} ${place}${habit}.${caveat}`;
}

// Which part of the rule for naming a protester this member misses.
function shortfall({ fewest, share }, { protests, votes }) {
  if (protests < fewest) return `A protester needs at least ${fewest} protest votes.`;
  if (protests >= share * votes) return "That is too few to rule out chance, and so to name a protester.";
  return `A protester needs ${percent(share, 0)} of their votes, which here would be ${Math.ceil(share * votes)}.`;
}

function describeFlags(chamber, member) {
  if (member.kind === "procedural") {
    return [badge("Procedural"), ` This member ${member.reason}. Those votes are not protests.`];
  }
  if (member.kind === "unclear") {
    return [badge("Unclear"), ` The votes allow two readings of this member: ${member.reason}.`];
  }
  if (!member.flags) return "No vote was a surprise, given where this member stands.";
  const expected = member.expected < 1 ? "fewer than one" : `about ${grouped(member.expected)}`;
  const flags =
    `Of ${counted(member.votes, "vote")} in the model, ${grouped(member.flags)} ${
      member.flags === 1 ? "was a surprise" : "were surprises"
    }, given where this member stands` +
    (isKnown(member.expected) ? `. Chance alone would give ${expected}.` : ".");
  const protests = member.line >= 0
    ? `That includes ${counted(member.protests, "protest vote")}, against the party.`
    : "";
  if (isProtester(member)) {
    return [badge("Protester", true), ` ${flags} ${protests} It is more than chance explains.`];
  }
  if (member.kind === "moderate") {
    return [
      badge("Moderate"),
      ` ${flags} Breaking ranks comes with standing near the centre, so this member is not called a protester.`,
    ];
  }
  if (3 * member.protests < member.flags) {
    return `${flags} A surprising vote with the member’s own party, as here, is no protest.`;
  }
  return `${flags} ${protests} ${shortfall(chamber.rule, member)}`;
}

function memberFacts(chamber, member) {
  const { decimals, intervals } = chamber;
  const against = chamber.rollcalls.filter((one) => chamber.isAgainst(member, one));
  const [screened, recent] = ["screened", "new"].map((why) =>
    against.filter((one) => one.unfitted === why).length
  );
  const [low, high] = extent(chamber.members.map((one) => one.theta), 1e-9);
  const among = (prefix) =>
    `${fromStart(chamber)}, of ${grouped(chamber.size)} places${member[`${prefix}tied`] > 1 ? ", tied" : ""}`;
  const span = (key, digits, end = "") =>
    between(member[`${key}_lower${end}`], member[`${key}_upper${end}`], digits);
  const spans = chamber.dims.map((_, at) => span("theta", decimals, at ? `_${at + 1}` : "")).filter(
    Boolean,
  );
  return factList([
    [
      "Position",
      positionText(chamber, member),
      !chamber.isMap && `where members run from ${between(low, high, decimals)}`,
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
      isKnown(member.plain_rank) && `${rankText(member, PLAIN)} ${fromStart(chamber)}`,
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
    member.line >= 0 &&
    [
      "Against the party",
      grouped(against.length),
      `of ${counted(chamber.rollcalls.filter((one) => chamber.isCast(member, one)).length, "vote")} on all roll calls`,
      member.protests > 0 && `${counted(member.protests, "protest vote")} among them`,
      screened > 0 && `${grouped(screened)} others on nearly unanimous roll calls, which the model leaves out`,
      recent > 0 && `${grouped(recent)} since the model was fitted`,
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
      ? { range: [1.5, -0.5], ticks: [{ at: 0, label: "Robust model" }, { at: 1, label: "Standard model" }] }
      : { range: [0.5, -0.5], bare: true },
    points,
    segments: interval,
  }));
}

// Each of `votes` has a `rollcall` and an `answer`.
function voteTable(chamber, member, name, votes, more) {
  const rollcall = (flag) => flag.rollcall;
  const peers = chamber.members.filter((one) =>
    one.party && one.party === member.party && isKnown(one.rank)
  );
  const ofParty = new Map(
    votes.map((flag) => [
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
      heading: `Own party’s ${tallyColumn(chamber).heading.toLowerCase()}`,
      fields: fieldsFrom((flag) => ofParty.get(flag), { party_yeas: "yeas", party_nays: "nays" }),
    },
    ...more,
  ];
  return dataTable({ name, rows: votes, columns, sortBy: "Date", descending: true });
}

function surpriseList(chamber, member) {
  const flags = member.flagged.filter((flag) => !flag.rollcall.unfitted);
  const more = [column(null, "probability"), chanceColumn()];
  const areProtests = isProtester(member) && member.protests === member.flags;
  return flags.length > 0 && [
    el("h3", {}, areProtests ? "Protest votes" : "Surprising votes"),
    el("p", { class: "note" }, "A surprise says nothing of the motive."),
    voteTable(chamber, member, `Surprising votes of ${member.surname}`, flags, more),
  ];
}

function defectionList(chamber, member, range) {
  const surprises = new Set(member.flagged.map((flag) => flag.rollcall));
  const votes = range.rollcalls.filter((one) => chamber.isAgainst(member, one)).map((rollcall) => ({
    rollcall,
    answer: chamber.answer(member, rollcall),
    flagged: surprises.has(rollcall),
  }));
  const name = `Votes against the party${range.words}`;
  const more = [surprises.size > 0 && surpriseColumn("short minor")];
  return votes.length > 0 &&
    [el("h3", {}, name), voteTable(chamber, member, `${member.surname}: ${name}`, votes, more)];
}

const surpriseColumn = (style) =>
  column("Surprise", "flagged", {
    style,
    largestFirst: true,
    show: (is) => is && badge("surprise", true),
  });

function memberPanel(chamber, member, range, career) {
  const place = [stateOf(member), member.district && `district ${member.district}`].filter(Boolean)
    .join(", ");
  const heading = panelHeading(
    [member.party && partyOf(member).name, place, chamber.name, chamber.years],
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
  const standing = describeStanding(chamber, member);
  const lists = [surpriseList(chamber, member), defectionList(chamber, member, range)];
  return [
    heading,
    standing && el("p", { class: "standing" }, standing),
    chamber.penalised && el("p", {}, describeFlags(chamber, member)),
    member.revolts > 0 &&
    el("p", {}, `Voted with both ends of the chamber against the middle on ${counted(member.revolts, "roll call")}.`),
    allies.length > 0 &&
    el(
      "p",
      {},
      `Often surprises on the same votes as the rest of bloc ${member.bloc}: `,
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
    el("p", { class: "note" }, "The calculation had not settled for this member. Quote no interval."),
    memberChart(chamber, member),
    range.words ? lists.reverse() : lists,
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
    (b.member.flags ?? 0) - (a.member.flags ?? 0)
  );
  const [across, up] = ["theta", "theta_2"].map((key) =>
    chamber.members.map((member) => member[key])
  );
  const cuts = [rollcall.cutpoint, rollcall.left_cut, rollcall.right_cut].filter((cut) =>
    isKnown(cut) && cut > extent(across)[0] && cut < extent(across)[1]
  );
  const legend = [
    ...(chamber.isMap
      ? answers.map((one) => ANSWER_MARKS.get(one))
      : partyKeys(placed.map((vote) => vote.member))),
    named.length > 0 && { name: "A surprise", colour: INK, shape: "ring" },
    cuts.length > 0 &&
    { name: "Where the model divides yea from nay", colour: NO_PARTY.colour, shape: "dashes" },
  ];
  return chart(
    `Who voted how. ${[...new Set([rollcall.citation, day(rollcall.date), clipped(rollcall.title, 200)])].filter(Boolean).join(" · ")}`,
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
      segments: cuts.map((cut) => ({
        ...{ x0: cut, x1: cut, y0: -0.5, y1: answers.length - 0.5 },
        ...{ colour: NO_PARTY.colour, width: 1.5, dash: "dashed" },
      })),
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
    dataTable({ name: `${rollcall.citation} by party`, rows, columns, first: 12 }),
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
    flagged.size > 0 && surpriseColumn("short"),
    { ...chanceColumn(), style: "number minor" },
  ];
  const links = recordLinks(chamber, rollcall);
  const [low, high] = chamber.arbitrary ? ["low end", "high end"] : ["left", "right"];
  const revolt = rollcall.evidence &&
    `A revolt of both wings: ${grouped(rollcall.left_wing)} members from the ${low} and ${
      grouped(rollcall.right_wing)
    } from the ${high} voted ${rollcall.ends_voted}, against the middle. Few of them need be surprises, since no single dividing line fits such a vote.`;
  const outside = {
    screened: "This roll call was so one-sided that the model leaves it out.",
    new: "This roll call came after the model was fitted, and has not moved anyone’s position.",
  }[rollcall.unfitted];
  return [
    panelHeading(
      [rollcall.citation, day(rollcall.date), rollcall.bill].filter((one) => one !== rollcall.title),
      rollcall.title,
    ),
    rollcall.description && rollcall.bill_subject && el("p", {}, `The bill: ${rollcall.bill_subject}`),
    rollcall.result && el("p", {}, rollcall.note ? resultOf(rollcall) : `Result: ${rollcall.result}`),
    [...cautionsOn(chamber, rollcall), rollcall.note, revolt, outside].map((words) => words && el("p", {}, words)),
    links.length > 0 && el("p", { class: "records" }, links.map((link, at) => [at > 0 && " · ", link])),
    factList([
      ["Yea", grouped(rollcall.yeas)],
      ["Nay", grouped(rollcall.nays)],
      rollcall.abstentions > 0 &&
      ["Abstain", grouped(rollcall.abstentions), !chamber.middle && "ignored by the model"],
      chamber.penalised && rollcall.unfitted !== "screened" &&
      ["Surprises", grouped(flagged.size), rollcall.decisive && "enough to have changed the outcome"],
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
    chamber.everyone.length > chamber.members.length &&
    el("p", { class: "note" }, `The list also has ${counted(chamber.everyone.length - chamber.members.length, "member")} whom the model leaves out.`),
    dataTable({
      name: `${rollcall.citation}, each vote`,
      rows: votes,
      columns,
      first: Math.max(25, Math.min(flagged.size, 100)),
    }),
  ];
}
