// Turn the charts of packing.py into Plotly's traces, axes and shapes.
"use strict";

const INK = "#1c2430";
const QUIET = "#5d6877";
const GRID = "#edeff3";
const BEFORE = "#3b6ea5";
const AFTER = "#d9730d";
const OUTSIDE = "#a9b1bd";
const FOUND = "#d1352b";
const INCIDENT = "#2e9e6b";
const MISSED = "#8a4fbf";

// In pixels.
const MARGIN = { left: 52, right: 12 };
const LANE_HEIGHT = 32;
const BAR_WIDTH = 8;
const POINT_WIDTH = 2; // Of a point that stands for several rows.
const TICK_WIDTH = 120;
const LETTER_WIDTH = 7;

const MAX_BAR = 0.55; // Of a category's lane, whose name stands above its bars.
const MIN_BAR = 0.15; // Of the highest bar. Any row at all leaves this mark.
const DAY = 86400000;
const DIGITS = ",.14~g"; // No exponent from a millionth up to 14 digits.
const CONFIG = { displayModeBar: false, showTips: false };

// Text

// Plotly reads tags, entities and TeX in every text, and fields in a hover template.
const plain = (text) => text.replace(/[&<>%$]/g, (c) => `&#${c.charCodeAt(0)};`);

// As a reader counts them: a joined emoji is one.
function letters(text) {
  if (!Intl.Segmenter) return [...text];
  return Array.from(new Intl.Segmenter().segment(text), (part) => part.segment);
}

// A text that is too wide loses its middle, as names tend to differ at their ends.
function shorten(text, width) {
  const all = letters(text);
  const room = Math.max(Math.floor(width / LETTER_WIDTH), 5) - 1;
  if (all.length <= room + 1) return text;
  const head = Math.floor(room / 2);
  return `${all.slice(0, head).join("")}…${all.slice(head - room).join("")}`;
}

// Names that would look alike when shortened lose their beginning, up to where they differ.
function toldApart(texts, width) {
  const short = texts.map((text) => shorten(text, width));
  return texts.map((text, i) => {
    const twins = texts.filter((other, j) => short[j] === short[i] && other !== text);
    if (!twins.length) return short[i];
    const own = letters(text);
    const differs = (twin) => own.findIndex((letter, k) => letter !== twin[k]);
    const first = Math.min(...twins.map(letters).map(differs));
    return shorten(`…${own.slice(Math.max(first - 3, 0)).join("")}`, width);
  });
}

// Numbers

const known = (values) => values.filter((value) => value !== null);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const average = (values) => (values.length ? sum(values) / values.length : null);
const lowest = (values) => (values.length ? values.reduce((a, b) => Math.min(a, b)) : null);
const highest = (values) => (values.length ? values.reduce((a, b) => Math.max(a, b)) : null);
const spelled = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6 });

function faint(color, alpha) {
  const opacity = Math.round(255 * alpha).toString(16);
  return color + opacity.padStart(2, "0");
}

// Where the buckets of a chart begin on its axis.
function positions(chart) {
  if (!chart.x) {
    chart.x = [chart.origin];
    chart.runs.forEach((run, i) => {
      for (let k = 0; k < run; k++) chart.x.push(chart.x.at(-1) + chart.steps[i]);
    });
  }
  return chart.x;
}

// Dates go in and out as text, which Plotly never shifts to the browser's time zone.
function toAxis(chart, x) {
  return chart.axis === "dates" ? new Date(x).toISOString().slice(0, -1) : x;
}

function fromAxis(chart, value) {
  if (chart.axis !== "dates") return value;
  const [day, time = "00"] = value.split(/[ T]/);
  return Date.parse(`${day}T${time.includes(":") ? time : time + ":00"}Z`);
}

// Traces

// Split the buckets from `start` up to `stop` into runs no wider than `width`.
// A run of empty buckets stands alone if it is wider than that, so that gaps stay gaps.
function groups(x, values, start, stop, width) {
  const runs = [];
  for (let i = start; i < stop; i++) {
    const run = runs.at(-1);
    const gap = values[i] === null && x[i + 1] - x[i] > width;
    if (run && !gap && x[i] - x[run[0]] < width) run[1] = i + 1;
    else runs.push([i, i + 1]);
  }
  return runs;
}

const merge = (values, runs, how) => runs.map((run) => how(known(values.slice(...run))));

const isRate = (panel) => panel.isLoss && panel.title === "error rate";

function curveTraces(chart, panel, start, stop, pixel, color) {
  const all = positions(chart);
  const runs = groups(all, panel.mean, start, stop, pixel);
  const x = runs.map(([i]) => toAxis(chart, all[i]));
  const y = merge(panel.mean, runs, average);
  const low = merge(panel.low ?? panel.mean, runs, lowest);
  const high = merge(panel.high ?? panel.mean, runs, highest);
  const line = { x, y, mode: "lines", line: { color, width: 1.2 } };
  line.hovertemplate = `%{y:${DIGITS}}<extra></extra>`;

  const isLonely = (_, i) => (y[i - 1] ?? y[i + 1] ?? null) === null;
  const dots = { x: x.filter(isLonely), y: y.filter(isLonely), mode: "markers" };
  Object.assign(dots, { marker: { color, size: 3 }, hoverinfo: "skip" });
  if (low.every((value, i) => value === high[i])) return [line, dots];

  line.customdata = y.map((mean, i) => [mean && Number(mean.toPrecision(6)), low[i], high[i]]);
  const field = (i) => `%{customdata[${i}]:${DIGITS}}`;
  line.hovertemplate = `mean ${field(0)}<br>${field(1)} to ${field(2)}<extra></extra>`;
  const band = {
    name: "band",
    x: x.flatMap((at) => [at, at, at]),
    y: low.flatMap((value, i) => [value, high[i], null]),
    mode: "lines",
    line: { color: faint(color, 0.35), width: POINT_WIDTH, simplify: false },
    hoverinfo: "skip",
  };
  return [band, line, dots];
}

