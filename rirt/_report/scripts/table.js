// A table that can be sorted, filtered and saved.
//
// A column has a `heading`, the `value` of a row to sort by, how to `show` it, the `fields` that
// it gives a CSV file, and the `style` of its cells. Without a heading it is only in the file.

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
      const held = Object.entries(column.fields).filter(([, of]) =>
        rows.some((row) => isKnown(of(row)))
      );
      return { ...column, fields: Object.fromEntries(held) };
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
      texts.set(row, folded(cells.filter((cell) => typeof cell === "string").join(" ")));
    }
    return texts.get(row);
  }

  function chosen() {
    const kept = rows.filter((row) => state.words.every((word) => textOf(row).includes(word)));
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
  const onclick = () => saveCsv(`${clipped(document.title, 40)} ${name}`, columns, chosen());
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
