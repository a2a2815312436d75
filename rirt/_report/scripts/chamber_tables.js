// The tables of one chamber.

function positionColumns(chamber) {
  const { decimals, isMap } = chamber;
  const others = chamber.dims.slice(1).map((dim, at) =>
    scaleColumn(`Dimension ${dim}`, `theta_${at + 2}`, decimals, { minor: true })
  );
  return [
    scaleColumn(isMap ? `Dimension ${chamber.dims[0]}` : "Position", "theta", decimals),
    intervalColumn(chamber.intervals, "theta", decimals),
    ...others,
    scaleColumn("Second position", "theta_other", decimals, { minor: true }),
  ];
}

function rankColumn(heading, prefix, minor) {
  const show = (rank, member) =>
    (member[`${prefix}tied`] > 1 ? `${grouped(rank - member[`${prefix}tied`] + 1)}–` : "") +
    grouped(rank);
  return countColumn(heading, `${prefix}rank`, { minor, show, largestFirst: false });
}

function protesterTable(chamber) {
  const columns = [
    ...[
      memberColumn(),
      partyColumn(),
      countColumn("Protest votes", "protests"),
      countColumn("All flags", "flags", { minor: true }),
    ],
    ...rateColumns(),
    scaleColumn("Flags by chance", "expected", 1, {
      minor: true,
      largestFirst: true,
      show: (mean) => (mean < 0.1 ? "under 0.1" : fixed(mean, 1)),
    }),
    countColumn("Votes cast", "votes", { minor: true }),
    ...[
      rankColumn("Rank", "", false),
      rankColumn("Plain rank", PLAIN, true),
      column(null, "q_value"),
      column(null, "theta"),
      column(null, "plain_theta"),
    ],
    scaleColumn("Second position", "theta_other", chamber.decimals, { minor: true }),
  ];
  const rows = chamber.members.filter((member) => isProtester(member) && isKnown(member.rank));
  return dataTable({
    name: "Protesters",
    rows,
    columns,
    sortBy: "Protest votes",
    descending: true,
  });
}

function memberTable(chamber) {
  const columns = [
    ...[rankColumn("Rank", "", false), memberColumn(), partyColumn(), ...positionColumns(chamber)],
    ...[
      scaleColumn("Plain position", "plain_theta", chamber.decimals, { minor: true }),
      rankColumn("Plain rank", PLAIN, true),
    ],
    ...[
      column(null, "rank_lower"),
      column(null, "rank_upper"),
      countColumn("Votes cast", "votes", { minor: true }),
    ],
    ...[countColumn("Flags", "flags", { minor: true }), ...rateColumns(), kindColumn()],
    column(null, "chains_disagree"),
  ];
  return dataTable({ name: "Members", rows: chamber.members, columns, sortBy: "Rank" });
}

function rollcallTable(chamber, name, rows, isKey) {
  const result = (
    text,
    row,
  ) => [
    clipped(text, 40),
    isKey && row.decisive && el("small", {}, badge("flags could have turned it", true)),
  ];
  const columns = [
    ...[dateColumn(), rollcallColumn(), tallyColumn(chamber, itself, isKey || chamber.penalised)],
    ...[
      column("Result", "result", { style: "result minor", show: result }),
      column(null, "decisive"),
      countColumn("Flags", "flags"),
    ],
  ];
  return dataTable({
    name,
    rows,
    columns,
    sortBy: isKey ? "Flags" : "Date",
    descending: isKey,
    first: isKey ? 8 : 10,
  });
}
