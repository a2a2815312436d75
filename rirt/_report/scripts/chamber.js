// The page of one chamber.

// The charts of one chamber.

const FEW_MEMBERS = 16;
const MOST_ROWS = 14;

function misplacedChart(chamber) {
  const shown = membersById(chamber, chamber.misplaced);
  const key = chamber.by_rank ? "rank" : "theta";
  const legend = [
    { name: "Standard model", colour: NO_PARTY.colour, shape: "ring" },
    {
      name: "Robust model",
      colour: NO_PARTY.colour,
      shape: "circle",
    },
  ];
  return chart(
    "Where each model puts the protesters",
    legend,
    (width) => {
      const ends = shown.flatMap((member, row) =>
        [PLAIN, ""].map((prefix) => ({
          ...memberPoint(chamber, member, prefix),
          ...{
            x: member[prefix + key],
            y: row + 1,
            shape: "circle",
            size: prefix ? 10 : 12,
            hollow: Boolean(prefix),
            isValue: true,
          },
          side: (member[key] >= member[PLAIN + key] ? 1 : -1) * (prefix ? -1 : 1),
          label: chamber.by_rank
            ? ordinal(member[prefix + key])
            : fixed(member[prefix + key], chamber.decimals),
        }))
      );
      const everyone = chamber.members.filter((member) => isKnown(member[key])).sort((a, b) =>
        a.theta - b.theta
      );
      const thickness = chamber.by_rank ? Math.min(6, 0.5 + (0.65 * width) / everyone.length) : 1.5;
      const strip = everyone.map((member, place) => {
        const x = chamber.by_rank ? place + 1 : member.theta;
        return {
          x0: x,
          x1: x,
          y0: -0.2,
          y1: 0.2,
          colour: partyOf(member).colour,
          width: thickness,
        };
      });
      const range = extent(
        [...strip.map((mark) => mark.x0), ...ends.map((end) => end.x)],
        width < NARROW ? 0.36 : 0.1,
      );
      const steps = shown.map((m, row) => ({
        x0: m[PLAIN + key],
        x1: m[key],
        y0: row + 1,
        y1: row + 1,
        colour: partyOf(m).colour,
        width: 3,
        alpha: 0.45,
      }));
      const names = shown.map((m, row) => ({
        at: row + 1,
        label: width < NARROW ? shortName(m) : withTag(m),
        href: m.href,
      }));
      const [first, last] = chamber.arbitrary ? ["Lowest", "Highest"] : ["Leftmost", "Rightmost"];
      const sides = [{ at: 1, label: first }, { at: chamber.size, label: last }];
      const title = `Rank ${fromStart(chamber)}, of ${grouped(chamber.size)} places`;
      return {
        height: 82 + 30 * shown.length,
        x: chamber.by_rank
          ? { range, ticks: sides, title }
          : { range, title: scaleTitle(chamber) },
        y: { range: [shown.length + 0.5, -0.5], ticks: [{ at: 0, label: "Everyone" }, ...names] },
        points: ends,
        segments: [...strip, ...steps],
      };
    },
  );
}

function intervalSegments(member, { x, y, colour }, isMap) {
  const line = { colour, alpha: isMap ? 0.2 : 0.35 };
  return [
    isKnown(member.theta_lower) &&
    { ...line, x0: member.theta_lower, x1: member.theta_upper, y0: y, y1: y },
    isMap && isKnown(member.theta_lower_2) &&
    { ...line, x0: x, x1: x, y0: member.theta_lower_2, y1: member.theta_upper_2 },
  ].filter(Boolean);
}

// A layout gives a chart's `height`, its axis `y`, and `yOf` each member.
function mapLayout(chamber, prefix) {
  const keys = ["theta_2", "plain_theta_2", "theta_lower_2", "theta_upper_2"];
  const y = mapAxis(
    chamber,
    1,
    chamber.members.flatMap((member) => keys.map((key) => member[key])),
  );
  return { height: 540, y, yOf: (member) => member[`${prefix}theta_2`] };
}

