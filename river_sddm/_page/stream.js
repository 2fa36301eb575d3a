// The whole stream of one key, and when each key drifted.
// A mark is a drift to draw: its `number` in the list, `at`, `sentence`, `leads` and `isChosen`.

const FIRST_PANELS = 5;
const NAMED_KEYS = 12;
const FEW_DRIFTS = 30; // More get fainter lines.
const STRIP_HEIGHT = 30; // Pixels above the panels, for the markers.
const HEADING_HEIGHT = 24;
const NUMBER_WIDTH = 26;

function extent(chart) {
  const x = positions(chart);
  const margin = (x.at(-1) - x[0]) / 200 || 1;
  return [x[0] - margin, x.at(-1) + margin];
}

const isNarrower = (span, range) => span[1] - span[0] < 0.9 * (range[1] - range[0]);

// Markers tell their sentence, and a click on one of this run's gives its number.
function markers(chart, marks, y, marker, width) {
  return {
    x: marks.map((mark) => toAxis(chart, mark.at)),
    y,
    customdata: marks.map((mark) => mark.number ?? null),
    hovertext: marks.map((mark) => plain(shorten(mark.sentence, width / 2))),
    hoverinfo: "text",
    mode: "markers",
    cliponaxis: false,
    marker: {
      size: marks.map((mark) => (mark.isChosen ? 12 : 8)),
      opacity: marks.map((mark) => (mark.isChosen ? 1 : 0.5)),
      line: { width: 0 },
      ...marker,
    },
  };
}

// The chosen drift gets its number, then the largest, as long as the numbers do not touch.
function numbers(marks, pixel) {
  const shown = [];
  for (const mark of [...marks].sort((a, b) => b.isChosen - a.isChosen)) {
    const isClear = shown.every((other) => Math.abs(mark.at - other.at) > NUMBER_WIDTH * pixel);
    if (isClear) shown.push(mark);
  }
  return marks.map((mark) => (shown.includes(mark) ? `${mark.number + 1}` : ""));
}

function stripTraces(chart, marks, earlier, pixel, width) {
  const triangles = (some, color) => {
    const y = some.map(() => 0);
    return markers(chart, some, y, { symbol: "triangle-down", color }, width);
  };
  const labels = { text: numbers(marks, pixel), textposition: "top center" };
  return [
    { ...triangles(marks, FOUND), ...labels, mode: "markers+text", textfont: { color: FOUND } },
    triangles(earlier, QUIET),
  ];
}

// Many vertical lines as one path: a shape for each would be slow.
function verticals(marks, range, yref, line) {
  const places = marks.map((mark) => (mark.at - range[0]) / (range[1] - range[0]));
  const path = places.map((at) => `M${at},0L${at},1`).join("");
  return path ? [{ type: "path", path, xref: "paper", yref, line }] : [];
}

// The rows of a job's earlier runs are grey.
function rowTraces(chart, panel, range, pixel, width) {
  const x = positions(chart);
  const start = Math.max(
    x.findLastIndex((at) => at < range[0]),
    0,
  );
  const stop = x.findIndex((at) => at > range[1]) + 1 || x.length;
  const step = stop - start > width ? POINT_WIDTH * pixel : pixel;
  const joins = panel.mean && chart.firstNew > 0; // A grey line runs on to the first new row.
  const grey = Math.min(joins ? chart.firstNew + 1 : chart.firstNew, stop);
  return [
    ...traces(chart, panel, start, grey, step, OUTSIDE),
    ...traces(chart, panel, Math.max(chart.firstNew, start), stop, step, BEFORE),
  ];
}

