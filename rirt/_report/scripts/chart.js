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
  return el("ul", { class: "legend" }, entries.map(item));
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
function makeExplorable(host, points) {
  const told = points.filter((point) => point.tip).sort((a, b) => a.px - b.px || b.py - a.py);
  const [ring, tip] = [
    el("div", { class: "chart-focus", hidden: true }),
    el("div", { class: "chart-tip", role: "status" }),
  ];
  let at = -1;
  function tell(index) {
    const point = told[at = index];
    ring.hidden = !point;
    host.classList.toggle("over-point", Boolean(point?.href));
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
  host.append(ring, tip);
  host.onpointermove = (event) => event.pointerType !== "touch" && tell(nearest(event));
  host.onpointerleave = host.onblur = () => tell(-1);
  host.onclick = (event) => {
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

// A chart in the page.

const liveCharts = new Map();

function extent(values, padding = 0.05) {
  const known = values.filter(isKnown);
  const [low, high] = [Math.min, Math.max].map((end) => known.reduce((a, b) => end(a, b)));
  const room = (high - low) * padding || Math.abs(high) * padding || 1;
  return [low - room, high + room];
}

// `specAt` gives the chart for a width, as `svgChart` takes it. It is drawn once it is in the page,
// and again when the width changes.
function chart(title, offered, specAt) {
  const legend = offered.filter(Boolean);
  const host = el("div", {
    class: "chart",
    tabindex: 0,
    role: "group",
    "aria-roledescription": "chart",
    "aria-label": title,
    "aria-busy": "true",
  });
  let width = 0;
  liveCharts.set(host, () => {
    if (!host.clientWidth || host.clientWidth === width) return;
    const spec = specAt(width = host.clientWidth);
    fill(host, el("p", { class: "unseen" }, textAlternative(spec)), svgChart(spec, width));
    makeExplorable(host, spec.points);
    host.setAttribute("aria-busy", "false");
  });
  const save = (format) =>
    el("button", {
      type: "button",
      class: "button",
      "aria-label": `Save as ${format.toUpperCase()}: ${title}`,
      onclick: () => saveFigure(format, title, legend, specAt),
    }, `Save as ${format.toUpperCase()}`);
  const keys = "Step through the marks with the left and right arrow keys. Enter opens one.";
  return [
    legend.length > 0 && legendOf(legend),
    host,
    el("p", { class: "chart-keys" }, keys),
    el("div", { class: "chart-tools" }, ["svg", "png"].map(save)),
  ];
}

function refreshCharts() {
  for (const [host, draw] of liveCharts) {
    if (host.isConnected) draw();
    else liveCharts.delete(host);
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
// Where nothing gives the scale a political direction, "left" would be quoted as if it had one.
const fromStart = ({ arbitrary }) => (arbitrary ? "from the low end" : "from the left");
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
    `${prefix ? "Standard model’s position" : "Position"} ${positionText(chamber, member, prefix)}${
      rank && `; ${rank} ${fromStart(chamber)}`
    }`,
    member.flags > 0 && counted(member.flags, "surprising vote"),
  ];
  return { x: member[`${prefix}theta`], ...markOf(member), href: member.href, tip };
}

// From -0.5 to 0.5, evenly and always alike, so that marks at one place do not hide each other.
const spread = (member) => ((member.index * 0.618034) % 1) - 0.5;
