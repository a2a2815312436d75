// The range of dates that the reader chose, and who broke with their party within it.

function rangeOf(chamber, view) {
  const [since, until] = [view.since, view.until].map((end) => (isDay(end) ? end : undefined));
  const isSet = Boolean(since || until) && chamber.days.length > 0;
  const inside = ({ date }) => isDay(date) && !(date < since || date > until);
  const words = [since && `from ${day(since)}`, until && `to ${day(until)}`].filter(Boolean);
  const rollcalls = isSet ? chamber.rollcalls.filter(inside) : chamber.rollcalls;
  return { since, until, rollcalls, words: isSet ? ` ${words.join(" ")}` : "" };
}

function rangeControls({ days, congress }) {
  if (!days.length) return null;
  const choose = (ends) => {
    const { model, since, until } = currentView();
    location.replace(new URL(linkTo({ congress, model, since, until, ...ends }), location.href));
  };
  const field = (name, words) =>
    el("label", {}, words, el("input", {
      ...{ type: "date", name, min: days[0].slice(0, 8) + "01", max: days.at(-1) },
      onchange: (event) => choose({ [name]: event.target.value }),
    }));
  const [start, end] = [days[0], days.at(-1)].map((one) => 12 * one.slice(0, 4) + (one.slice(5, 7) - 1));
  const months = Array.from({ length: end - start + 1 }, (_, back) =>
    `${Math.floor((end - back) / 12)}-${String(((end - back) % 12) + 1).padStart(2, "0")}-01`);
  const periods = new Map([
    ["", "All dates"],
    ...months.map((first) => [first, `Since ${day(first).slice(2)}`]),
  ]);
  const options = [...periods].map(([value, words]) => el("option", { value }, words));
  options.splice(1, 0, el("option", { value: days.at(-1) }, "The latest day"));
  const onchange = (event) => choose({ since: event.target.value, until: null });
  return el(
    "div",
    { class: "range" },
    el("label", {}, "Period", el("select", { name: "period", onchange }, options)),
    field("since", "From"),
    field("until", "To"),
  );
}

function showRangeControls({ since = "", until = "" }) {
  for (const [name, value] of Object.entries({ since, until, period: until ? null : since })) {
    // Setting a date that is being typed would wipe it.
    for (const input of document.getElementsByName(name)) {
      if (input.type !== "date" || input !== document.activeElement) input.value = value;
    }
  }
}

// Of the bill or other subject with most of these votes, the latest on its commonest question.
function commonestSubject(rollcalls) {
  const groups = groupsOf([...rollcalls].reverse(), (one) => one.bill ?? one.title).values();
  const most = [...groups].reduce((a, b) => (b.length > a.length ? b : a));
  const questions = [...groupsOf(most, (one) => one.question).values()];
  const usual = questions.reduce((a, b) => (b.length > a.length ? b : a));
  return { ...usual[0], times: most.length, alike: usual.length };
}

function defectorTable(chamber, range) {
  const rows = chamber.members.flatMap((member) => {
    const against = range.rollcalls.filter((one) => chamber.isAgainst(member, one));
    const votes = range.rollcalls.filter((one) => chamber.isCast(member, one)).length;
    const most = against.length > 0 && commonestSubject(against);
    return most ? [{ ...member, against_party: against.length, votes, most }] : [];
  });
  if (!rows.length) return el("p", {}, `Nobody voted against their party${range.words}.`);
  const subject = ({ most }) => most.bill_subject ?? most.description ?? most.bill ?? most.title;
  // With the question, or votes on amendments would pass for votes on the bill.
  const howOften = ({ most: { times, alike, question, bill }, against_party }) =>
    [
      (times === 1 && against_party > 1 ? "No subject came twice. The latest vote" : counted(times, "vote")) +
      (bill ? ` on ${clipped(bill, 20)}` : ""),
      question && `${alike < times ? `${grouped(alike)} of them ` : ""}“${clipped(question, 60)}”`,
    ].filter(Boolean).join(", ");
  const columns = [
    memberColumn(),
    { ...partyColumn(), style: "short minor" },
    countColumn("Against the party", "against_party"),
    countColumn("Votes cast", "votes", { minor: true }),
    kindColumn("Kind, over all dates"),
    {
      heading: "Most often on",
      style: "wide",
      value: subject,
      show: (row) => [
        el("a", { href: row.most.href }, subject(row) === row.most.bill ? "A bill with no title in the data" : clipped(subject(row), 140)),
        el("small", {}, howOften(row)),
      ],
      fields: { most_often_on: subject, usual_question: ({ most }) => most.question },
    },
  ];
  const name = `Votes against the party${range.words}`;
  return dataTable({ name, rows, columns, sortBy: "Against the party", descending: true });
}

function latestTable(chamber, range) {
  if (!range.rollcalls.length) return el("p", {}, `There was no roll call${range.words}.`);
  return [
    range.words && el("p", {}, `${counted(range.rollcalls.length, "roll call")}${range.words}.`),
    rollcallTable(chamber, "Roll calls", [...range.rollcalls].reverse(), false),
  ];
}

// The surprises on roll calls that were scored against a saved fit.
function newSurpriseTable(chamber) {
  const rows = chamber.rollcalls.filter((one) => one.unfitted === "new").reverse().flatMap((one) =>
    one.flagged
  );
  const [member, rollcall] = [(flag) => flag.member, (flag) => flag.rollcall];
  const columns = [
    { ...dateColumn(rollcall), style: "short date minor" },
    ...[memberColumn(member), { ...partyColumn(member), style: "short minor" }],
    ...[rollcallColumn(rollcall), answerColumn()],
    column("Chance of that vote", "probability", { style: "number", show: likelihood }),
    { ...chanceColumn(), style: "number minor" },
  ];
  return dataTable({ name: "New surprises", rows, columns });
}
