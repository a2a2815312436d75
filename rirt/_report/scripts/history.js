// The page of an archive.

// The charts of an archive.

const MOST_PATHS_NAMED = 6;
// A party with less of every chamber is left out of the chart of medians.
const SMALLEST_SHARE = 0.05;

// In a longer history, marks would hide the lines.
const MOST_MARKED = 20;
const CHAMBER_COLOURS = [INK, "#b4690e", "#7b3294"];

const isLong = (history) => history.congresses.at(-1).step >= MOST_MARKED;
const labelAt = (history, when) => history.congresses[when].label;
const yearsAt = (history, when) => history.years[labelAt(history, when)];
const datedAt = (history, when) =>
  clipped(labelAt(history, when), 30) + (yearsAt(history, when) && ` (${yearsAt(history, when)})`);
const nounOf = ({ noun }) => noun[0].toUpperCase() + noun.slice(1);

// Two chambers of one congress share a step along the axis.
const stepAt = (history, when) => history.congresses[when].step;

function timeAxis(history, roomForNames = 0) {
  const steps = [...groupsOf(history.congresses, (row) => row.step).values()].map(([row]) => row);
  const last = steps.length - 1;
  const [start, end] = extent([0, last], 0.04);
  const byYear = isLong(history) && yearsAt(history, 0);
  const tickOf = ({ tick, index }) => {
    const years = yearsAt(history, index);
    return byYear ? years.slice(0, 4) : clipped(tick, 30) + (years && ` (${years})`);
  };
  const ticks = steps.map((row) => ({ at: row.step, label: tickOf(row) }));
  const title = byYear ? `Year in which the ${history.noun} began` : nounOf(history);
  return { range: [start, end + last * roomForNames], ticks, title };
}

const positionAxis = (history, values) => ({
  range: extent(values),
  title: history.arbitrary ? "Position" : "Position (↑ right, ↓ left)",
});

// NaN breaks the line where someone was away.
function pathOf(history, rows, key = "theta") {
  const xs = [];
  const ys = [];
  for (const row of rows) {
    const step = stepAt(history, row.when);
    if (step > xs.at(-1) + 1) [xs, ys].forEach((values) => values.push(NaN));
    xs.push(step);
    ys.push(row[key] ?? NaN);
  }
  return { xs, ys };
}

function termPoint(history, term) {
  const tip = () => [
    withTag({ ...term.person, party: term.party }),
    `${nounOf(history)} ${datedAt(history, term.when)}: ${fixed(term.theta, history.decimals)}`,
  ];
  return { x: stepAt(history, term.when), y: term.theta, ...markOf(term), href: term.person.href, tip };
}

// Everyone faintly, and the `picked` in full.
function pathsChart(history, picked, description, height) {
  const opacity = Math.max(
    isLong(history) && !picked.length ? 0.16 : 0.06,
    Math.min(0.35, 3 / Math.sqrt(history.people.length) / (picked.length ? 1.3 : 0.8)),
  );
  const line = (person, style) => ({
    ...pathOf(history, person.terms),
    colour: partyOf(person).colour,
    ...style,
  });
  const bars = picked.length === 1
    ? picked[0].terms.filter((term) => isKnown(term.theta_lower))
    : [];
  return chart(description, partyKeys(history.terms), (width) => ({
    height: width < NARROW ? 0.8 * height : height,
    x: timeAxis(history, picked.length && width >= NARROW ? 0.08 : 0),
    y: positionAxis(history, [
      ...history.terms.map((term) => term.theta),
      ...bars.flatMap((term) => [term.theta_lower, term.theta_upper]),
    ]),
    lines: [
      ...history.people.map((person) => line(person, { alpha: opacity })),
      ...picked.map((person) =>
        line(person, { width: 2.5, ...(!PARTIES.size && { colour: INK }) })
      ),
    ],
    segments: bars.map((term) => ({
      x0: stepAt(history, term.when),
      x1: stepAt(history, term.when),
      y0: term.theta_lower,
      y1: term.theta_upper,
      colour: INK,
      width: 1.5,
    })),
    points: [
      ...history.terms.filter((term) => !picked.includes(term.person)).map((term) => ({
        ...termPoint(history, term),
        size: isLong(history) ? 0 : 3.5,
        alpha: 2 * opacity,
      })),
      ...picked.flatMap((person) =>
        person.terms.map((term) => ({
          ...termPoint(history, term),
          size: isLong(history) ? 3 : 8,
          label: term === person.terms.at(-1) && shortName(person),
        }))
      ),
    ],
  }));
}

