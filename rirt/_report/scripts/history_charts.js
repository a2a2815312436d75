// The charts of an archive.

const MOST_PATHS_NAMED = 6;
// A party with less of every chamber is left out of the chart of medians.
const SMALLEST_SHARE = 0.05;

const labelAt = (history, when) => history.congresses[when].label;
const nounOf = ({ noun }) => noun[0].toUpperCase() + noun.slice(1);

function timeAxis(history, roomForNames = 0) {
  const last = history.congresses.length - 1;
  const [start, end] = extent([0, last], 0.04);
  const ticks = history.congresses.map(({ label }, at) => ({ at, label: clipped(label, 16) }));
  return { range: [start, end + last * roomForNames], ticks, title: nounOf(history) };
}

const positionAxis = (history, values) => ({
  range: extent(values),
  title: history.arbitrary ? "Position" : "Position (↑ right, ↓ left)",
});

// NaN breaks the line where someone was away.
function pathOf(rows, key = "theta") {
  const steps = rows.flatMap((
    row,
    at,
  ) => (at && row.when > rows[at - 1].when + 1 ? [{ when: NaN }, row] : [row]));
  return { xs: steps.map((row) => row.when), ys: steps.map((row) => row[key] ?? NaN) };
}

function seatPoint(history, seat) {
  const tip = () => [
    withTag({ ...seat.person, party: seat.party }),
    `${nounOf(history)} ${labelAt(history, seat.when)}: ${fixed(seat.theta, history.decimals)}`,
  ];
  return { x: seat.when, y: seat.theta, ...markOf(seat), href: seat.person.href, tip };
}

// Everyone faintly, and the `picked` in full.
function pathsChart(history, picked, description, height) {
  const faint = Math.max(
    0.06,
    Math.min(0.35, 3 / Math.sqrt(history.people.length) / (picked.length ? 1.3 : 0.8)),
  );
  const line = (person, style) => ({
    ...pathOf(person.seats),
    colour: partyOf(person).colour,
    ...style,
  });
  const bars = picked.length === 1
    ? picked[0].seats.filter((seat) => isKnown(seat.theta_lower))
    : [];
  return chart(description, partyKeys(history.seats), (width) => ({
    height: width < NARROW ? 0.8 * height : height,
    x: timeAxis(history, picked.length && width >= NARROW ? 0.08 : 0),
    y: positionAxis(history, [
      ...history.seats.map((seat) => seat.theta),
      ...bars.flatMap((seat) => [seat.theta_lower, seat.theta_upper]),
    ]),
    lines: [
      ...history.people.map((person) => line(person, { alpha: faint })),
      ...picked.map((person) =>
        line(person, { width: 2.5, ...(!PARTIES.size && { colour: INK }) })
      ),
    ],
    segments: bars.map((seat) => ({
      x0: seat.when,
      x1: seat.when,
      y0: seat.theta_lower,
      y1: seat.theta_upper,
      colour: INK,
      width: 1.5,
    })),
    points: [
      ...history.seats.filter((seat) => !picked.includes(seat.person)).map((seat) => ({
        ...seatPoint(history, seat),
        size: history.congresses.length > 20 ? 0 : 3.5,
        alpha: 2 * faint,
      })),
      ...picked.flatMap((person) =>
        person.seats.map((seat) => ({
          ...seatPoint(history, seat),
          size: history.congresses.length > 20 ? 3 : 8,
          label: seat === person.seats.at(-1) && shortName(person),
        }))
      ),
    ],
  }));
}

function mediansChart(history) {
  const isLarge = (row) => row.party_seats >= SMALLEST_SHARE * history.congresses[row.when].members;
  const parties = [...groupsOf(history.medians, (row) => row.party).values()].filter((rows) =>
    rows.some(isLarge)
  );
  const rows = parties.flat();
  if (!rows.length) return el("p", { class: "note" }, "No party holds a twentieth of the seats.");
  const tip = (row) => () => [
    partyOf(row).name,
    `${nounOf(history)} ${labelAt(history, row.when)}: ${
      fixed(row.party_median, history.decimals)
    }`,
    counted(row.party_seats, "seat"),
  ];
  return chart("The median position of each party over time", partyKeys(rows), () => ({
    height: 300,
    x: timeAxis(history),
    y: positionAxis(history, rows.map((row) => row.party_median)),
    lines: parties.map((own) => ({
      ...pathOf(own, "party_median"),
      colour: partyOf(own[0]).colour,
      width: 2.5,
    })),
    points: rows.map((row) => ({
      x: row.when,
      y: row.party_median,
      ...markOf(row),
      tip: tip(row),
    })),
  }));
}

function distanceChart(history) {
  const rows = history.congresses.filter((row) => isKnown(row.party_distance)).map((row) => ({
    ...row,
    when: row.index,
  }));
  const bars = rows.filter((row) => isKnown(row.party_distance_lower));
  const tip = (row) => () => [
    `${nounOf(history)} ${row.label}`,
    `${fixed(row.party_distance, history.decimals)} apart`,
  ];
  const legend = [{
    name: bars.length ? `Distance, with its ${history.intervals}` : "Distance",
    colour: INK,
    shape: "line",
  }];
  return chart(
    "The distance between the two largest parties. A table below has the numbers.",
    legend,
    () => ({
      height: 300,
      x: timeAxis(history),
      y: {
        range: [
          0,
          extent(
            [0, ...rows.flatMap((row) => [row.party_distance, row.party_distance_upper])],
            0.1,
          )[1],
        ],
        title: "Between their middle members",
      },
      lines: [{ ...pathOf(rows, "party_distance"), colour: INK, width: 2.5 }],
      segments: bars.map((row) => ({
        x0: row.when,
        x1: row.when,
        y0: row.party_distance_lower,
        y1: row.party_distance_upper,
        colour: INK,
      })),
      points: rows.map((row) => ({
        x: row.when,
        y: row.party_distance,
        colour: INK,
        tip: tip(row),
      })),
    }),
  );
}
