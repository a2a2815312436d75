// Tables: their CSV files, their behaviour and their shared columns.

// A table as a file that a spreadsheet opens without running anything in it.

function csvCell(value) {
  if (!isKnown(value)) return "";
  if (typeof value !== "string") return String(Number(value));
  // Some spreadsheets split at semicolons whatever the quotes, so a formula may start after one too.
  const inert = value.replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

function saveCsv(name, columns, rows) {
  const fields = columns.flatMap((column) => Object.entries(column.fields));
  const lines = [
    fields.map(([heading]) => heading),
    ...rows.map((row) => fields.map(([, of]) => of(row))),
  ];
  const text = lines.map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
  // Without the byte-order mark Excel garbles accented names.
  saveFile(name, "csv", new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }));
}

// A table that can be sorted, filtered and saved.
//
// A column has a `heading`, the `value` of a row to sort by, how to `show` it, the `fields` that
// it gives a CSV file, the `style` of its cells, and any more `words` for the filter. Without a
// heading it is only in the file.

const COLLATOR = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
const FEWEST_TO_FILTER = 20;
const MORE_ROWS = 500;

function sortedRows(rows, column, descending) {
  const keyed = rows.map((row) => [column.value(row), row]);
  keyed.sort(([a], [b]) => {
    if (!isKnown(a) || !isKnown(b)) return isKnown(b) - isKnown(a); // blanks go last either way
    return (typeof a === "string" ? COLLATOR.compare(a, b) : a - b) * (descending ? -1 : 1);
  });
  return keyed.map(([, row]) => row);
}

function dataTable({ name, rows, columns: offered, sortBy, descending = false, first = 10 }) {
  const fieldsOf = (column) => Object.values(column.fields);
  const columns = offered
    .filter((column) => column && rows.some((row) => isKnown(column.value(row))))
    .map((column) => {
      const filled = Object.entries(column.fields).filter(([, of]) =>
        rows.some((row) => isKnown(of(row)))
      );
      return { ...column, fields: Object.fromEntries(filled) };
    });
  const seen = columns.filter((column) => column.heading);
  const state = {
    column: seen.find((one) => one.heading === sortBy),
    descending,
    words: [],
    room: first,
  };
  const texts = new Map();

  function textOf(row) {
    if (!texts.has(row)) {
      const cells = columns.flatMap(fieldsOf).map((of) => of(row));
      cells.push(...columns.map((column) => column.words?.(row)));
      texts.set(row, folded(cells.filter((cell) => typeof cell === "string").join(" ")));
    }
    return texts.get(row);
  }

  function chosen() {
    const kept = rows.filter((row) => state.words.every((word) => hasWord(textOf(row), word)));
    return state.column ? sortedRows(kept, state.column, state.descending) : kept;
  }

  function sort(column) {
    state.descending = column === state.column ? !state.descending : Boolean(column.largestFirst);
    state.column = column;
    draw();
  }

  function expand() {
    state.room = state.room < chosen().length ? state.room + MORE_ROWS : first;
    draw();
    if (state.room === first) more.scrollIntoView({ block: "nearest" });
  }

  const headings = seen.map((column) =>
    el(
      "th",
      { scope: "col", class: column.style },
      el("button", { type: "button", onclick: () => sort(column) }, column.heading),
    )
  );
  const body = el("tbody");
  const count = el("span", { role: "status" });
  const more = el("button", { type: "button", class: "button", onclick: expand });

  function draw() {
    const all = chosen();
    const cells = (row) =>
      seen.map((column) => el("td", { class: column.style }, column.show(row)));
    fill(body, all.slice(0, state.room).map((row) => el("tr", {}, cells(row))));
    seen.forEach((column, at) => {
      if (column !== state.column) headings[at].removeAttribute("aria-sort");
      else headings[at].setAttribute("aria-sort", state.descending ? "descending" : "ascending");
    });
    const left = all.length - state.room;
    more.hidden = all.length <= first;
    fill(more, left <= 0 ? "Show fewer" : left > MORE_ROWS ? `Show ${MORE_ROWS} more` : "Show all");
    fill(
      count,
      left > 0
        ? `${grouped(state.room)} of ${grouped(all.length)}`
        : state.words.length > 0 && `${grouped(all.length)} found`,
    );
  }

  const oninput = (event) => {
    state.words = wordsOf(event.target.value);
    draw();
  };
  const onclick = () => saveCsv(name, columns, chosen());
  const save = el("button", {
    type: "button",
    class: "button save",
    "aria-label": `Save as CSV: ${name}`,
    onclick,
  }, "Save as CSV");
  const isLong = rows.length >= FEWEST_TO_FILTER;
  const filter = el("input", {
    type: "search",
    placeholder: "Filter",
    "aria-label": `Filter: ${name}`,
    oninput,
  });
  const table = el("table", { "aria-label": name }, el("thead", {}, el("tr", {}, headings)), body);
  draw();
  return el(
    "div",
    { class: "table", "data-table": name },
    isLong && el("div", { class: "table-tools" }, filter, save),
    el("div", { class: "table-scroll" }, table),
    el("div", { class: "table-more" }, more, count, !isLong && save),
  );
}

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
  column("Chance it was out of character", "protest_probability", {
    show: likelihood,
    style: "number",
    largestFirst: true,
  });

const kindColumn = (heading = "Kind") =>
  column(heading, "kind", {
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
  words: (row) => stateOf(from(row)),
});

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
  value: (row) => from(row).title,
  show(row) {
    const { title, citation, bill, bill_subject, description, href, yeas, nays } = from(row);
    const outcome = [resultOf(from(row)), `${grouped(yeas)}–${grouped(nays)}`].filter(Boolean);
    const more = [citation, bill, description && bill_subject].filter((one) => one && one !== title);
    return [
      el("a", { href }, clipped(title, 170)),
      el("small", {}, more.map((part) => clipped(part, 90)).join(" · ")),
      el("small", { class: "phone" }, outcome.map((part) => clipped(part, 40)).join(", ")),
    ];
  },
  words: (row) => rollcallWords(from(row)),
  fields: fieldsFrom(from, {
    rollcall: "id",
    official_number: "number",
    official_year: "year",
    bill: "bill",
    question: "question",
    description: "description",
    bill_title: "bill_subject",
  }),
});

const countsAbstentions = (chamber) => chamber.middle || chamber.ignored_abstentions > 0;

const tallyColumn = (chamber, from = itself) => ({
  heading: countsAbstentions(chamber) ? "Yea–nay–abstain" : "Yea–nay",
  style: "number minor",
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
