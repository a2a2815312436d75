// The charts and tables of one chamber, by the `data-part` that each fills.

const NARROW = 600;
const PLAIN = "plain_";
const PROTESTER_KEY = { name: "Protester", colour: INK, shape: "ring" };

const isProtester = (member) => member.kind === "protester";
const markOf = (row) => ({ colour: partyOf(row).colour, shape: partyOf(row).shape });
const shortName = (member) => clipped(member.surname, 24);
const scaleTitle = (held) => (held.arbitrary ? "Position" : "← Left · Position · Right →");
const membersById = (chamber, ids) => ids.map((id) => chamber.members.find((member) => member.id === id));
const mapAxis = (chamber, at, values) => ({ range: extent(values), title: `Dimension ${chamber.dims[at]}` });

function positionText(chamber, member, prefix = "") {
  const keys = chamber.dims.map((_, at) => `${prefix}theta${at ? `_${at + 1}` : ""}`);
  return keys.map((key) => fixed(member[key], chamber.decimals)).join(", ");
}

function rankText(chamber, member, prefix = "") {
  const [rank, tied] = [member[`${prefix}rank`], member[`${prefix}tied`] ?? 1];
  if (!isKnown(rank)) return "";
  return tied > 1 ? `${ordinal(rank - tied + 1)} to ${ordinal(rank)}` : ordinal(rank);
}

function memberPoint(chamber, member, prefix = "") {
  const rank = rankText(chamber, member, prefix);
  const tip = () => [
    withTag(member),
    `${prefix ? "Plain position" : "Position"} ${positionText(chamber, member, prefix)}${rank && `; ${rank} from the left`}`,
    member.flags > 0 && counted(member.flags, "flagged vote"),
  ];
  return { x: member[`${prefix}theta`], ...markOf(member), href: member.href, tip };
}

function misplacedChart(chamber) {
  const shown = membersById(chamber, chamber.misplaced);
  const key = chamber.by_rank ? "rank" : "theta";
  const legend = [
    { name: "The standard model", colour: NO_PARTY.colour, shape: "ring" },
    { name: "With flagged votes set aside", colour: NO_PARTY.colour, shape: "circle" },
  ];
  return chart("Where each model puts the protesters. The table of protesters has the numbers.", legend, (width) => {
    const ends = shown.flatMap((member, row) =>
      [PLAIN, ""].map((prefix) => ({
        ...memberPoint(chamber, member, prefix),
        ...{ x: member[prefix + key], y: row + 1, shape: "circle", size: prefix ? 10 : 12, hollow: Boolean(prefix), isValue: true },
        label: chamber.by_rank ? ordinal(member[prefix + key]) : fixed(member[prefix + key], chamber.decimals),
      })),
    );
    const everyone = chamber.members.filter((member) => isKnown(member[key]));
    const strip = everyone.map((m) => ({ x0: m[key], x1: m[key], y0: -0.22, y1: 0.22, colour: partyOf(m).colour, alpha: 0.7, width: Math.min(4, Math.max(1, width / 2 / everyone.length)) }));
    const range = extent([...everyone.map((m) => m[key]), ...ends.map((end) => end.x)], width < NARROW ? 0.18 : 0.07);
    const steps = shown.map((m, row) => ({ x0: m[PLAIN + key], x1: m[key], y0: row + 1, y1: row + 1, colour: partyOf(m).colour, width: 3, alpha: 0.45 }));
    const names = shown.map((m, row) => ({ at: row + 1, label: width < NARROW ? shortName(m) : withTag(m), href: m.href }));
    const sides = [{ at: 1, label: "Leftmost" }, { at: chamber.size, label: "Rightmost" }];
    return {
      height: 82 + 30 * shown.length,
      x: chamber.by_rank ? { range, ticks: sides, title: `Rank from the left, of ${grouped(chamber.size)}` } : { range, title: chamber.isMap ? `Dimension ${chamber.dims[0]}` : scaleTitle(chamber) },
      y: { range: [shown.length + 0.5, -0.5], ticks: [{ at: 0, label: "Everyone" }, ...names] },
      points: ends,
      segments: [...strip, ...steps],
    };
  });
}

function intervalSegments(member, { x, y, colour }, isMap) {
  const line = { colour, alpha: isMap ? 0.2 : 0.35 };
  return [
    isKnown(member.theta_lower) && { ...line, x0: member.theta_lower, x1: member.theta_upper, y0: y, y1: y },
    isMap && isKnown(member.theta_lower_2) && { ...line, x0: x, x1: x, y0: member.theta_lower_2, y1: member.theta_upper_2 },
  ].filter(Boolean);
}