// Draw the panels with the numbers `shown`, and return remarks on them.
function drawStream(box, chart, shown, range, allMarks) {
  const width = box.clientWidth;
  const inner = width - MARGIN.left - MARGIN.right;
  const pixel = (range[1] - range[0]) / inner;
  const inView = (mark) => range[0] <= mark.at && mark.at <= range[1];
  const marks = allMarks.filter(inView);
  const earlier = chart.earlier.filter(inView);

  const strip = marks.length || earlier.length ? STRIP_HEIGHT : 1;
  const heights = shown.map((p) => panelHeight(chart.panels[p], Math.max(68, 240 / shown.length)));
  const total = strip + sum(heights) + HEADING_HEIGHT * shown.length;
  const frame = { l: MARGIN.left, r: MARGIN.right, t: 4, b: 56 };
  const layout = baseLayout(width, total + frame.t + frame.b, frame);
  const belowStrip = 1 - strip / total;
  layout.hovermode = "closest";
  layout.xaxis = { ...timeAxis(chart, range, width), anchor: "free", position: 0 };
  layout.xaxis.title = { text: chart.title, standoff: 4 };
  layout.yaxis = { domain: [belowStrip, 1], range: [-0.6, 2], visible: false, fixedrange: true };

  const data = stripTraces(chart, marks, earlier, pixel, width);
  const line = { color: faint(FOUND, marks.length > FEW_DRIFTS ? 0.4 : 0.7), width: 1 };
  let bottom = total - strip;
  shown.forEach((p, row) => {
    const panel = chart.panels[p];
    const yaxis = `y${row + 2}`;
    bottom -= HEADING_HEIGHT + heights[row];
    const domain = [Math.max(bottom, 0) / total, (bottom + heights[row]) / total];
    layout[`yaxis${row + 2}`] = { ...valueAxis(panel, inner, heights[row]), domain };
    layout.annotations.push(heading(panel.title, `${yaxis} domain`, inner));
    data.push(
      ...rowTraces(chart, panel, range, pixel, width).map((trace) => ({ ...trace, yaxis })),
    );
    const led = marks.filter((mark) => mark.leads.includes(p));
    layout.shapes.push(...verticals(led, range, `${yaxis} domain`, line));
  });

  const chosen = allMarks.find((mark) => mark.isChosen);
  const background = incidentShades(chart, pixel);
  const showsCloseUp = chosen && !background.length && isNarrower(chosen.span, range);
  if (showsCloseUp) background.push(shade(chart, ...chosen.span, faint(QUIET, 0.08)));
  if (chosen) background.push(vertical(chart, chosen.at));
  layout.shapes.push(...background.map((shape) => ({ ...shape, y1: belowStrip })));
  Plotly.react(box, data, layout, { ...CONFIG, doubleClick: false });

  const remarks = [];
  if (data.some((trace) => trace.name === "band")) {
    remarks.push("The line is the mean of nearby rows, the band their whole range.");
  }
  if (chart.firstNew) remarks.push("Grey rows are from earlier runs; fewer are kept as they age.");
  if (earlier.length) remarks.push("Grey triangles are their drifts.");
  if (chart.incidents.length) remarks.push("Incidents are green if found, and purple if missed.");
  if (showsCloseUp) remarks.push("The shaded stretch is the close-up.");
  return remarks;
}

// A row of dots for each key, so that a change in many keys at once stands out.
function drawKeys(box, streams, names, marks, current) {
  const keys = [...new Set(marks.map((mark) => mark.stream))];
  const named = keys.length <= NAMED_KEYS ? keys : keys.filter((key) => key === current);
  const width = box.clientWidth;
  const height = LANE_HEIGHT * Math.min(keys.length, NAMED_KEYS);
  const frame = { l: MARGIN.left, r: MARGIN.right, t: 4, b: 38 };
  const layout = baseLayout(width, height + frame.t + frame.b, frame);
  const chart = streams[keys[0]];
  const ends = keys.flatMap((key) => extent(streams[key]));
  layout.xaxis = { ...timeAxis(chart, [lowest(ends), highest(ends)], width), fixedrange: true };
  const rows = named.map((key) => keys.indexOf(key));
  const rowHeight = height / keys.length;
  layout.yaxis = {
    ...namedAxis(
      named.map((key) => names[key]),
      rows,
      width - frame.l - frame.r,
    ),
    ticklabelposition: "inside top",
    range: [keys.length - 1 + 8 / rowHeight, -24 / rowHeight],
    gridcolor: GRID,
    zeroline: false,
    fixedrange: true,
  };
  const y = marks.map((mark) => keys.indexOf(mark.stream));
  Plotly.react(box, [markers(chart, marks, y, { color: FOUND }, width)], layout, CONFIG);
}