function mediansChart(history) {
  const isLarge = (row) => row.party_seats >= SMALLEST_SHARE * history.congresses[row.when].members;
  const chamberOf = (row) => history.congresses[row.when].chamber;
  const chambers = [...new Set(history.medians.map(chamberOf))].sort();
  const series = groupsOf(history.medians, (row) => `${chamberOf(row)} ${row.party}`);
  const parties = [...series.values()].filter((rows) => rows.some(isLarge));
  const rows = parties.flat();
  if (!rows.length) return el("p", { class: "note" }, "No party holds a twentieth of the seats.");
  const tip = (row) => () => [
    partyOf(row).name,
    `${nounOf(history)} ${datedAt(history, row.when)}: ${
      fixed(row.party_median, history.decimals)
    }`,
    counted(row.party_seats, "seat"),
  ];
  const dashed = chambers.length > 1 &&
    { name: `Dashed: ${chambers.slice(1).join(", ")}`, colour: SOFT, shape: "line" };
  return chart("The median position of each party over time", [...partyKeys(rows), dashed], () => ({
    height: 300,
    x: timeAxis(history),
    y: positionAxis(history, rows.map((row) => row.party_median)),
    lines: parties.map((own) => ({
      ...pathOf(history, own, "party_median"),
      colour: partyOf(own[0]).colour,
      width: isLong(history) ? 1.6 : 2.5,
      dash: chamberOf(own[0]) === chambers[0] ? null : "dashed",
    })),
    points: rows.map((row) => ({
      x: stepAt(history, row.when),
      size: isLong(history) ? 0 : undefined,
      y: row.party_median,
      ...markOf(row),
      tip: tip(row),
    })),
  }));
}

// A line for each chamber through one column of the congresses, with any interval.
function seriesChart(history, { description, name, key, yAxis, tell, intervals = history.intervals }) {
  const rows = history.congresses.filter((row) => isKnown(row[key])).map((row) => ({
    ...row,
    when: row.index,
  }));
  const chambers = [...groupsOf(rows, (row) => row.chamber).entries()].sort();
  const colourOf = (row) =>
    CHAMBER_COLOURS[chambers.findIndex(([one]) => one === row.chamber) % CHAMBER_COLOURS.length];
  const bars = rows.filter((row) => isKnown(row[`${key}_lower`]));
  const legend = chambers.map(([chamber, [row]]) => ({
    name: (chamber ?? name) + (bars.length ? `, with its ${intervals}` : ""),
    colour: colourOf(row),
    shape: "line",
  }));
  const values = rows.flatMap((row) => ["", "_lower", "_upper"].map((end) => row[key + end]));
  return chart(description, legend, () => ({
    height: 300,
    x: timeAxis(history),
    y: yAxis(values),
    lines: chambers.map(([, own]) => ({
      ...pathOf(history, own, key),
      colour: colourOf(own[0]),
      width: isLong(history) ? 1.6 : 2.5,
    })),
    segments: bars.map((row) => ({
      x0: row.step,
      x1: row.step,
      y0: row[`${key}_lower`],
      y1: row[`${key}_upper`],
      colour: colourOf(row),
    })),
    points: rows.map((row) => ({
      x: row.step,
      y: row[key],
      colour: colourOf(row),
      size: isLong(history) ? 0 : undefined,
      tip: () => [`${nounOf(history)} ${datedAt(history, row.when)}`, tell(row[key])],
    })),
  }));
}

const fromZero = (title) => (values) => ({ range: [0, extent([0, ...values], 0.1)[1]], title });