const laneFloor = (panel, lane) => panel.labels.length - 1 - lane;

function laneTraces(chart, panel, start, stop, pixel, color) {
  const all = positions(chart);
  const runs = groups(all, panel.shares[0], start, stop, BAR_WIDTH * pixel);
  // A few rows at the end would make a bar of their own, which would look like news.
  const size = ([i, j]) => j - i;
  const [full, rest] = runs.slice(-2);
  if (rest && 2 * size(rest) < size(full)) runs.splice(-2, 2, [full[0], rest[1]]);
  const ends = runs.flatMap(([i, j]) => [all[i], all[j] ?? all[j - 1] + pixel]);
  const x = ends.map((end) => toAxis(chart, end));
  return panel.shares.flatMap((values, lane) => {
    const floor = laneFloor(panel, lane);
    const shares = merge(values, runs, average).flatMap((share) => [share ?? 0, share ?? 0]);
    const y = shares.map((share) => floor + (share ? MAX_BAR * Math.max(share, MIN_BAR) : 0));
    const bare = { mode: "lines", line: { width: 0, color } };
    const bars = { ...bare, x: [x[0], ...x, x.at(-1)], y: [floor, ...y, floor], hoverinfo: "skip" };
    const hovertemplate = `${plain(panel.labels[lane])}: %{customdata:.1%}<extra></extra>`;
    return [
      { ...bars, fill: "toself", fillcolor: faint(color, 0.8) },
      { ...bare, x, y, customdata: shares, hovertemplate },
    ];
  });
}

// A panel's buckets from `start` up to `stop`, where a pixel is `pixel` wide on the axis.
function traces(chart, panel, start, stop, pixel, color) {
  if (start >= stop) return [];
  return (panel.shares ? laneTraces : curveTraces)(chart, panel, start, stop, pixel, color);
}

// Axes

function baseLayout(width, height, margin) {
  return {
    width,
    height,
    margin,
    font: { family: "system-ui, sans-serif", size: 11, color: QUIET },
    hoverlabel: { bgcolor: "white", font: { color: INK } },
    showlegend: false,
    shapes: [],
    annotations: [],
  };
}

function timeAxis(chart, range, width) {
  const nticks = Math.max(Math.floor(width / TICK_WIDTH), 2);
  const axis = { gridcolor: GRID, zeroline: false, tickangle: 0, automargin: true };
  axis.range = range.map((x) => toAxis(chart, x));
  if (chart.axis !== "dates") {
    const format = chart.axis === "rows" ? DIGITS : DIGITS.replace(",", ""); // Not "2,025".
    return { ...axis, type: "linear", nticks: nticks + 1, tickformat: format, hoverformat: format };
  }
  if (!chart.daily) return { ...axis, type: "date", hoverformat: "%Y-%m-%d %H:%M:%S" };
  // Left to itself, Plotly would put ticks at noon between a few days.
  const days = (range[1] - range[0]) / DAY;
  if (days < width / 30) axis.dtick = DAY * Math.ceil(days / nticks);
  return { ...axis, type: "date", hoverformat: "%Y-%m-%d" };
}

// Names stand inside a chart, where they take none of its width.
function namedAxis(names, heights, width) {
  const ticktext = toldApart(names, width).map(plain);
  return { tickvals: heights, ticktext, ticklabelposition: "inside", ticklabeloverflow: "allow" };
}

function valueAxis(panel, width, height) {
  const axis = { type: "linear", gridcolor: GRID, zeroline: false, fixedrange: true };
  if (!panel.shares) {
    axis.tickformat = isRate(panel) ? "~%" : DIGITS;
    axis.rangemode = panel.isLoss ? "tozero" : "normal";
    return { ...axis, automargin: true, nticks: height > 100 ? 7 : 5 };
  }
  const heights = panel.labels.map((_, lane) => laneFloor(panel, lane) + (1 + MAX_BAR) / 2);
  const range = [0, panel.labels.length];
  return { ...axis, ...namedAxis(panel.labels, heights, width), range, showgrid: false };
}

const panelHeight = (panel, least) => Math.max(least, LANE_HEIGHT * (panel.labels?.length ?? 0));

// Shapes and labels

function heading(text, yref, width) {
  return {
    text: `<b>${plain(shorten(text, 0.9 * width))}</b>`,
    font: { size: 12, color: INK },
    showarrow: false,
    ...{ xref: "paper", x: 0, xanchor: "left" },
    ...{ yref, y: 1, yanchor: "bottom" },
  };
}

function stretch(chart, from, to) {
  return { x0: toAxis(chart, from), x1: toAxis(chart, to), yref: "paper", y0: 0, y1: 1 };
}

function vertical(chart, x, line = { color: FOUND, width: 1.5 }) {
  return { ...stretch(chart, x, x), type: "line", line };
}

function shade(chart, from, to, fillcolor) {
  const shape = { type: "rect", fillcolor, line: { width: 0 }, layer: "below" };
  return { ...stretch(chart, from, to), ...shape };
}

// An incident that is a moment gets a few pixels.
function incidentShades(chart, pixel) {
  return chart.incidents.map(([start, end, found]) => {
    const extra = Math.max(5 * pixel - (end - start), 0) / 2;
    return shade(chart, start - extra, end + extra, faint(found ? INCIDENT : MISSED, 0.2));
  });
}