function stackedLayout(members) {
  const places = new Map(members.map((member, place) => [member, place]));
  return {
    height: members.length <= FEW_MEMBERS ? 100 + 24 * members.length : 520,
    y: {
      range: extent([0, members.length - 1], 0.08),
      bare: true,
      title: "↑ Members in order of position",
    },
    yOf: (member) => places.get(member),
  };
}

function partyLayout(chamber) {
  const large = [...PARTIES.values()].slice(0, MOST_ROWS);
  const rowName = (member) => (large.includes(partyOf(member)) ? partyOf(member).name : "Others");
  const middle = (own) => own.map((member) => member.theta).sort((a, b) => a - b)[own.length >> 1];
  const rows = [...groupsOf(chamber.members, rowName)].sort(([, a], [, b]) =>
    middle(a) - middle(b)
  );
  const names = rows.map(([name]) => name);
  return {
    height: 60 + 54 * rows.length,
    y: {
      range: [rows.length - 0.5, -0.5],
      ticks: names.map((name, at) => ({ at, label: clipped(name, 30) })),
    },
    yOf: (member) => names.indexOf(rowName(member)) + 0.55 * spread(member),
  };
}

// Where parties are many, or vote as one, a row for each says more than an order of members.
function layoutOf(chamber, members, prefix) {
  if (chamber.isMap) return mapLayout(chamber, prefix);
  const parties = new Set(members.map(partyOf)).size;
  return parties > (chamber.tied ? 1 : 4) && members.length > FEW_MEMBERS
    ? partyLayout(chamber)
    : stackedLayout(members);
}

function chamberChart(chamber, prefix) {
  const key = `${prefix}theta`;
  const members = chamber.members.filter((member) => isKnown(member[key])).sort((a, b) =>
    a[key] - b[key]
  );
  const { height, y, yOf } = layoutOf(chamber, members, prefix);
  const across = chamber.members.flatMap((
    m,
  ) => [m.theta, m.plain_theta, m.theta_lower, m.theta_upper]);
  const ends = [members[0], members.at(-1)].filter((member) => !(member[`${prefix}tied`] > 1));
  const legend = [
    ...(y.ticks ? [] : partyKeys(members)),
    members.some(isProtester) && PROTESTER_KEY,
  ];
  const description = chamber.penalised
    ? `The position of each member in the ${prefix ? "standard" : "robust"} model`
    : "The position of each member";
  return chart(description, legend, (width) => {
    const picked = membersById(chamber, [
      ...chamber.misplaced.slice(0, width < NARROW ? 3 : 6),
      ...chamber.leaders,
    ]);
    const named = members.length <= FEW_MEMBERS ? members : [...picked, ...ends];
    const points = members.map((member) => ({
      ...memberPoint(chamber, member, prefix),
      y: yOf(member),
      size: members.length > 250 ? 5.5 : members.length > 40 ? 7 : 10,
      alpha: 0.85,
      ring: isProtester(member),
      label: named.includes(member) && shortName(member),
      priority: named.indexOf(member),
    }));
    return {
      height: width < NARROW ? Math.round(0.85 * height) : height,
      x: { range: extent(across, 0.09), title: scaleTitle(chamber) },
      y,
      points,
      segments: prefix
        ? []
        : members.flatMap((member, at) => intervalSegments(member, points[at], chamber.isMap)),
    };
  });
}

const isKeyVote = (rollcall) => rollcall.flags && !rollcall.unfitted;

