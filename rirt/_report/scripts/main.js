// Start the page.

// What fills each `data-part` of the templates.

const CHAMBER_PARTS = {
  misplaced: misplacedChart,
  protesters: protesterTable,
  timeline: timelineChart,
  "key-votes": (chamber) =>
    rollcallTable(chamber, "Key votes", chamber.rollcalls.filter(isKeyVote), true),
  revolts: revoltTable,
  members: memberTable,
  range: rangeControls,
  "new-surprises": newSurpriseTable,
};

// These follow the reader's range of dates.
const RANGE_PARTS = { defectors: defectorTable, rollcalls: latestTable };

const HISTORY_PARTS = {
  paths(history) {
    const picked = history.movers.slice(0, MOST_PATHS_NAMED).map((move) => move.person);
    return pathsChart(
      history,
      picked,
      "The position of each member over time",
      520,
    );
  },
  medians: mediansChart,
  distance: distanceChart,
  floors: floorsChart,
  eras: flagsChart,
  movers: moverTable,
  persistent: persistentTable,
  congresses: congressTable,
  careers: careerTable,
};

// Show the view that the address names, now and whenever it changes.

const archive = readHistory();
const overview = archive && byId("view").cloneNode(true);
const templates = new Map(
  [...document.querySelectorAll("template")].map((one) => [one.dataset.congress, one]),
);
const shown = { congress: null, chamber: null, entries: null, model: null, range: null };

function mount(congress) {
  const position = archive ? [...templates.keys()].indexOf(congress) : 0;
  const chamber = position < 0 ? null : readChamber(position, congress);
  if (archive) {
    fill(byId("view"), [
      ...(chamber ? templates.get(congress).content : overview).cloneNode(true).childNodes,
    ]);
  }
  for (const slot of byId("view").querySelectorAll("[data-part]")) {
    fill(slot, (chamber ? CHAMBER_PARTS : HISTORY_PARTS)[slot.dataset.part]?.(chamber ?? archive));
  }
  for (const choice of document.getElementsByName("model")) {
    choice.onchange = () => {
      const model = choice.value === "plain" ? "plain" : null;
      const { since, until } = currentView();
      location.replace(new URL(linkTo({ congress, model, since, until }), location.href));
    };
  }
  if (byId("congress")) byId("congress").value = congress ?? "";
  byId("search").placeholder = chamber ? "Find a member or a vote" : "Find a member";
  Object.assign(shown, { congress, chamber, entries: null, model: null, range: null });
}

function showModel(wanted) {
  const model = wanted === "plain" && shown.chamber?.has_plain ? "plain" : "robust";
  if (!shown.chamber || model === shown.model) return;
  shown.model = model;
  for (const choice of document.getElementsByName("model")) choice.checked = choice.value === model;
  fill(
    document.querySelector('[data-part="chamber"]'),
    chamberChart(shown.chamber, model === "plain" ? PLAIN : ""),
  );
}

function showRange(view) {
  if (!shown.chamber) return;
  const range = rangeOf(shown.chamber, view);
  showRangeControls(range);
  if (range.words === shown.range?.words) return;
  shown.range = range;
  for (const [part, make] of Object.entries(RANGE_PARTS)) {
    const slot = document.querySelector(`[data-part="${part}"]`);
    if (slot) fill(slot, make(shown.chamber, range));
  }
}

function panelOf({ legislator, rollcall, career }) {
  const { chamber, congress } = shown;
  const find = (rows, id) => rows?.find((row) => row.id === id);
  const [member, vote, person] = [
    find(chamber?.everyone, legislator),
    find(chamber?.rollcalls, rollcall),
    find(archive?.people, career),
  ];
  if (member) {
    const term = archive?.terms.find((one) =>
      one.own_id === member.id && labelAt(archive, one.when) === congress
    );
    return memberPanel(chamber, member, shown.range, term?.person);
  }
  if (vote) return rollcallPanel(chamber, vote);
  if (person) return careerPanel(archive, person);
  return [
    panelHeading([], "Not found"),
    el(
      "p",
      {},
      "This link names a member or a roll call that is not on this page. Try the search.",
    ),
  ];
}

function showPanel(view) {
  const panel = byId("panel");
  if (!PANELS.some((key) => key in view)) {
    fill(byId("panel-body"));
    return panel.close();
  }
  fill(byId("panel-body"), panelOf(view));
  if (!panel.open) panel.showModal();
  byId("panel-title").focus({ preventScroll: true });
  panel.scrollTop = 0;
}

function showView() {
  const view = currentView();
  const congress = templates.has(view.congress) ? view.congress : undefined;
  const isNew = congress !== shown.congress;
  const hasMoved = isNew && shown.congress !== null;
  if (isNew) mount(congress);
  showModel(view.model);
  showRange(view);
  showPanel(view);
  refreshCharts();
  const section = view.section && byId(view.section);
  if (hasMoved || view.section === "top") scrollTo(0, 0);
  if (section && view.section !== "top") section.scrollIntoView();
  if (section) section.focus({ preventScroll: true });
}

function closePanel(event) {
  event.preventDefault();
  follow(linkTo({ congress: shown.congress }));
}

function entriesNow() {
  const { chamber } = shown;
  shown.entries ??= chamber
    ? [...chamber.everyone.map(memberEntry), ...chamber.rollcalls.map(rollcallEntry).reverse()]
    : archive.people.map(memberEntry);
  return shown.entries;
}

document.documentElement.classList.add("running");
interceptLinks();
startSearch(entriesNow);
byId("close").onclick = byId("panel").oncancel = closePanel;
// The backdrop counts as the dialog, but lies to its left.
byId("panel").onclick = (event) =>
  event.target === byId("panel") && event.offsetX < 0 && closePanel(event);
if (byId("congress")) {
  byId("congress").onchange = (event) => follow(linkTo({ congress: event.target.value || null }));
}
addEventListener("hashchange", showView);
addEventListener("resize", refreshCharts);
showView();
