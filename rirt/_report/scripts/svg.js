// Draw a chart as SVG. Every style is an attribute, so that a saved copy looks the same.

const [INK, SOFT, GRID] = ["#1b2230", "#566072", "#e9ebef"];

function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (isKnown(value)) element.setAttribute(name, value);
  }
  return children.length ? fill(element, children) : element;
}

const pixel = (value) => Math.round(10 * value) / 10;
const pathThrough = (corners) => `M${corners.map((xy) => xy.map(pixel)).join("L")}`;

// An outline in this keeps a pale mark from fading into the page.
const darker = (hex) =>
  `rgb(${[1, 3, 5].map((at) => Math.round(0.7 * parseInt(hex.slice(at, at + 2), 16))).join(", ")})`;

// The corners of each shape, in radii.
const CORNERS = {
  square: [[-0.88, -0.88], [0.88, -0.88], [0.88, 0.88], [-0.88, 0.88]],
  triangle: [[0, -1.3], [1.2, 0.8], [-1.2, 0.8]],
  inverted_triangle: [[0, 1.3], [1.2, -0.8], [-1.2, -0.8]],
  diamond: [[0, -1.25], [0.95, 0], [0, 1.25], [-0.95, 0]],
  hex: [[1.15, 0], [0.58, 1], [-0.58, 1], [-1.15, 0], [-0.58, -1], [0.58, -1]],
  plus: [[1, 0], [0, 1], [-1, 0], [0, -1]].flatMap(([x, y]) =>
    [[1.2, -0.4], [1.2, 0.4], [0.4, 0.4]].map(([a, b]) => [a * x - b * y, a * y + b * x])
  ),
};

function svgMark({ px, py, shape, size = 7, colour, hollow, alpha }) {
  const style = {
    fill: hollow ? "#fff" : colour,
    stroke: hollow ? colour : darker(colour),
    "stroke-width": hollow ? 2 : 0.6,
    "fill-opacity": alpha,
    "stroke-opacity": alpha,
  };
  const r = size / 2;
  const corners = CORNERS[shape]?.map(([x, y]) => [px + r * x, py + r * y]);
  return corners
    ? svg("path", { d: `${pathThrough(corners)}Z`, ...style })
    : svg("circle", { cx: pixel(px), cy: pixel(py), r, ...style });
}

const svgRing = ({ px, py, colour = INK }) =>
  svg("circle", { cx: pixel(px), cy: pixel(py), r: 6.5, fill: "none", stroke: colour });

// A corner with NaN breaks the line.
function svgLine(corners, { colour, width = 1, alpha, dash }) {
  const runs = [[]];
  for (const corner of corners) {
    if (corner.every(Number.isFinite)) runs.at(-1).push(corner);
    else runs.push([]);
  }
  const d = runs.filter((run) => run.length > 1).map(pathThrough).join("");
  return d && svg("path", {
    d,
    fill: "none",
    stroke: colour,
    "stroke-width": width,
    "stroke-opacity": alpha,
    "stroke-dasharray": dash === "dashed" ? "6 4" : null,
    "stroke-linejoin": "round",
  });
}

// `y` is the top of the line of text.
function svgText(words, x, y, { size = 12, colour = SOFT, anchor, bold, halo, href } = {}) {
  const place = { x: pixel(x), y: pixel(y + size), "font-size": size, "text-anchor": anchor };
  const text = (style) => svg("text", { ...place, "font-weight": bold && 600, ...style }, words);
  const face = text({ fill: colour });
  // A second copy, since some drawing programs ignore `paint-order`.
  const outline = { stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round" };
  return [halo && text({ ...outline, "aria-hidden": true }), href ? svg("a", { href }, face) : face];
}

const svgPicture = (width, height, ...children) =>
  svg("svg", {
    width,
    height,
    role: "group",
    viewBox: `0 0 ${width} ${height}`,
    "font-family": getComputedStyle(document.body).fontFamily,
  }, children);

// About `count` round numbers within an axis's range, as ticks.
function roundTicks({ range, whole }, count) {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const rough = Math.max((high - low) / count, whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => 1.4 * factor * power >= rough);
  const digits = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => ({
    at: (first + n) * step,
    label: fixed((first + n) * step, digits),
  }));
}

function cutToWidth(text, room, font) {
  let length = [...text].length;
  while (length > 1 && textWidth(clipped(text, length), font) > room) length -= 1;
  return clipped(text, length);
}

