// The tables of an archive.

function congressColumn(history, heading, key, { name = "congress", minor, hrefOf } = {}) {
  const show = (when, row) => {
    const label = clipped(labelAt(history, when), 30);
    return hrefOf && history.has_chambers
      ? el("a", { href: hrefOf(row), "aria-label": `${nounOf(history)} ${label}` }, label)
      : label;
  };
  return {
    ...column(heading, key, { show, style: minorIf(minor, "short") }),
    fields: { [name]: (row) => labelAt(history, row[key]) },
  };
}

function moverTable(history) {
  const { decimals } = history;
  const [person, show] = [(move) => move.person, (value) => signed(value, decimals)];
  const columns = [
    ...[memberColumn(person), partyColumn(person)],
    ...[
      congressColumn(history, "First", "when_a", { name: "congress_a", minor: true }),
      scaleColumn("Stood at", "theta_a", decimals, { minor: true }),
    ],
    ...[
      congressColumn(history, "Last", "when_b", { name: "congress_b", minor: true }),
      scaleColumn("Ended at", "theta_b", decimals, { minor: true }),
    ],
    ...[
      scaleColumn("Change", "change", decimals, { show }),
      intervalColumn(history.intervals, "change", decimals),
    ],
    ...[
      scaleColumn("Nearby colleagues", "change_nearby", decimals, { show }),
      column(null, "q_value"),
    ],
  ];
  return dataTable({ name: "Movers", rows: history.movers, columns });
}

function persistentTable(history) {
  const when = (row) => history.congresses.findIndex(({ label }) => label === row.congress);
  const hrefOf = (row) => linkTo({ congress: row.congress, legislator: row.legislator });
  const rows = [...groupsOf(history.protesters, (row) => row.person).values()].map((own) => ({
    ...{ ...own[0], id: own[0].legislator, href: hrefOf(own[0]) },
    times: new Set(own.map((row) => row.congress)).size,
    protests: own.reduce((sum, row) => sum + row.protests, 0),
    each: own.sort((a, b) => when(a) - when(b)),
  }));
  rows.sort((a, b) => b.protests - a.protests);
  // Someone who changed party can have two rows in one congress.
  const labelOf = (row, each) =>
    clipped(row.congress, 30) +
    (row.party && each.some((one) => one !== row && one.congress === row.congress)
      ? ` (${clipped(row.party, 24)})`
      : "");
  const links = (_, { each }) =>
    each.map((row, at) => [at > 0 && ", ", el("a", { href: hrefOf(row) }, labelOf(row, each))]);
  const which = {
    ...column(`In ${history.noun}`, "times", { show: links, largestFirst: true }),
    fields: { congresses: (row) => [...new Set(row.each.map((one) => one.congress))].join(" ") },
  };
  const columns = [
    memberColumn(),
    partyColumn(),
    which,
    countColumn("Protest votes in those", "protests"),
  ];
  return dataTable({
    name: "Protesters",
    rows,
    columns,
    sortBy: `In ${history.noun}`,
    descending: true,
  });
}

function congressTable(history) {
  const columns = [
    congressColumn(history, nounOf(history), "index", {
      hrefOf: (row) => linkTo({ congress: row.label }),
    }),
    countColumn("Members", "members"),
    history.congresses.some((row) => row.flags) &&
    countColumn("Flagged votes", "flags", { minor: true }),
    scaleColumn("Middle member", "floor_median", history.decimals),
    scaleColumn("Distance between parties", "party_distance", history.decimals),
    intervalColumn(history.intervals, "party_distance", history.decimals),
  ];
  return dataTable({
    name: `Each ${history.noun}`,
    rows: history.congresses,
    columns,
    sortBy: nounOf(history),
    first: 12,
  });
}

function careerTable(history) {
  const rows = history.people.map((person) => ({
    ...person,
    first: person.seats[0].when,
    last: person.seats.at(-1).when,
    theta: person.seats.at(-1).theta,
  }));
  const columns = [
    ...[
      memberColumn(),
      partyColumn(),
      congressColumn(history, "First", "first", { name: "first_congress", minor: true }),
    ],
    ...[
      congressColumn(history, "Last", "last", { name: "last_congress" }),
      scaleColumn("Last position", "theta", history.decimals),
    ],
  ];
  return dataTable({ name: "Members", rows, columns, sortBy: "Member" });
}
