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
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }));
  el("a", { href, download: `${folded(name).replaceAll(" ", "-").slice(0, 80)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
