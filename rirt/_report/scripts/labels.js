// Where to put names in a chart, so that none covers another and few cover a mark. All in pixels.

const LABEL_HEIGHT = 16;
const LABEL_REACHES = [10, 24, 40, 58, 78, 100];
const LABEL_TURNS = [0, 6, 1, 5, 11, 7, 2, 4, 10, 8, 3, 9].map((twelfth) =>
  (twelfth * Math.PI) / 6
);
// A label would sooner stand so much farther off than cover one mark.
const COST_OF_COVERING = 30;

const RULER = document.createElement("canvas").getContext("2d");

function textWidth(text, font = "600 12px") {
  RULER.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
  return Math.ceil(RULER.measureText(text).width) + 2;
}

const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const covers = (box, x, y, slack) =>
  overlap(box, { left: x - slack, right: x + slack, top: y - slack, bottom: y + slack });

// A `side`, -1 or 1, keeps it level with its mark.
function* labelBoxes({ px, py, label, side }) {
  const width = textWidth(label);
  for (const reach of LABEL_REACHES) {
    for (const turn of side ? [side < 0 ? Math.PI : 0] : LABEL_TURNS) {
      const [dx, dy] = [Math.cos(turn), -Math.sin(turn)];
      const [x, y, upright] = [px + reach * dx, py + reach * dy, Math.abs(dx) < 0.1];
      const left = upright ? x - width / 2 : dx > 0 ? x : x - width;
      const top = y - LABEL_HEIGHT / 2 + (upright ? (dy * LABEL_HEIGHT) / 2 : 0);
      yield { left, top, right: left + width, bottom: top + LABEL_HEIGHT, x, y, reach };
    }
  }
}

// Whether the line from a mark to its label runs through a box.
function crosses(box, { point, x, y }) {
  return [0.2, 0.35, 0.5, 0.65, 0.8, 0.95].some((t) =>
    covers(box, point.px + t * (x - point.px), point.py + t * (y - point.py), 0)
  );
}

// A box for each named point that has room, the earlier ones first.
function placeLabels(points, frame) {
  const placed = [];
  for (
    const point of points.filter((one) => one.label).sort((a, b) =>
      (a.priority ?? 0) - (b.priority ?? 0)
    )
  ) {
    const near = points.filter((one) =>
      Math.abs(one.py - point.py) < 130 && Math.abs(one.px - point.px) < 330
    );
    let best = { cost: Infinity };
    for (const box of labelBoxes(point)) {
      if (box.reach >= best.cost) break;
      const inside = box.left >= frame.left - 2 && box.right <= frame.right &&
        box.top >= frame.top && box.bottom <= frame.bottom;
      const tried = { ...box, point };
      if (
        !inside ||
        placed.some((other) => overlap(box, other) || crosses(other, tried) || crosses(box, other))
      ) continue;
      const covered = near.filter((one) =>
        covers(box, one.px, one.py, one.ring || one.label ? 7 : 4)
      );
      const cost = box.reach +
        COST_OF_COVERING * covered.reduce((sum, one) => sum + (one.label ? 5 : one.ring ? 3 : 1), 0);
      if (cost < best.cost) best = { ...tried, cost };
    }
    if (best.point) placed.push(best);
  }
  return placed;
}