function frameOf({ x, y, height }, width) {
  const names = (y.ticks ?? []).map((tick) => textWidth(tick.label, "13px") + 12);
  const numbers = roundTicks(y, 5).map((tick) => textWidth(tick.label, "12px") + 12);
  const left = y.ticks ? Math.min(Math.max(...names), 0.4 * width) : Math.max(40, ...numbers);
  return {
    width,
    left: y.bare ? 12 : Math.round(left),
    right: width - 14,
    top: y.title ? 26 : 6,
    bottom: height - (x.title ? 46 : 26),
  };
}

function svgAxes({ x, y, height }, frame, toPixels) {
  const [across, up] = [frame.right - frame.left, frame.bottom - frame.top];
  const gridLine = (...corners) => svgLine(corners, { colour: GRID });
  let free = 0;
  const columnTick = ({ at, label }) => {
    const [[px], width] = [toPixels(at, 0), textWidth(label, "12px")];
    const left = Math.max(0, Math.min(px - width / 2, frame.width - width));
    if (left < free) return null;
    free = left + width + 14;
    return [
      !x.ticks && gridLine([px, frame.top], [px, frame.bottom]),
      svgText(label, left + width / 2, frame.bottom + 6, { anchor: "middle" }),
    ];
  };
  const rowTick = ({ at, label, href }) => {
    const [, py] = toPixels(0, at);
    if (y.ticks) {
      const words = cutToWidth(label, frame.left - 6, "13px");
      return svgText(words, 0, py - 9, { size: 13, colour: INK, href });
    }
    return [
      gridLine([frame.left, py], [frame.right, py]),
      svgText(label, frame.left - 6, py - 8, { anchor: "end" }),
    ];
  };
  const half = x.title ? textWidth(x.title, "12px") / 2 : 0;
  const centre = Math.min(frame.left + across / 2, frame.width - half);
  return [
    x.title && svgText(x.title, centre, height - 18, { anchor: "middle" }),
    y.title && svgText(cutToWidth(y.title, frame.width, "12px"), 0, 2),
    (x.ticks ?? (x.bare ? [] : roundTicks(x, Math.max(3, across / 130)))).map(columnTick),
    (y.ticks ?? (y.bare ? [] : roundTicks(y, Math.max(3, up / 70)))).map(rowTick),
  ];
}

// A chart has `points`, and any `segments` and `lines`. Its axes `x` and `y` have a `range`, and
// either numbers, with a `title`, or `ticks` of their own. Each point gains its pixels, `px` and `py`.
function svgChart(spec, width) {
  const { points, segments = [], lines = [] } = spec;
  const frame = frameOf(spec, width);
  const [[x0, x1], [y0, y1]] = [spec.x.range, spec.y.range];
  const toPixels = (x, y) => [
    frame.left + ((x - x0) * (frame.right - frame.left)) / (x1 - x0),
    frame.bottom + ((y - y0) * (frame.top - frame.bottom)) / (y1 - y0),
  ];
  for (const point of points) [point.px, point.py] = toPixels(point.x, point.y);
  const drawn = points.filter((point) => point.size !== 0 && Number.isFinite(point.px + point.py));
  const labels = placeLabels(points, { ...frame, right: width, top: frame.top - 6 });
  const marks = [
    lines.map((line) => svgLine(line.xs.map((x, at) => toPixels(x, line.ys[at])), line)),
    segments.map((one) => svgLine([toPixels(one.x0, one.y0), toPixels(one.x1, one.y1)], one)),
    labels.filter(({ reach }) => reach > LABEL_REACHES[0]).map(({ point, x, y }) =>
      svgLine([[point.px, point.py], [x, y]], { colour: "#7a8394", width: 0.8 })
    ),
    drawn.map(svgMark),
    drawn.filter((point) => point.ring).map(({ px, py }) => svgRing({ px, py })),
  ];
  const name = ({ point, left, top }) =>
    svgText(point.label, left + 1, top, {
      ...{ colour: INK, bold: true, halo: true },
      href: point.isValue ? null : point.href,
    });
  return svgPicture(
    width,
    spec.height,
    svgAxes(spec, frame, toPixels),
    svg("g", { class: "marks", "aria-hidden": true }, marks),
    labels.map(name),
  );
}
