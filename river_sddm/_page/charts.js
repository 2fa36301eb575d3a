// Turn the charts of packing.py into Plotly's traces and layouts.
"use strict";

const INK = "#1c2430", QUIET = "#5d6877", GRID = "#edeff3";
const BEFORE = "#3b6ea5", AFTER = "#d9730d", OUTSIDE = "#a9b1bd", FOUND = "#d1352b";
const MIN_BAR = 0.15; // A category with any row at all gets this much of its lane.
const PIXELS_PER_BAR = 8, PIXELS_PER_TICK = 140, PIXELS_PER_LETTER = 7.5, BINS = 28;
const CONFIG = { displayModeBar: false, showTips: false };

// Plotly reads tags, entities and TeX in every text, and fields in a hover template.
const plain = (text) => text.replace(/[&<>%$]/g, (c) => `&#${c.charCodeAt(0)};`);
// A long name loses its middle, as names tend to differ at their ends.
const shorten = (text, n, letters = [...text]) => (letters.length > n ? letters.toSpliced((n - 1) >> 1, letters.length - n + 1, "…").join("") : text);
const cut = (text, n) => plain(shorten(text, n));
function toldApart(texts, n) {
  const shown = texts.map((text) => shorten(text, n));
  return new Set(shown).size < new Set(texts).size ? toldApart(texts, n + 3) : shown;
}
const laneNames = (labels) => toldApart(labels, 11);
const faint = (color, alpha) => color + Math.round(255 * alpha).toString(16).padStart(2, "0");
const known = (values) => values.filter((value) => value !== null);
const average = (values) => (values.length ? values.reduce((a, b) => a + b) / values.length : null);
const lowest = (values) => (values.length ? values.reduce((a, b) => Math.min(a, b)) : null);
const highest = (values) => (values.length ? values.reduce((a, b) => Math.max(a, b)) : null);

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
const toAxis = (chart, x) => (chart.axis === "dates" ? new Date(x).toISOString().slice(0, -1) : x);

function fromAxis(chart, value) {
  if (chart.axis !== "dates") return value;
  const [day, time = "00"] = value.split(/[ T]/);
  return Date.parse(`${day}T${time.includes(":") ? time : time + ":00"}Z`);
}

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

function curveTraces(chart, panel, start, stop, pixel, color) {
  const all = positions(chart);
  const runs = groups(all, panel.mean, start, stop, pixel);
  const x = runs.map(([i]) => toAxis(chart, all[i]));
  const y = merge(panel.mean, runs, average);
  const low = merge(panel.low ?? panel.mean, runs, lowest);
  const high = merge(panel.high ?? panel.mean, runs, highest);
  const lonely = y.map((_, i) => (y[i - 1] ?? y[i + 1] ?? null) === null);
  const line = { x, y, mode: "lines", line: { color, width: 1.2 }, hovertemplate: "%{y:,.8~g}<extra></extra>" };
  const dots = { x: x.filter((_, i) => lonely[i]), y: y.filter((_, i) => lonely[i]), mode: "markers", marker: { color, size: 3 }, hoverinfo: "skip" };
  if (low.every((value, i) => value === high[i])) return [line, dots];
  line.customdata = low.map((value, i) => [value, high[i]]);
  line.hovertemplate = "mean %{y:,.6~g}<br>%{customdata[0]:,.8~g} to %{customdata[1]:,.8~g}<extra></extra>";
  const ranges = {
    x: x.flatMap((at) => [at, at, at]),
    y: low.flatMap((value, i) => [value, high[i], null]),
    mode: "lines",
    line: { color: faint(color, 0.35), width: 2, simplify: false },
    hoverinfo: "skip",
  };
  return [ranges, line, dots];
}

function laneTraces(chart, panel, start, stop, pixel, color) {
  const all = positions(chart);
  const runs = groups(all, panel.shares[0], start, stop, PIXELS_PER_BAR * pixel);
  const edges = runs.flatMap(([i, j]) => [all[i], all[j] ?? all[j - 1] + pixel]).map((x) => toAxis(chart, x));
  return panel.shares.flatMap((values, lane) => {
    const floor = panel.shares.length - 1 - lane;
    const shares = merge(values, runs, average).flatMap((share) => [share, share]);
    const y = shares.map((share) => floor + (share ? 0.85 * Math.max(share, MIN_BAR) : 0));
    const bare = { mode: "lines", line: { width: 0, color } };
    return [
      { ...bare, x: [edges[0], ...edges, edges.at(-1)], y: [floor, ...y, floor], fill: "toself", fillcolor: faint(color, 0.8), hoverinfo: "skip" },
      { ...bare, x: edges, y, customdata: shares.map((share) => share ?? 0), hovertemplate: `${plain(panel.labels[lane])}: %{customdata:.1%}<extra></extra>` },
    ];
  });
}

