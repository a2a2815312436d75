// The panel of one member in one chamber.

function memberVerdict(member) {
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
  const bar = isKnown(member.expected) ? "clearly beyond chance" : "far above the others here";
  return `${flags} That is not ${bar}, so this member is not called a protester.`;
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
    chamber.penalised && el("p", {}, memberVerdict(member)),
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
        chamber.posterior && " The probability is that the vote was out of character.",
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
