// The only file that speaks to Bokeh, which draws the axes and the marks on a canvas.
//
// Every label from the data is laid over that as the page's own text. So it stays text, where Bokeh
// would read "$$" as TeX, and a name is a link that a keyboard or a screen reader can reach.
//
// A chart has `points`, and any `segments` and `lines`. Its axes `x` and `y` have a `range`, and
// either numbers, with a `title`, or `ticks` of their own.

const INK = "#1b2230";
const FAINT = "#aab1bd";
const liveCharts = new Map();

function extent(values, padding = 0.05) {
  const known = values.filter(isKnown);
  const [low, high] = [Math.min, Math.max].map((end) => known.reduce((a, b) => end(a, b)));
  const room = (high - low) * padding || Math.abs(high) * padding || 1;
  return [low - room, high + room];
}

function legendOf(entries) {
  const item = ({ name, colour, shape }) =>
    el("li", {}, el("span", { class: `key ${shape}`, style: { color: colour } }), clipped(name, 40));
  return el("ul", { class: "legend" }, entries.filter(Boolean).map(item));
}

function partyKeys(rows) {
  const held = new Set(rows.map(partyOf));
  const keys = [...PARTIES.values()].filter((party) => held.has(party));
  const more = keys.length > 14 && { name: `${keys.length - 12} smaller parties`, colour: NO_PARTY.colour, shape: "circle" };
  return [...(more ? keys.slice(0, 12) : keys), more, keys.length > 0 && held.has(NO_PARTY) && NO_PARTY];
}

function addGlyphs(figure, { points, segments = [], lines = [] }) {
  const add = (method, rows, fields, constants = {}) => {
    const data = Object.fromEntries(Object.entries(fields).map(([name, of]) => [name, rows.map(of)]));
    const named = Object.fromEntries(Object.keys(fields).map((field) => [field, { field }]));
    if (rows.length) figure[method]({ source: new Bokeh.ColumnDataSource({ data }), ...named, ...constants });
  };
  const own = (...names) => Object.fromEntries(names.map((name) => [name, (row) => row[name]]));
  const stroke = { line_color: (r) => r.colour, line_width: (r) => r.width ?? 1, line_alpha: (r) => r.alpha ?? 1 };
  add("multi_line", lines, { ...own("xs", "ys"), ...stroke }, { line_join: "round" });
  for (const line_dash of ["solid", "dashed"]) {
    const alike = segments.filter((one) => (one.dash ?? "solid") === line_dash);
    add("segment", alike, { ...own("x0", "y0", "x1", "y1"), ...stroke }, { line_dash });
  }
  const drawn = points.filter((point) => point.size !== 0);
  add("scatter", drawn, {
    ...own("x", "y"),
    marker: (p) => p.shape ?? "circle",
    size: (p) => (p.size ?? 7) * ({ square: 0.88, circle: 1 }[p.shape ?? "circle"] ?? 1.2),
    fill_color: (p) => (p.hollow ? "#fff" : p.colour),
    fill_alpha: (p) => p.alpha ?? 1,
    line_color: (p) => p.colour,
    line_alpha: (p) => p.alpha ?? 1,
    line_width: (p) => (p.hollow ? 2 : 0.6),
  });
  add("scatter", drawn.filter((p) => p.ring), own("x", "y"), { size: 13, fill_alpha: 0, line_color: INK, line_width: 1.2 });
}

function styleAxis(axis, grid, { ticks, bare, whole }) {
  const numbered = !ticks && !bare;
  Object.assign(axis, { visible: numbered, axis_line_color: null, major_tick_line_color: null, minor_tick_line_color: null });
  Object.assign(axis, { major_label_text_color: "#566072", major_label_text_font_size: "12px", major_label_standoff: 2 });
  axis.major_label_text_font = getComputedStyle(document.body).fontFamily;
  grid.grid_line_color = numbered ? "#e9ebef" : null;
  if (whole) axis.ticker = new Bokeh.BasicTicker({ min_interval: 1 });
}

function showFigure(host, spec, frame) {
  const figure = Bokeh.Plotting.figure({
    frame_width: frame.right - frame.left,
    frame_height: frame.bottom - frame.top,
    min_border_left: frame.left,
    min_border_top: frame.top,
    min_border_right: frame.width - frame.right,
    min_border_bottom: spec.height - frame.bottom,
    x_range: new Bokeh.Range1d({ start: spec.x.range[0], end: spec.x.range[1] }),
    y_range: new Bokeh.Range1d({ start: spec.y.range[0], end: spec.y.range[1] }),
    tools: [],
    toolbar_location: null,
    outline_line_color: null,
  });
  styleAxis(figure.xaxis, figure.xgrid, spec.x);
  styleAxis(figure.yaxis, figure.ygrid, spec.y);
  addGlyphs(figure, spec);
  return Bokeh.Plotting.show(figure, host);
}

function frameOf({ x, y, height }, width) {
  const numbers = Math.max(...y.range.map((end) => textWidth(fixed(end, 1), "12px")));
  const names = (y.ticks ?? []).map((tick) => textWidth(tick.label, "13px") + 12);
  const left = y.ticks ? Math.min(Math.max(...names), 0.4 * width) : y.bare ? 12 : Math.max(48, numbers + 24);
  return { width, left: Math.round(left), right: width - 14, top: y.title ? 26 : 6, bottom: height - (x.title ? 46 : 26) };
}