const distanceChart = (history) =>
  seriesChart(history, {
    description: "The distance between the two largest parties",
    name: "Distance",
    key: "party_distance",
    yAxis: fromZero("Between their middle members"),
    tell: (value) => `${fixed(value, history.decimals)} apart`,
  });

const floorsChart = (history) =>
  seriesChart(history, {
    description: "The position of the middle member over time",
    name: "Middle member",
    key: "floor_median",
    yAxis: (values) => positionAxis(history, values),
    tell: (value) => `Middle member: ${fixed(value, history.decimals)}`,
  });

const FLAGGED = {
  description: "The share of votes that were surprises, over time",
  name: "Surprising votes",
  key: "percent_flagged",
  yAxis: fromZero("Surprises, in % of the votes cast"),
  tell: (value) => `${fixed(value, 2)}% of the votes were surprises`,
};

const PROTESTING = {
  description: "The estimated share of votes that are protests, over time",
  name: "Protest votes",
  key: "protesting",
  intervals: "95% interval",
  yAxis: fromZero("Protests, in % of the votes cast"),
  tell: (value) => `about ${fixed(value, 2)}% of the votes were protests`,
};

const flagsChart = (history) =>
  seriesChart(history, history.congresses.some((row) => row.protesting) ? PROTESTING : FLAGGED);

// The tables of an archive.

function congressColumn(history, heading, key, { name = "congress", minor, hrefOf } = {}) {
  const show = (when, row) => {
    const label = datedAt(history, when);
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
    datedAt(history, when(row)) +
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
    countColumn("Surprising votes", "flags", { minor: true }),
    scaleColumn("Protest votes (%)", "protesting", 2),
    intervalColumn("95% interval of protests", "protesting", 2),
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
    first: person.terms[0].when,
    last: person.terms.at(-1).when,
    theta: person.terms.at(-1).theta,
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

// The panel of one member over time.

function describeMove(history, { terms, move }) {
  if (!history.one_scale || terms.length < 2) return null;
  if (history.fixed) return "Each member was given one position for a whole career.";
  if (!move) {
    return `No move beyond chance was found between the first ${history.noun} and the last.`;
  }
  const [own, nearby] = [move.change, move.change_nearby].map((change) =>
    signed(change, history.decimals)
  );
  const span = `from ${history.noun} ${datedAt(history, move.when_a)} to ${
    datedAt(history, move.when_b)
  }`;
  return [
    badge("Moved", true),
    ` The position changed by ${own} ${span}, and that of nearby colleagues by ${nearby}. The difference is beyond chance.`,
  ];
}

function careerPanel(history, person) {
  const hrefOf = (term) =>
    linkTo({ congress: labelAt(history, term.when), legislator: term.own_id });
  const columns = [
    congressColumn(history, nounOf(history), "when", { hrefOf }),
    column("Party", "party", { show: (party) => clipped(party, 24) }),
    scaleColumn("Position", "theta", history.decimals),
    intervalColumn(history.intervals, "theta", history.decimals),
    countColumn(`Rank ${fromStart(history)}`, "rank", { largestFirst: false }),
    countColumn("Votes cast", "votes", { minor: true }),
    history.congresses.some((row) => row.flags) && countColumn("Surprises", "flags"),
    kindColumn(),
  ];
  const movement = describeMove(history, person);
  const bimodal = person.terms.filter((term) => term.two_positions).map((term) =>
    labelAt(history, term.when)
  );
  return [
    panelHeading([person.party && partyOf(person).name, stateOf(person)], person.display),
    movement && el("p", {}, movement),
    bimodal.length > 0 &&
    el(
      "p",
      {},
      `In ${history.noun} ${
        bimodal.join(", ")
      } the votes also allow a second position, which the path does not show.`,
    ),
    history.one_scale &&
    pathsChart(
      history,
      [person],
      `The position of ${person.display} over time`,
      340,
    ),
    history.has_chambers &&
    el(
      "p",
      { class: "note" },
      `Choose a ${history.noun} to see this member there, with any surprising votes.`,
    ),
    dataTable({
      name: `${person.surname} in each ${history.noun}`,
      rows: person.terms,
      columns,
      sortBy: nounOf(history),
      first: 100,
    }),
  ];
}