// In one dimension they are stacked in order, and in more they make a map.
function chamberChart(chamber, prefix) {
  const members = chamber.members.filter((member) => isKnown(member[`${prefix}theta`]));
  const order = (m) => m[`${prefix}rank`];
  members.sort((a, b) => (order(a) - order(b) === 0 ? COLLATOR.compare(a.party ?? "", b.party ?? "") : 0) || a[`${prefix}theta`] - b[`${prefix}theta`]);
  const all = (...keys) => chamber.members.flatMap((m) => keys.flatMap((key) => [m[key], m[PLAIN + key]]));
  const ends = [members[0], members.at(-1)].filter((m) => !(m[`${prefix}tied`] > 1));
  const legend = [...partyKeys(members), members.some(isProtester) && PROTESTER_KEY];
  const description = `The ${prefix ? "plain " : ""}position of each member. The table of every member has the numbers.`;
  return chart(description, legend, (width) => {
    const picked = [...membersById(chamber, [...chamber.misplaced.slice(0, width < NARROW ? 3 : 6), ...chamber.leaders]), ...ends];
    const named = members.length <= 16 ? members : picked;
    const points = members.map((member, place) => ({
      ...memberPoint(chamber, member, prefix),
      y: chamber.isMap ? member[`${prefix}theta_2`] : place,
      size: members.length > 250 ? 5.5 : members.length > 40 ? 7 : 10,
      alpha: 0.85,
      ring: isProtester(member),
      label: named.includes(member) && shortName(member),
      priority: named.indexOf(member),
    }));
    const across = all("theta", "theta_lower", "theta_upper");
    return {
      height: members.length <= 16 && !chamber.isMap ? 100 + 24 * members.length : width < NARROW ? 440 : 540,
      x: chamber.isMap ? mapAxis(chamber, 0, across) : { range: extent(across, width < NARROW ? 0.1 : 0.08), title: scaleTitle(chamber) },
      y: chamber.isMap ? mapAxis(chamber, 1, all("theta_2", "theta_lower_2", "theta_upper_2")) : { range: extent([0, members.length - 1], 0.06), bare: true, title: "↑ Members in order, from left to right" },
      points,
      segments: prefix ? [] : members.flatMap((member, at) => intervalSegments(member, points[at], chamber.isMap)),
    };
  });
}

function timelineChart(chamber) {
  const { rollcalls } = chamber;
  const points = rollcalls.filter((one) => one.flags).map((one) => ({
    ...{ x: one.order, y: one.flags, colour: "#b36b00", size: 5, href: one.href },
    tip: () => [clipped(rollcallTitle(one), 90), [day(one.date), one.bill].filter(Boolean).join(" · "), counted(one.flags, "flagged vote")],
  }));
  const period = (one) => (one.date ? day(one.date).replace(/^\d+ /, "") : clipped(`No. ${one.id}`, 20));
  const starts = rollcalls.filter((one, at) => !at || period(one) !== period(rollcalls[at - 1]));
  return chart("The flagged votes on each roll call, in order of time. The table below has the numbers.", [], () => ({
    height: 190,
    x: { range: extent([0, rollcalls.length - 1], 0.02), ticks: starts.map((one) => ({ at: one.order, label: period(one) })) },
    y: { range: [0, extent([0, ...points.map((point) => point.y)], 0.1)[1]], title: "Flagged votes on each roll call", whole: true },
    points,
    segments: points.map(({ x, y, colour }) => ({ x0: x, x1: x, y0: 0, y1: y, colour, alpha: 0.45 })),
  }));
}

function positionColumns(chamber) {
  const { decimals, isMap } = chamber;
  const others = chamber.dims.slice(1).map((dim, at) => scaleColumn(`Dimension ${dim}`, `theta_${at + 2}`, decimals, { minor: true }));
  return [
    scaleColumn(isMap ? `Dimension ${chamber.dims[0]}` : "Position", "theta", decimals),
    intervalColumn(chamber.intervals, "theta", decimals),
    ...others,
    scaleColumn("Second position", "theta_other", decimals, { minor: true }),
  ];
}

function rankColumn(heading, prefix, minor) {
  const show = (rank, member) => (member[`${prefix}tied`] > 1 ? `${grouped(rank - member[`${prefix}tied`] + 1)}–` : "") + grouped(rank);
  return countColumn(heading, `${prefix}rank`, { minor, show, largestFirst: false });
}

function protesterTable(chamber) {
  const columns = [
    ...[memberColumn(), partyColumn(), countColumn("Protest votes", "protests"), countColumn("All flags", "flags", { minor: true })],
    scaleColumn("Flags by chance", "expected", 1, { minor: true, largestFirst: true }),
    countColumn("Votes cast", "votes", { minor: true }),
    ...[rankColumn("Rank", "", false), rankColumn("Plain rank", PLAIN, true), column(null, "q_value"), column(null, "theta"), column(null, "plain_theta")],
    scaleColumn("Second position", "theta_other", chamber.decimals, { minor: true }),
  ];
  const rows = chamber.members.filter((member) => isProtester(member) && isKnown(member.rank));
  return dataTable({ name: "Protesters", rows, columns, sortBy: "Protest votes", descending: true });
}

function memberTable(chamber) {
  const columns = [
    ...[rankColumn("Rank", "", false), memberColumn(), partyColumn(), ...positionColumns(chamber)],
    ...[scaleColumn("Plain position", "plain_theta", chamber.decimals, { minor: true }), rankColumn("Plain rank", PLAIN, true)],
    ...[column(null, "rank_lower"), column(null, "rank_upper"), countColumn("Votes cast", "votes", { minor: true })],
    ...[countColumn("Flags", "flags", { minor: true }), kindColumn()],
  ];
  return dataTable({ name: "Members", rows: chamber.members, columns, sortBy: "Rank" });
}

function rollcallTable(chamber, name, rows, isKey) {
  const result = (text, row) => [clipped(text, 40), isKey && row.decisive && el("small", {}, badge("flags could have turned it", true))];
  const columns = [
    ...[dateColumn(), rollcallColumn(), tallyColumn(chamber, itself, isKey || chamber.penalised)],
    ...[column("Result", "result", { style: "minor", show: result }), column(null, "decisive"), countColumn("Flags", "flags")],
  ];
  return dataTable({ name, rows, columns, sortBy: isKey ? "Flags" : "Date", descending: isKey, first: isKey ? 8 : 10 });
}

const CHAMBER_PARTS = {
  misplaced: misplacedChart,
  protesters: protesterTable,
  timeline: timelineChart,
  "key-votes": (chamber) => rollcallTable(chamber, "Key votes", chamber.rollcalls.filter((one) => one.flags), true),
  members: memberTable,
  rollcalls: (chamber) => rollcallTable(chamber, "Roll calls", chamber.rollcalls, false),
};
