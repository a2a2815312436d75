// What all charts share: the legend, pointer and keyboard, layout and marks.

// The key above a chart.

function legendOf(entries) {
  const item = ({ name, colour, shape }) =>
    el(
      "li",
      {},
      el("span", { class: `key ${shape}`, style: { color: colour } }),
      clipped(name, 40),
    );
  return el("ul", { class: "legend" }, entries.filter(Boolean).map(item));
}

function partyKeys(rows) {
  const present = new Set(rows.map(partyOf));
  const keys = [...PARTIES.values()].filter((party) => present.has(party));
  const more = keys.length > 14 &&
    { name: `${keys.length - 12} smaller parties`, colour: NO_PARTY.colour, shape: "circle" };
  return [
    ...(more ? keys.slice(0, 12) : keys),
    more,
    keys.length > 0 && present.has(NO_PARTY) && NO_PARTY,
  ];
}

// A chart under a pointer, a finger or the keyboard.

// Pointing at a mark, or stepping to it with the arrow keys, tells of it. A click or Enter opens it.
function makeExplorable(host, layer, points) {
  const told = points.filter((point) => point.tip).sort((a, b) => a.px - b.px || b.py - a.py);
  const [ring, tip] = [
    el("div", { class: "chart-focus", hidden: true }),
    el("div", { class: "chart-tip", role: "status" }),
  ];
  let at = -1;
  function tell(index) {
    const point = told[at = index];
    ring.hidden = !point;
    layer.classList.toggle("over-point", Boolean(point?.href));
    fill(tip, point?.tip().filter(Boolean).map((line, n) => el(n ? "span" : "b", {}, line)));
    if (!point) return;
    Object.assign(ring.style, { left: `${point.px}px`, top: `${point.py}px` });
    const left = Math.max(
      0,
      Math.min(point.px - tip.offsetWidth / 2, host.clientWidth - tip.offsetWidth),
    );
    const above = point.py - tip.offsetHeight - 14;
    const top = above >= 0 ? above : Math.min(point.py + 14, host.clientHeight - tip.offsetHeight);
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  }
  function nearest(event) {
    const box = host.getBoundingClientRect();
    const distances = told.map((p) =>
      Math.hypot(p.px + box.left - event.clientX, p.py + box.top - event.clientY)
    );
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
    const step = {
      ArrowRight: 1,
      ArrowLeft: -1,
      PageDown: leap,
      PageUp: -leap,
      End: Infinity,
      Home: -Infinity,
    }[event.key];
    if (event.target !== host || event.altKey || !(step || event.key === "Enter")) return;
    event.preventDefault();
    if (step) tell(Math.max(0, Math.min(at + step, told.length - 1)));
    else open(at);
  };
}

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

// A member as a mark in a chart, and their place in words.

const NARROW = 600;
const PLAIN = "plain_";
const PROTESTER_KEY = { name: "Protester", colour: INK, shape: "ring" };

const isProtester = (member) => member.kind === "protester";
const markOf = (row) => ({ colour: partyOf(row).colour, shape: partyOf(row).shape });
const shortName = (member) => clipped(member.surname, 24);
const scaleTitle = ({ fitted_dims, dims, arbitrary }) =>
  fitted_dims > 1 ? `Dimension ${dims[0]}` : arbitrary ? "Position" : "← Left · Position · Right →";
const membersById = (chamber, ids) =>
  ids.map((id) => chamber.members.find((member) => member.id === id));
const mapAxis = (chamber, at, values) => ({
  range: extent(values),
  title: `Dimension ${chamber.dims[at]}`,
});

function positionText(chamber, member, prefix = "") {
  const keys = chamber.dims.map((_, at) => `${prefix}theta${at ? `_${at + 1}` : ""}`);
  return keys.map((key) => fixed(member[key], chamber.decimals)).join(", ");
}

function rankText(member, prefix = "") {
  const [rank, tied] = [member[`${prefix}rank`], member[`${prefix}tied`] ?? 1];
  if (!isKnown(rank)) return "";
  return tied > 1 ? `${ordinal(rank - tied + 1)} to ${ordinal(rank)}` : ordinal(rank);
}

function memberPoint(chamber, member, prefix = "") {
  const rank = rankText(member, prefix);
  const tip = () => [
    withTag(member),
    `${prefix ? "Plain position" : "Position"} ${positionText(chamber, member, prefix)}${
      rank && `; ${rank} from the left`
    }`,
    member.flags > 0 && counted(member.flags, "flagged vote"),
  ];
  return { x: member[`${prefix}theta`], ...markOf(member), href: member.href, tip };
}

// From -0.5 to 0.5, evenly and always alike, so that marks at one place do not hide each other.
const spread = (member) => ((member.index * 0.618034) % 1) - 0.5;
