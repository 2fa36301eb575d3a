// The close-up of a drift: a chart for each leading feature, and before against after beside it.

const FRAME = { top: 24, bottom: 38 }; // Pixels.
const MIN_WIDTH_TO_COMPARE = 520;
const BINS = 28;
const KEPT_OF_PAUSE = 0.04; // Against the rest of the axis.
const TRIMMED = 0.05; // Of each side's values, at both ends, which leaves their bulk.
const FENCE = 2; // An outlier lies so many times the bulk's height beyond it.

const samples = (panel, start, stop) => (panel.sample ?? panel.mean).slice(start, stop);

// The stretches to cut from an axis of dates, so that a night does not squeeze the rows around it.
function longPauses(chart, gaps) {
  if (chart.axis !== "dates") return [];
  const x = positions(chart);
  const pauses = gaps.map((i) => [x[i], x[i + 1]]);
  const kept = KEPT_OF_PAUSE * lengthWithout(pauses, x);
  return pauses.filter(([from, to]) => to - from > 5 * kept).map(([from, to]) => [from + kept, to]);
}

const lengthWithout = (pauses, x) => x.at(-1) - x[0] - sum(pauses.map(([from, to]) => to - from));

// Plotly spaces its ticks by the whole length, pauses included, which would leave hardly any.
function brokenAxis(chart, pauses, width) {
  const x = positions(chart);
  const n = Math.max(Math.floor(width / TICK_WIDTH), 1);
  const ticks = Array.from({ length: n }, (_, i) => x[Math.floor(((i + 0.5) / n) * x.length)]);
  return {
    rangebreaks: pauses.map((pause) => ({ bounds: pause.map((at) => toAxis(chart, at)) })),
    tickvals: ticks.map((at) => toAxis(chart, at)),
    tickformat: chart.daily ? "%b %-d<br>%Y" : "%H:%M<br>%b %-d",
  };
}

function bulk(values) {
  const sorted = known(values).sort((a, b) => a - b);
  const trimmed = sorted.length > 2 ? Math.ceil(TRIMMED * sorted.length) : 0;
  return sorted.slice(trimmed, sorted.length - trimmed);
}

// From zero, with room for a number above a bar.
function lossRange(panel) {
  const all = known([0, ...panel.mean, ...(panel.levels ?? [])]);
  return [lowest(all), 1.2 * highest(all) || 1];
}

// The range of a curve without its outliers, which would flatten the change.
function valueRange(panel, [first, index, stop]) {
  if (panel.isLoss) return lossRange(panel);
  const sides = [samples(panel, first, index), samples(panel, index, stop)];
  const usual = [...sides.flatMap(bulk), ...known(panel.levels ?? [])];
  const reach = FENCE * (highest(usual) - lowest(usual)) || Infinity;
  const [floor, ceiling] = [lowest(usual) - reach, highest(usual) + reach];
  const all = known([...(panel.low ?? panel.mean), ...(panel.high ?? []), ...usual]);
  const within = all.filter((value) => floor <= value && value <= ceiling);
  const [low, high] = [lowest(within), highest(within)];
  const margin = 0.08 * (high - low || Math.abs(high) || 1);
  return [low - margin, high + margin];
}

// A triangle at the edge for each value beyond it. The farthest one has its number beside it.
function outlierMarks(chart, panel, [low, high]) {
  const x = positions(chart);
  const edges = [
    { edge: high, values: panel.high ?? panel.mean, sign: 1, symbol: "triangle-up" },
    { edge: low, values: panel.low ?? panel.mean, sign: -1, symbol: "triangle-down" },
  ];
  return edges.flatMap(({ edge, values, sign, symbol }) => {
    const distance = (i) => (values[i] === null ? 0 : sign * (values[i] - edge));
    const beyond = [...values.keys()].filter((i) => distance(i) > 0);
    if (!beyond.length) return [];
    const farthest = beyond.reduce((i, j) => (distance(j) > distance(i) ? j : i));
    const side = x[farthest] - x[0] > x.at(-1) - x[farthest] ? "left" : "right";
    return {
      name: "outliers",
      x: beyond.map((i) => toAxis(chart, x[i])),
      y: beyond.map(() => edge),
      text: beyond.map((i) => (i === farthest ? spelled(values[i]) : "")),
      textposition: `${sign > 0 ? "bottom" : "top"} ${side}`,
      mode: "markers+text",
      marker: { symbol, size: 9, color: INK },
      cliponaxis: false,
      hoverinfo: "skip",
    };
  });
}