function chartTexts({ x, y, height }, frame, toPixels, labels) {
  const text = (words, left, top, style, kind = "", href = null) =>
    el(href ? "a" : "span", { class: `chart-text ${kind}`, href, style: { left: `${left}px`, top: `${top}px`, ...style } }, words);
  const across = { width: `${frame.right - frame.left}px`, textAlign: "center" };
  let free = 0;
  const columnTick = ({ at, label }) => {
    const width = textWidth(label, "12px");
    const left = Math.max(0, Math.min(toPixels(at, 0)[0] - width / 2, frame.width - width));
    if (left < free) return null;
    free = left + width + 14;
    return text(label, left, frame.bottom + 6);
  };
  return [
    x.title && text(x.title, frame.left, height - 18, across),
    y.title && text(y.title, 0, 2, { maxWidth: "100%" }),
    (x.ticks ?? []).map(columnTick),
    (y.ticks ?? []).map((t) => text(t.label, 0, toPixels(0, t.at)[1] - 8, { maxWidth: `${frame.left - 6}px` }, "row", t.href)),
    labels.map(({ point, left, top }) => text(point.label, left, top, {}, "name", point.isValue ? null : point.href)),
  ];
}

// Pointing at a mark, or stepping to it with the arrow keys, tells of it. A click or Enter opens it.
function makeExplorable(host, layer, points) {
  const told = points.filter((point) => point.tip).sort((a, b) => a.px - b.px || b.py - a.py);
  const [ring, tip] = [el("div", { class: "chart-focus", hidden: true }), el("div", { class: "chart-tip", role: "status" })];
  let at = -1;
  function tell(index) {
    const point = told[(at = index)];
    ring.hidden = !point;
    layer.classList.toggle("over-point", Boolean(point?.href));
    fill(tip, point?.tip().filter(Boolean).map((line, n) => el(n ? "span" : "b", {}, line)));
    if (!point) return;
    Object.assign(ring.style, { left: `${point.px}px`, top: `${point.py}px` });
    const left = Math.max(0, Math.min(point.px - tip.offsetWidth / 2, host.clientWidth - tip.offsetWidth));
    const above = point.py - tip.offsetHeight - 14;
    const top = above >= 0 ? above : Math.min(point.py + 14, host.clientHeight - tip.offsetHeight);
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  }
  function nearest(event) {
    const box = host.getBoundingClientRect();
    const distances = told.map((p) => Math.hypot(p.px + box.left - event.clientX, p.py + box.top - event.clientY));
    const least = distances.reduce((a, b) => Math.min(a, b), 24);
    return event.target.closest("a") ? -1 : distances.indexOf(least);
  }
  const open = (index) => told[index]?.href && follow(told[index].href);
  layer.append(ring, tip);
  layer.onpointermove = (event) => event.pointerType !== "touch" && tell(nearest(event));
  layer.onpointerleave = host.onblur = () => tell(-1);
  layer.onclick = (event) => {
    tell(nearest(event));
    open(at);
  };
  host.onkeydown = (event) => {
    const leap = Math.ceil(told.length / 10);
    const step = { ArrowRight: 1, ArrowLeft: -1, PageDown: leap, PageUp: -leap, End: Infinity, Home: -Infinity }[event.key];
    if (event.target !== host || event.altKey || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (step) tell(Math.max(0, Math.min(at + step, told.length - 1)));
    else open(at);
  };
}

function drawChart(host, spec, width) {
  const frame = frameOf(spec, width);
  const [[x0, x1], [y0, y1]] = [spec.x.range, spec.y.range];
  const [xUnit, yUnit] = [(frame.right - frame.left) / (x1 - x0), (frame.top - frame.bottom) / (y1 - y0)];
  const toPixels = (x, y) => [frame.left + (x - x0) * xUnit, frame.bottom + (y - y0) * yUnit];
  for (const point of spec.points) [point.px, point.py] = toPixels(point.x, point.y);
  const labels = placeLabels(spec.points, { ...frame, right: width, top: frame.top - 6 });
  const leaders = labels
    .filter(({ reach }) => reach > LABEL_REACHES[0])
    .map(({ point, x, y }) => ({ x0: point.x, y0: point.y, x1: x0 + (x - frame.left) / xUnit, y1: y0 + (y - frame.bottom) / yUnit, colour: "#7a8394", width: 0.8 }));
  const canvas = el("div", { class: "chart-layer", "aria-hidden": "true", inert: true });
  const layer = el("div", { class: "chart-layer" }, chartTexts(spec, frame, toPixels, labels));
  host.style.height = `${spec.height}px`;
  fill(host, canvas, layer);
  makeExplorable(host, layer, spec.points);
  return showFigure(canvas, { ...spec, segments: [...(spec.segments ?? []), ...leaders] }, frame);
}

// `specAt` gives the chart for a width. It is drawn once it is in the page, and when that changes.
function chart(description, legend, specAt) {
  const host = el("div", { class: "chart", tabindex: 0, role: "group", "aria-roledescription": "chart", "aria-label": description, "aria-busy": "true" });
  const live = { width: 0, view: Promise.resolve() };
  live.release = () => live.view.then((view) => view?.remove());
  live.draw = () => {
    if (!host.clientWidth || host.clientWidth === live.width) return;
    live.release();
    live.width = host.clientWidth;
    live.view = drawChart(host, specAt(live.width), live.width);
    live.view.then(() => host.setAttribute("aria-busy", "false"));
  };
  liveCharts.set(host, live);
  return [legend.some(Boolean) && legendOf(legend), host, el("p", { class: "chart-keys" }, "Step through the marks with the left and right arrow keys. Enter opens one.")];
}

function refreshCharts() {
  for (const [host, live] of liveCharts) {
    if (host.isConnected) live.draw();
    else if (liveCharts.delete(host)) live.release();
  }
}
