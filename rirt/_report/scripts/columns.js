// The columns that several tables have. In a CSV file they go by rirt's own names.

const itself = (row) => row;

// `from` finds, in a row, what holds the column: a flag's member, say.
function column(
  heading,
  key,
  { from = itself, show = (value) => value, name = key, ...rest } = {},
) {
  const value = (row) => from(row)?.[key];
  return {
    heading,
    value,
    show: (row) => isKnown(value(row)) && show(value(row), row),
    fields: { [name]: value },
    ...rest,
  };
}

const fieldsFrom = (from, names) =>
  Object.fromEntries(Object.entries(names).map(([name, key]) => [name, (row) => from(row)[key]]));
const minorIf = (minor, style) => (minor ? `${style} minor` : style);
const badge = (text, marked) => el("span", { class: marked ? "badge marked" : "badge" }, text);

const countColumn = (heading, key, { minor, ...rest } = {}) =>
  column(heading, key, {
    show: grouped,
    style: minorIf(minor, "number"),
    largestFirst: true,
    ...rest,
  });

const scaleColumn = (heading, key, digits, { minor, ...rest } = {}) =>
  column(heading, key, {
    show: (value) => fixed(value, digits),
    style: minorIf(minor, "number"),
    ...rest,
  });

const intervalColumn = (heading, key, digits) => ({
  ...column(heading, `${key}_lower`, {
    style: "number minor",
    show: (low, row) => between(low, row[`${key}_upper`], digits),
  }),
  fields: fieldsFrom(itself, {
    [`${key}_lower`]: `${key}_lower`,
    [`${key}_upper`]: `${key}_upper`,
  }),
});

const rateColumns = () => [
  column("Protest rate", "protest_rate", {
    show: (rate) => percent(rate),
    style: "number minor",
    largestFirst: true,
  }),
  ...["lower", "upper"].map((end) => column(null, `protest_rate_${end}`)),
];

const chanceColumn = () =>
  column("Probability", "protest_probability", {
    show: likelihood,
    style: "number",
    largestFirst: true,
  });

const kindColumn = () =>
  column("Kind", "kind", {
    style: "short minor",
    show: (kind) => badge(kind, kind === "protester"),
  });

function partyKey(row) {
  const { shape, colour } = partyOf(row);
  return PARTIES.size > 0 && el("span", { class: `key ${shape}`, style: { color: colour } });
}

const memberColumn = (from = itself) => ({
  heading: "Member",
  style: "wide",
  value: (row) => from(row).name ?? from(row).id,
  show: (
    row,
  ) => [partyKey(from(row)), el("a", { href: from(row).href }, clipped(from(row).display, 120))],
  fields: fieldsFrom(from, { legislator: "id", name: "name" }),
});

const partyColumn = (from = itself) => ({
  heading: "Party",
  style: "short",
  value: (row) => (from(row).party ? tagOf(from(row)) : null),
  show: (row) => clipped(tagOf(from(row)), 24),
  fields: fieldsFrom(from, { party: "party", state: "state" }),
});

const rollcallTitle = (rollcall) => rollcall.subject ?? `Roll call ${rollcall.id}`;

const dateColumn = (from = itself) => ({
  ...column("Date", "date", {
    from,
    show: (date) => day(date).replace(" ", "\u00a0"),
    style: "short date",
  }),
  value: (row) => (from(row).date ? from(row).order : null),
});

const rollcallColumn = (from = itself) => ({
  heading: "Roll call",
  style: "wide",
  value: (row) => rollcallTitle(from(row)),
  show(row) {
    const { bill, bill_subject, question, subject, id, href } = from(row);
    const more = [subject && `No. ${id}`, bill, bill_subject, question].filter((part) =>
      part && part !== subject
    );
    return [
      el("a", { href }, clipped(rollcallTitle(from(row)), 170)),
      el("small", {}, more.map((part) => clipped(part, 90)).join(" · ")),
    ];
  },
  fields: fieldsFrom(from, {
    rollcall: "id",
    bill: "bill",
    question: "question",
    description: "description",
  }),
});

const countsAbstentions = (chamber) => chamber.middle || chamber.ignored_abstentions > 0;

const tallyColumn = (chamber, from = itself, minor = true) => ({
  heading: countsAbstentions(chamber) ? "Yea–nay–abstain" : "Yea–nay",
  style: minorIf(minor, "number"),
  largestFirst: true,
  value: (row) => from(row).yeas,
  show: (row) =>
    [from(row).yeas, from(row).nays, ...(countsAbstentions(chamber) ? [from(row).abstentions] : [])]
      .map(grouped).join("–"),
  fields: fieldsFrom(from, { yeas: "yeas", nays: "nays", abstentions: "abstentions" }),
});

const answerColumn = () => ({
  heading: "Vote",
  style: "short",
  value: (row) => row.answer || null,
  show: (row) => ANSWERS[row.answer],
  fields: { vote: (row) => ANSWERS[row.answer] },
});