// The sentence's two levels, dashed.
function levelTraces(chart, panel, sides) {
  const x = positions(chart);
  return (panel.levels ?? []).map((level, side) => ({
    x: [x[sides[side]], x[sides[side + 1]] ?? x.at(-1)].map((at) => toAxis(chart, at)),
    y: [level, level],
    mode: "lines",
    line: { color: INK, width: 1.2, dash: "dash" },
    hoverinfo: "skip",
  }));
}

// Returns the traces.
function drawPanel(box, drift, panel, { height, indent, pauses }) {
  const { chart, sides } = drift;
  const [first, index, stop] = sides;
  const x = positions(chart);
  const width = box.clientWidth;
  const inner = width - indent - MARGIN.right;
  const length = lengthWithout(pauses, x);
  const margin = length / 200 || 1;
  const pixel = (length + 2 * margin) / inner;

  const parts = [
    [0, first, OUTSIDE],
    [first, index, BEFORE],
    [index, stop, AFTER],
    [stop, x.length, OUTSIDE],
  ];
  const step = panel.low ? POINT_WIDTH * pixel : pixel;
  const data = parts.flatMap(([from, to, color]) => traces(chart, panel, from, to, step, color));
  data.push(...levelTraces(chart, panel, sides));

  const frame = { l: indent, r: MARGIN.right, t: FRAME.top, b: FRAME.bottom };
  const layout = baseLayout(width, height + FRAME.top + FRAME.bottom, frame);
  layout.hovermode = "x";
  layout.xaxis = timeAxis(chart, [x[0] - margin, x.at(-1) + margin], width);
  if (pauses.length) Object.assign(layout.xaxis, brokenAxis(chart, pauses, width));
  layout.yaxis = valueAxis(panel, inner, height);
  if (panel.mean) {
    layout.yaxis.range = valueRange(panel, sides);
    data.push(...outlierMarks(chart, panel, layout.yaxis.range));
  }
  layout.annotations.push(heading(panel.title, "paper", inner));
  layout.shapes.push(vertical(chart, x[index]), ...incidentShades(chart, pixel));
  if (drift.gradual)
    layout.shapes.push(shade(chart, x[index], drift.confirmed, faint(FOUND, 0.05)));
  Plotly.newPlot(box, data, layout, CONFIG);
  return data;
}

function bars({ color, name }, format) {
  const hovertemplate = `${name}: %{x:${format}}<extra></extra>`;
  return { type: "bar", orientation: "h", marker: { color: faint(color, 0.65) }, hovertemplate };
}

function compareShares(panel, both) {
  const width = MAX_BAR / 2;
  const data = both.map((side, i) => ({
    ...bars(side, ".1%"),
    x: panel.shares.map((values) => average(known(values.slice(...side.rows)))),
    y: panel.labels.map((_, lane) => laneFloor(panel, lane)),
    width,
    offset: i === 0 ? width : 0,
  }));
  const xaxis = { tickformat: ".0%", range: [0, 1.02], tickvals: [0, 0.5, 1] };
  return { data, title: "share of rows", xaxis };
}

// The sentence's two losses. An estimate is hatched.
function compareLosses(panel, both, isEstimated) {
  const names = ["before", isEstimated ? "estimate" : "after"];
  const measured = both.map((side) => average(known(panel.mean.slice(...side.rows))));
  const bar = {
    type: "bar",
    x: names,
    y: panel.levels ?? measured,
    marker: {
      color: both.map((side) => faint(side.color, 0.65)),
      pattern: { shape: ["", isEstimated ? "/" : ""] },
    },
    texttemplate: `%{y:${isRate(panel) ? ".3~p" : ",.3~r"}}`,
    textposition: "outside",
    hoverinfo: "skip",
  };
  const xaxis = { type: "category", showgrid: false, nticks: 0 };
  return { data: [bar], title: "mean", xaxis };
}

