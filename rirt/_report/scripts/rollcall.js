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
    "Each vote by the member’s position. The table below has them all.",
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
          y0: -1,
          y1: answers.length,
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
