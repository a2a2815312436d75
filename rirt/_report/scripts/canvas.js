// The only file that speaks to Bokeh, which draws a chart's axes and marks on a canvas.

const INK = "#1b2230";

// An outline in this keeps a pale mark from fading into the page.
const darker = (hex) =>
  `rgb(${[1, 3, 5].map((at) => Math.round(0.7 * parseInt(hex.slice(at, at + 2), 16))).join(", ")})`;

function addGlyphs(figure, { points, segments = [], lines = [] }) {
  const add = (method, rows, fields, constants = {}) => {
    const data = Object.fromEntries(
      Object.entries(fields).map(([name, of]) => [name, rows.map(of)]),
    );
    const named = Object.fromEntries(Object.keys(fields).map((field) => [field, { field }]));
    if (rows.length) {
      figure[method]({ source: new Bokeh.ColumnDataSource({ data }), ...named, ...constants });
    }
  };
  const own = (...names) => Object.fromEntries(names.map((name) => [name, (row) => row[name]]));
  const stroke = {
    line_color: (r) => r.colour,
    line_width: (r) => r.width ?? 1,
    line_alpha: (r) => r.alpha ?? 1,
  };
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
    line_color: (p) => (p.hollow ? p.colour : darker(p.colour)),
    line_alpha: (p) => p.alpha ?? 1,
    line_width: (p) => (p.hollow ? 2 : 0.6),
  });
  add("scatter", drawn.filter((p) => p.ring), own("x", "y"), {
    size: 13,
    fill_alpha: 0,
    line_color: INK,
    line_width: 1.2,
  });
}

function styleAxis(axis, grid, { ticks, bare, whole }) {
  const numbered = !ticks && !bare;
  Object.assign(axis, {
    visible: numbered,
    axis_line_color: null,
    major_tick_line_color: null,
    minor_tick_line_color: null,
  });
  Object.assign(axis, {
    major_label_text_color: "#566072",
    major_label_text_font_size: "12px",
    major_label_standoff: 2,
  });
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