// A panel's buckets from `start` up to `stop`, where a pixel is `pixel` wide on the axis.
function traces(chart, panel, start, stop, pixel, color) {
  if (start >= stop) return [];
  return (panel.shares ? laneTraces : curveTraces)(chart, panel, start, stop, pixel, color);
}

function baseLayout(width, height, margin) {
  return {
    width, height, margin,
    font: { family: "system-ui, sans-serif", size: 11, color: QUIET },
    hoverlabel: { bgcolor: "white", font: { color: INK } },
    showlegend: false,
    shapes: [],
    annotations: [],
  };
}

function timeAxis(chart, range, width) {
  return {
    type: chart.axis === "dates" ? "date" : "linear",
    range: range.map((x) => toAxis(chart, x)),
    hoverformat: chart.axis === "dates" ? "%Y-%m-%d %H:%M:%S" : ".12~g",
    nticks: chart.axis === "numbers" ? Math.floor(width / PIXELS_PER_TICK) : 0,
    exponentformat: "none", separatethousands: chart.axis === "rows",
    gridcolor: GRID, zeroline: false, tickangle: 0, automargin: true,
  };
}

function valueAxis(panel, height) {
  const axis = { gridcolor: GRID, zeroline: false, fixedrange: true, automargin: true, nticks: height > 100 ? 7 : 5 };
  if (!panel.shares) return { ...axis, type: "linear", exponentformat: "e", separatethousands: true, minexponent: 9 };
  const n = panel.labels.length;
  return {
    ...axis, type: "linear", range: [0, n], showgrid: false,
    tickvals: panel.labels.map((_, lane) => n - 0.6 - lane),
    ticktext: laneNames(panel.labels).map(plain),
  };
}

const panelHeight = (panel, least) => Math.max(least, 16 * (panel.labels?.length ?? 0));

function heading(text, yref, width) {
  return {
    text: `<b>${cut(text, Math.floor(width / PIXELS_PER_LETTER))}</b>`,
    xref: "paper", x: 0, xanchor: "left", yref, y: 1, yanchor: "bottom",
    showarrow: false, font: { size: 12, color: INK },
  };
}

// How the values before and after compare: histograms, shares, or a scatter against the partner.
function comparison(chart, panel, [first, index, stop], [low, high]) {
  const sides = [[first, index, BEFORE, "before"], [index, stop, AFTER, "after"]];
  const sample = (of, i, j) => (of.sample ?? of.mean).slice(i, j);
  const partner = chart.panels[panel.partner];
  const bar = (color, name, format) => ({
    type: "bar", orientation: "h", marker: { color: faint(color, 0.65) }, hovertemplate: `${name}: %{x:${format}}<extra></extra>`,
  });
  if (panel.shares) {
    const y = valueAxis(panel).tickvals;
    const data = sides.map(([i, j, color, name], side) => ({
      ...bar(color, name, ".1%"), x: panel.shares.map((values) => average(known(values.slice(i, j)))), y, width: 0.38, offset: -0.38 * side,
    }));
    return { data, title: "share of rows", xaxis: { tickformat: ".0%", range: [0, 1.02], tickvals: [0, 0.5, 1] } };
  }
  if (partner?.mean) {
    const data = sides.map(([i, j, color]) => ({
      x: sample(partner, i, j), y: sample(panel, i, j), mode: "markers", marker: { color: faint(color, 0.6), size: 4 }, hoverinfo: "x+y",
    }));
    return { data, title: `against ${partner.title}`, xaxis: {} };
  }
  const size = (high - low) / (BINS - 1);
  const data = sides.map(([i, j, color, name]) => {
    const values = known(sample(panel, i, j)), x = Array(BINS).fill(0);
    for (const value of values) x[Math.round((value - low) / size)] += 1 / values.length;
    return { ...bar(color, name, ".0%"), x, y: x.map((_, bin) => low + bin * size), width: size };
  });
  return { data, title: "distribution", xaxis: { showticklabels: false, showgrid: false } };
}
