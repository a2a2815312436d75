// A chart has `points`, and any `segments` and `lines`. Its axes `x` and `y` have a `range`, and
// either numbers, with a `title`, or `ticks` of their own.
//
// Every label from the data is laid over the canvas as the page's own text. So it stays text, where
// Bokeh would read "$$" as TeX, and a name is a link that a keyboard or a screen reader can reach.

const liveCharts = new Map();

function extent(values, padding = 0.05) {
  const known = values.filter(isKnown);
  const [low, high] = [Math.min, Math.max].map((end) => known.reduce((a, b) => end(a, b)));
  const room = (high - low) * padding || Math.abs(high) * padding || 1;
  return [low - room, high + room];
}

function frameOf({ x, y, height }, width) {
  const numbers = Math.max(...y.range.map((end) => textWidth(fixed(end, 1), "12px")));
  const names = (y.ticks ?? []).map((tick) => textWidth(tick.label, "13px") + 12);
  const left = y.ticks
    ? Math.min(Math.max(...names), 0.4 * width)
    : y.bare
    ? 12
    : Math.max(48, numbers + 24);
  return {
    width,
    left: Math.round(left),
    right: width - 14,
    top: y.title ? 26 : 6,
    bottom: height - (x.title ? 46 : 26),
  };
}

function chartTexts({ x, y, height }, frame, toPixels, labels) {
  const text = (words, left, top, style, kind = "", href = null) =>
    el(href ? "a" : "span", {
      class: `chart-text ${kind}`,
      href,
      style: { left: `${left}px`, top: `${top}px`, ...style },
    }, words);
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
    (y.ticks ?? []).map((t) =>
      text(t.label, 0, toPixels(0, t.at)[1] - 8, { maxWidth: `${frame.left - 6}px` }, "row", t.href)
    ),
    labels.map(({ point, left, top }) =>
      text(point.label, left, top, {}, "name", point.isValue ? null : point.href)
    ),
  ];
}

function drawChart(host, spec, width) {
  const frame = frameOf(spec, width);
  const [[x0, x1], [y0, y1]] = [spec.x.range, spec.y.range];
  const [xUnit, yUnit] = [
    (frame.right - frame.left) / (x1 - x0),
    (frame.top - frame.bottom) / (y1 - y0),
  ];
  const toPixels = (x, y) => [frame.left + (x - x0) * xUnit, frame.bottom + (y - y0) * yUnit];
  for (const point of spec.points) [point.px, point.py] = toPixels(point.x, point.y);
  const labels = placeLabels(spec.points, { ...frame, right: width, top: frame.top - 6 });
  const leaders = labels
    .filter(({ reach }) => reach > LABEL_REACHES[0])
    .map(({ point, x, y }) => ({
      x0: point.x,
      y0: point.y,
      x1: x0 + (x - frame.left) / xUnit,
      y1: y0 + (y - frame.bottom) / yUnit,
      colour: "#7a8394",
      width: 0.8,
    }));
  const canvas = el("div", { class: "chart-layer", "aria-hidden": "true", inert: true });
  const layer = el("div", { class: "chart-layer" }, chartTexts(spec, frame, toPixels, labels));
  host.style.height = `${spec.height}px`;
  fill(host, canvas, layer);
  makeExplorable(host, layer, spec.points);
  return showFigure(canvas, { ...spec, segments: [...(spec.segments ?? []), ...leaders] }, frame);
}

// `specAt` gives the chart for a width. It is drawn once it is in the page, and when that changes.
function chart(description, legend, specAt) {
  const host = el("div", {
    class: "chart",
    tabindex: 0,
    role: "group",
    "aria-roledescription": "chart",
    "aria-label": description,
    "aria-busy": "true",
  });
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
  return [
    legend.some(Boolean) && legendOf(legend),
    host,
    el(
      "p",
      { class: "chart-keys" },
      "Step through the marks with the left and right arrow keys. Enter opens one.",
    ),
  ];
}

function refreshCharts() {
  for (const [host, live] of liveCharts) {
    if (host.isConnected) live.draw();
    else if (liveCharts.delete(host)) live.release();
  }
}