function compareWithPartner(panel, both, partner, range) {
  const data = both.map(({ rows, color }) => ({
    x: samples(partner, ...rows),
    y: samples(panel, ...rows),
    mode: "markers",
    marker: { color: faint(color, 0.6), size: 4 },
    hoverinfo: "x+y",
  }));
  return { data, title: `against ${partner.title}`, xaxis: { range, tickformat: DIGITS } };
}

// Outliers are counted in the bins at the ends.
function compareHistograms(panel, both, [low, high]) {
  const width = (high - low) / BINS;
  const data = both.map((side) => {
    const values = known(samples(panel, ...side.rows));
    const shares = Array(BINS).fill(0);
    for (const value of values) {
      const bin = Math.floor((value - low) / width);
      shares[Math.min(Math.max(bin, 0), BINS - 1)] += 1 / values.length;
    }
    const y = shares.map((_, bin) => low + (bin + 0.5) * width);
    return { ...bars(side, ".0%"), x: shares, y, width };
  });
  return { data, title: "distribution", xaxis: { showticklabels: false, showgrid: false } };
}

function comparison({ chart, sides, estimated }, panel) {
  const both = [
    { name: "before", color: BEFORE, rows: sides.slice(0, 2) },
    { name: "after", color: AFTER, rows: sides.slice(1) },
  ];
  const partner = chart.panels[panel.partner];
  if (panel.shares) return compareShares(panel, both);
  if (panel.isLoss) return compareLosses(panel, both, estimated);
  if (partner?.mean) return compareWithPartner(panel, both, partner, valueRange(partner, sides));
  return compareHistograms(panel, both, valueRange(panel, sides));
}

function drawComparison(box, drift, panel, height) {
  const { data, title, xaxis } = comparison(drift, panel);
  const width = box.clientWidth;
  const frame = { l: 8, r: 18, t: FRAME.top, b: FRAME.bottom };
  const layout = baseLayout(width, height + FRAME.top + FRAME.bottom, frame);
  const still = { type: "linear", gridcolor: GRID, zeroline: false, fixedrange: true };
  layout.xaxis = { ...still, tickangle: 0, nticks: 4, ...xaxis };
  layout.yaxis = { ...valueAxis(panel, width, height), showticklabels: false };
  if (panel.mean) layout.yaxis.range = valueRange(panel, drift.sides);
  layout.barmode = "overlay";
  const text = plain(shorten(title, width - frame.l));
  layout.annotations.push({ ...heading("", "paper", width), text, font: {} });
  Plotly.newPlot(box, data, layout, CONFIG);
}

// One margin for all panels, so that their times stay aligned beside long numbers.
function commonIndent({ chart, sides }) {
  const ends = chart.panels.flatMap((panel) => (panel.mean ? valueRange(panel, sides) : []));
  const digits = ends.map((end) => Math.round(end % 1e14).toLocaleString("en").length);
  return Math.max(MARGIN.left, ...digits.map((n) => LETTER_WIDTH * (n + 1)));
}

// Fill `box` with the charts of a drift, and return remarks on them.
function drawCloseUp(box, drift) {
  const { chart, sides } = drift;
  const compares = box.clientWidth >= MIN_WIDTH_TO_COMPARE;
  for (const old of box.children) Plotly.purge(old);
  box.replaceChildren();
  box.classList.toggle("compared", compares);
  const newCell = () => box.appendChild(document.createElement("div"));

  const pauses = longPauses(chart, drift.gaps);
  const indent = commonIndent(drift);
  const drawn = chart.panels.flatMap((panel) => {
    const height = panelHeight(panel, chart.panels.length > 1 ? 105 : 170);
    const data = drawPanel(newCell(), drift, panel, { height, indent, pauses });
    if (compares) drawComparison(newCell(), drift, panel, height);
    return data;
  });

  const remarks = drift.missing.map((name) => `No values of ${name} here.`);
  if (pauses.length) remarks.push("Long pauses are cut short.");
  if (sides[0] > 0 || sides[2] < positions(chart).length) {
    remarks.push("Grey rows lie beyond another drift.");
  }
  if (drawn.some((trace) => trace.name === "outliers")) {
    remarks.push("Black triangles mark values beyond the edge.");
  }
  return remarks;
}
