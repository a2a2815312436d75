// What fills each `data-part` of the templates.

const CHAMBER_PARTS = {
  misplaced: misplacedChart,
  protesters: protesterTable,
  timeline: timelineChart,
  "key-votes": (chamber) =>
    rollcallTable(chamber, "Key votes", chamber.rollcalls.filter((one) => one.flags), true),
  members: memberTable,
  rollcalls: (chamber) => rollcallTable(chamber, "Roll calls", chamber.rollcalls, false),
};

const HISTORY_PARTS = {
  paths(history) {
    const picked = history.movers.slice(0, MOST_PATHS_NAMED).map((move) => move.person);
    return pathsChart(
      history,
      picked,
      "The position of each member over time. Each member’s page has the numbers.",
      520,
    );
  },
  medians: mediansChart,
  distance: distanceChart,
  movers: moverTable,
  persistent: persistentTable,
  congresses: congressTable,
  careers: careerTable,
};