function timelineChart(chamber) {
  const { rollcalls } = chamber;
  const points = rollcalls.filter(isKeyVote).map((one) => ({
    ...{ x: one.order, y: one.flags, colour: "#b36b00", size: 5, href: one.href },
    tip: () => [
      clipped(one.title, 90),
      [day(one.date), one.bill].filter(Boolean).join(" · "),
      counted(one.flags, "surprising vote"),
    ],
  }));
  const month = (one) => day(one.date).replace(/^\d+ /, "");
  const isBrief = new Set(rollcalls.map(month)).size < 5;
  const period = (
    one,
  ) => (!one.date ? clipped(`No. ${one.id}`, 20) : isBrief ? day(one.date) : month(one));
  const starts = rollcalls.filter((one, at) => !at || period(one) !== period(rollcalls[at - 1]));
  return chart(
    "The surprising votes on each roll call, in order of time",
    [],
    () => ({
      height: 190,
      x: {
        range: extent([0, rollcalls.length - 1], 0.02),
        ticks: starts.map((one) => ({ at: one.order, label: period(one) })),
      },
      y: {
        range: [0, extent([0, ...points.map((point) => point.y)], 0.1)[1]],
        title: "Surprising votes on each roll call",
        whole: true,
      },
      points,
      segments: points.map(({ x, y, colour }) => ({
        x0: x,
        x1: x,
        y0: 0,
        y1: y,
        colour,
        alpha: 0.45,
      })),
    }),
  );
}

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
      countColumn("All surprises", "flags", { minor: true }),
    ],
    ...rateColumns(),
    scaleColumn("Surprises by chance", "expected", 1, {
      minor: true,
      largestFirst: true,
      show: (mean) => (mean < 0.1 ? "under 0.1" : fixed(mean, 1)),
    }),
    countColumn("Votes in the model", "votes", { minor: true }),
    ...[
      rankColumn(`Rank ${fromStart(chamber)}`, "", false),
      rankColumn("Rank in standard model", PLAIN, true),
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
  const rank = `Rank ${fromStart(chamber)}`;
  const columns = [
    ...[rankColumn(rank, "", false), memberColumn(), partyColumn(), ...positionColumns(chamber)],
    ...[
      scaleColumn("Position in standard model", "plain_theta", chamber.decimals, { minor: true }),
      rankColumn("Rank in standard model", PLAIN, true),
    ],
    ...[
      column(null, "rank_lower"),
      column(null, "rank_upper"),
      countColumn("Votes in the model", "votes", { minor: true }),
    ],
    ...[countColumn("Surprises", "flags", { minor: true }), ...rateColumns(), kindColumn()],
    countColumn("Revolts of both wings", "revolts", { minor: true }),
    column(null, "chains_disagree"),
  ];
  return dataTable({ name: "Members", rows: chamber.members, columns, sortBy: rank });
}

function revoltTable(chamber) {
  const columns = [
    ...[dateColumn(), rollcallColumn(), tallyColumn(chamber)],
    column("Wings voted", "ends_voted", { style: "minor" }),
    countColumn(`From the ${chamber.arbitrary ? "low end" : "left"}`, "left_wing"),
    countColumn(`From the ${chamber.arbitrary ? "high end" : "right"}`, "right_wing"),
    column(null, "evidence"),
  ];
  const rows = chamber.rollcalls.filter((one) => one.evidence).sort((a, b) => b.evidence - a.evidence);
  return dataTable({ name: "Revolts of both wings", rows, columns, first: 8 });
}

function rollcallTable(chamber, name, rows, isKey) {
  const result = (
    text,
    row,
  ) => [
    clipped(resultOf(row), 40),
    isKey && row.decisive && el("small", {}, badge("surprises could have turned it", true)),
  ];
  const surprises = (row) =>
    row.unfitted === "screened" ? el("small", {}, "too one-sided") : grouped(row.flags);
  const columns = [
    ...[dateColumn(), rollcallColumn(), tallyColumn(chamber)],
    ...[
      column("Result", "result", { style: "result minor", show: result }),
      column(null, "decisive"),
      { ...countColumn("Surprises", "flags"), show: surprises },
    ],
  ];
  return dataTable({
    name,
    rows,
    columns,
    sortBy: isKey ? "Surprises" : "Date",
    descending: true,
    first: isKey ? 8 : 10,
  });
}
