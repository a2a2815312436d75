// A chart as a file of its own, with its title, legend, source and credit.

const [FIGURE_WIDTH, FIGURE_MARGIN, PNG_SCALE] = [860, 20, 2];

// Pieces side by side in lines of the figure's width. Each gains its `left` and its `line`.
function inLines(pieces, widthOf) {
  let [left, line] = [0, 0];
  return pieces.map((piece) => {
    if (left && left + widthOf(piece) > FIGURE_WIDTH) [left, line] = [0, line + 1];
    left += widthOf(piece);
    return { piece, left: left - widthOf(piece), line };
  });
}

function svgKey({ shape, colour }, px, py) {
  if (shape === "ring") return svgRing({ px, py, colour });
  if (shape === "line") return svgLine([[px - 7, py], [px + 7, py]], { colour, width: 2 });
  if (shape !== "dashes") return svgMark({ px, py, shape, colour, size: 10 });
  return svgLine([[px, py - 8], [px, py + 8]], { colour, width: 1.5, dash: "dashed" });
}

function svgFigure(title, legend, spec) {
  let top = FIGURE_MARGIN;
  const paragraph = (text, style) => {
    const font = `${style.bold ? 600 : 400} ${style.size}px`;
    const words = inLines(text.split(/\s+/), (word) => textWidth(`${word} `, font));
    return [...groupsOf(words, (word) => word.line).values()].map((line) => {
      top += 1.4 * style.size;
      return svgText(line.map((word) => word.piece).join(" "), 0, top - 1.4 * style.size, style);
    });
  };
  const about = ["#view h1", "#view .period"].map((one) => document.querySelector(one)?.textContent);
  const heading = [
    paragraph(title, { size: 20, bold: true, colour: INK }),
    paragraph(about.filter(Boolean).join(", ").trim(), { size: 14 }),
  ];
  const keys = inLines(legend, ({ name }) => textWidth(clipped(name, 40), "13px") + 36);
  const key = ({ piece, left, line }) => [
    svgKey(piece, left + 7, top + 17 + 20 * line),
    svgText(clipped(piece.name, 40), left + 19, top + 8 + 20 * line, { size: 13 }),
  ];
  const drawnKeys = keys.map(key);
  top += 12 + 20 * ((keys.at(-1)?.line ?? -1) + 1);
  const drawing = svgChart(spec, FIGURE_WIDTH);
  for (const link of drawing.querySelectorAll("a")) link.replaceWith(...link.childNodes);
  const body = svg("g", { transform: `translate(0 ${pixel(top)})` }, [...drawing.childNodes]);
  top += spec.height + 10;
  const credit = paragraph(byId("source").textContent.trim(), { size: 11 });
  const [width, height] = [FIGURE_WIDTH + 2 * FIGURE_MARGIN, Math.ceil(top + FIGURE_MARGIN)];
  return svgPicture(
    width,
    height,
    svg("title", {}, title),
    svg("desc", {}, textAlternative(spec)),
    svg("rect", { width, height, fill: "#fff" }),
    svg("g", { transform: `translate(${FIGURE_MARGIN} 0)` }, heading, drawnKeys, body, credit),
  );
}

// For someone who cannot see a chart: its axes, its two ends, and whatever it names.
function textAlternative({ x, y, points }) {
  const told = points.filter((point) => point.tip).sort((a, b) => a.x - b.x);
  const words = (point) => point.tip().filter(Boolean).join(", ");
  const named = told.filter((point) => point.label).slice(0, 16);
  return [
    `A chart of ${counted(told.length, "mark")}`,
    x.title && `Across: ${x.title}`,
    y.title && `Upwards: ${y.title}`,
    y.ticks && `Rows: ${y.ticks.map((tick) => tick.label).join(", ")}`,
    told.length > 1 && `It runs from ${words(told[0])} to ${words(told.at(-1))}`,
    ...named.map(words),
  ].filter(Boolean).join(". ") + ".";
}

async function saveFigure(format, title, legend, specAt) {
  const figure = svgFigure(title, legend, specAt(FIGURE_WIDTH));
  const text = new XMLSerializer().serializeToString(figure);
  if (format === "svg") return saveFile(title, format, new Blob([text], { type: "image/svg+xml" }));
  const image = el("img", { src: `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}` });
  await image.decode();
  const canvas = el("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => saveFile(title, format, blob));
}
