// The page's state: the chosen drift, the chosen key and the zoom.

const FIRST_PANELS = 5, NAMED_KEYS = 12, LEFT = 76, RIGHT = 12;
const KEPT_OF_PAUSE = 0.04;
const PIXELS_PER_POINT = 2, PIXELS_PER_NUMBER = 26;

const $ = (id) => document.getElementById(id);
const page = JSON.parse($("data").textContent);
const buttons = [...$("drifts").querySelectorAll("button")];
const state = { drift: null, stream: 0, zoom: null, allPanels: false };

const sentence = (i) => buttons[i].querySelector("span").textContent;

function extent(chart) {
  const x = positions(chart), margin = (x.at(-1) - x[0]) / 200 || 1;
  return [x[0] - margin, x.at(-1) + margin];
}

function vertical(chart, x) {
  return { type: "line", x0: toAxis(chart, x), x1: toAxis(chart, x), yref: "paper", y0: 0, y1: 1, line: { color: FOUND, width: 1.5 } };
}

function shade(chart, from, to, color) {
  return { type: "rect", x0: toAxis(chart, from), x1: toAxis(chart, to), yref: "paper", y0: 0, y1: 1, fillcolor: color, line: { width: 0 }, layer: "below" };
}

// The stretches to cut from an axis of dates, so that a night does not squeeze the rows around it.
function longPauses(chart, gaps) {
  const x = positions(chart), pauses = chart.axis === "dates" ? gaps.map((i) => [x[i], x[i + 1]]) : [];
  const kept = KEPT_OF_PAUSE * pauses.reduce((rest, [from, to]) => rest - (to - from), x.at(-1) - x[0]);
  return pauses.filter(([from, to]) => to - from > 5 * kept).map(([from, to]) => [from + kept, to]);
}

// Plotly spaces its ticks by the whole length, pauses included, which would leave hardly any.
function brokenAxis(chart, pauses, width) {
  const x = positions(chart), n = Math.max(Math.floor(width / PIXELS_PER_TICK), 1);
  return {
    rangebreaks: pauses.map((pause) => ({ bounds: pause.map((at) => toAxis(chart, at)) })),
    tickvals: Array.from({ length: n }, (_, i) => toAxis(chart, x[Math.floor(((i + 0.5) / n) * x.length)])),
    tickformat: "%H:%M<br>%b %-d",
  };
}

function drawCloseUp() {
  const drift = page.drifts[state.drift], { chart, sides } = drift, x = positions(chart);
  const [first, index, stop] = sides, box = $("close-up-panels");
  const pauses = longPauses(chart, drift.gaps);
  const length = pauses.reduce((rest, [from, to]) => rest - (to - from), x.at(-1) - x[0]);
  const margin = length / 200 || 1, range = [x[0] - margin, x.at(-1) + margin];
  $("close-up").hidden = false;
  $("sentence").replaceChildren(buttons[state.drift].querySelector("span").cloneNode(true));
  $("facts").textContent = [
    buttons[state.drift].dataset.facts,
    ...drift.missing.map((name) => `No values of ${name} here.`),
    pauses.length && "Long pauses are cut short.",
    (first > 0 || stop < x.length) && "Grey rows lie beyond another drift.",
  ].filter(Boolean).join(" ");
  for (const old of box.children) Plotly.purge(old);
  box.replaceChildren(...chart.panels.flatMap(() => [document.createElement("div"), document.createElement("div")]));

  // One margin for all panels, so that their times stay aligned beside long categories.
  const labels = chart.panels.flatMap((panel) => laneNames(panel.labels ?? []));
  const indent = Math.max(LEFT, ...labels.map((label) => label.length > 11 ? PIXELS_PER_LETTER * label.length : 0));
  for (const [i, panel] of chart.panels.entries()) {
    const [left, right] = [box.children[2 * i], box.children[2 * i + 1]];
    const width = left.clientWidth, pixel = (length + 2 * margin) / (width - indent - RIGHT);
    const height = panelHeight(panel, chart.panels.length > 1 ? 105 : 170) + 62;
    const parts = [[0, first, OUTSIDE], [first, index, BEFORE], [index, stop, AFTER], [stop, x.length, OUTSIDE]];
    const data = parts.flatMap(([from, to, color]) => traces(chart, panel, from, to, panel.low ? PIXELS_PER_POINT * pixel : pixel, color));
    panel.levels?.forEach((level, side) => data.push({
      x: [x[sides[side]], x[sides[side + 1]] ?? x.at(-1)].map((at) => toAxis(chart, at)), y: [level, level],
      mode: "lines", line: { color: INK, width: 1.2, dash: "dash" }, hoverinfo: "skip",
    }));
    const layout = baseLayout(width, height, { l: indent, r: RIGHT, t: 24, b: 38 });
    Object.assign(layout, { xaxis: timeAxis(chart, range, width), yaxis: valueAxis(panel, height - 62), hovermode: "x" });
    if (pauses.length) Object.assign(layout.xaxis, brokenAxis(chart, pauses, width));
    layout.annotations.push(heading(panel.title, "paper", width - indent));
    layout.shapes.push(vertical(chart, x[index]));
    if (drift.gradual) layout.shapes.push(shade(chart, x[index], drift.confirmed, faint(FOUND, 0.05)));
    Plotly.newPlot(left, data, layout, CONFIG);

    if (!right.clientWidth) continue;
    const compared = comparison(chart, panel, sides, left.layout.yaxis.range);
    const beside = baseLayout(right.clientWidth, height, { l: 8, r: 14, t: 24, b: 38 });
    beside.xaxis = { type: "linear", gridcolor: GRID, zeroline: false, fixedrange: true, tickangle: 0, nticks: 4, ...compared.xaxis };
    beside.yaxis = { ...valueAxis(panel, height - 62), range: [...left.layout.yaxis.range], showticklabels: false };
    beside.barmode = "overlay";
    beside.annotations.push({ ...heading("", "paper", 0), text: cut(compared.title, Math.floor(right.clientWidth / PIXELS_PER_LETTER)), font: {} });
    Plotly.newPlot(right, compared.data, beside, CONFIG);
  }
}

// The drifts in view get their number, largest first, as long as the numbers do not touch.
function numbered(drifts, pixel) {
  const shown = [];
  for (const i of [...drifts].sort((a, b) => (b === state.drift) - (a === state.drift))) {
    if (shown.every((j) => Math.abs(page.drifts[i].at - page.drifts[j].at) > PIXELS_PER_NUMBER * pixel)) shown.push(i);
  }
  return shown;
}

// A marker to click for each drift.
function markers(chart, drifts, y, symbol, width) {
  const each = (chosen, other) => drifts.map((i) => (i === state.drift ? chosen : other));
  return {
    x: drifts.map((i) => toAxis(chart, page.drifts[i].at)), y, customdata: drifts,
    hovertext: drifts.map((i) => cut(sentence(i), Math.floor(width / 2 / PIXELS_PER_LETTER))), hoverinfo: "text",
    mode: "markers", cliponaxis: false,
    marker: { symbol, size: each(12, 8), color: FOUND, opacity: each(1, 0.5), line: { width: 0 } },
  };
}

function drawStream() {
  const chart = page.streams[state.stream], x = positions(chart), box = $("stream-chart");
  const range = state.zoom ?? extent(chart), width = box.clientWidth;
  const pixel = (range[1] - range[0]) / (width - LEFT - RIGHT);
  const start = Math.max(x.findLastIndex((at) => at < range[0]), 0);
  const stop = x.findIndex((at) => at > range[1]) + 1 || x.length;
  const chosen = page.drifts[state.drift]?.stream === state.stream ? page.drifts[state.drift] : null;
  const drifts = [...page.drifts.keys()].filter((i) => {
    const { stream, at } = page.drifts[i];
    return stream === state.stream && range[0] <= at && at <= range[1];
  });
  const shown = [...chart.panels.keys()].filter((p) => state.allPanels || p < FIRST_PANELS || chosen?.leads.includes(p));

  const strip = drifts.length ? 30 : 1, title = 24;
  const heights = shown.map((p) => panelHeight(chart.panels[p], Math.max(68, 240 / shown.length)));
  const total = heights.reduce((sum, height) => sum + height + title, strip);
  const layout = baseLayout(width, total + 60, { l: LEFT, r: RIGHT, t: 4, b: 56 });
  layout.xaxis = { ...timeAxis(chart, range, width), anchor: "free", position: 0, title: { text: chart.title, standoff: 4 } };
  layout.yaxis = { domain: [1 - strip / total, 1], range: [-0.6, 2], visible: false, fixedrange: true };
  layout.hovermode = "closest";
  const numbers = numbered(drifts, pixel);
  const data = [{
    ...markers(chart, drifts, drifts.map(() => 0), "triangle-down", width), mode: "markers+text",
    text: drifts.map((i) => (numbers.includes(i) ? `${i + 1}` : "")), textposition: "top center", textfont: { color: FOUND },
  }];
  let top = total - strip;
  shown.forEach((p, row) => {
    const panel = chart.panels[p], yaxis = `y${row + 2}`;
    top -= title + heights[row];
    layout[`yaxis${row + 2}`] = { ...valueAxis(panel, heights[row]), domain: [top / total, (top + heights[row]) / total] };
    layout.annotations.push(heading(panel.title, `${yaxis} domain`, width - LEFT));
    const step = stop - start > width ? PIXELS_PER_POINT * pixel : pixel;
    data.push(...traces(chart, panel, start, stop, step, BEFORE).map((trace) => ({ ...trace, yaxis })));
    // The drifts that this feature leads, as one path: a shape for each would be slow.
    const led = drifts.filter((i) => page.drifts[i].leads.includes(p));
    const path = led.map((i) => (page.drifts[i].at - range[0]) / (range[1] - range[0])).map((at) => `M${at},0L${at},1`).join("");
    if (path) layout.shapes.push({ type: "path", path, xref: "paper", yref: `${yaxis} domain`, line: { color: faint(FOUND, drifts.length > 30 ? 0.4 : 0.7), width: 1 } });
  });
  if (chosen) layout.shapes.push(shade(chart, ...chosen.span, faint(QUIET, 0.08)), { ...vertical(chart, chosen.at), y1: 1 - strip / total });
  Plotly.react(box, data, layout, { ...CONFIG, doubleClick: false });

  $("keys").selectedIndex = state.stream;
  $("reset").hidden = !state.zoom;
  $("more").hidden = chart.panels.length <= FIRST_PANELS;
  $("more").textContent = state.allPanels ? "Show fewer" : `Show ${chart.panels.length} features`;
  $("remark").textContent = [
    data.some((trace) => trace.line?.simplify === false) && "The line is the mean of nearby rows, the band their whole range.",
    chosen && "The grey stretch is the close-up.",
    chart.panels.length < page.features && `The page holds ${chart.panels.length} of ${page.features.toLocaleString("en")} features for the whole stream.`,
  ].filter(Boolean).join(" ");
}

// When each key drifted, so that a change in many keys at once stands out.
function drawKeys() {
  const chart = page.streams[0], box = $("keys-chart");
  const drifts = [...page.drifts.keys()].filter((i) => page.streams[page.drifts[i].stream].axis === chart.axis);
  const keys = [...new Set(drifts.map((i) => page.drifts[i].stream))];
  $("all-keys").hidden = keys.length < 2;
  if (keys.length < 2) return;
  const ends = keys.flatMap((key) => extent(page.streams[key]));
  const named = keys.length <= NAMED_KEYS ? keys : [state.stream].filter((key) => keys.includes(key));
  const layout = baseLayout(box.clientWidth, 50 + 16 * Math.min(keys.length, NAMED_KEYS), { l: LEFT, r: RIGHT, t: 8, b: 38 });
  layout.xaxis = { ...timeAxis(chart, [lowest(ends), highest(ends)], box.clientWidth), fixedrange: true };
  layout.yaxis = {
    ...valueAxis({}), range: [keys.length - 0.5, -0.5],
    tickvals: named.map((key) => keys.indexOf(key)), ticktext: toldApart(named.map((key) => $("keys").options[key].value), 18).map(plain),
  };
  const y = drifts.map((i) => keys.indexOf(page.drifts[i].stream));
  Plotly.react(box, [markers(chart, drifts, y, "circle", box.clientWidth)], layout, CONFIG);
}

function choose(i) {
  const { stream, at } = page.drifts[i], list = $("drifts"), item = buttons[i].parentNode;
  if (stream !== state.stream || at < state.zoom?.[0] || at > state.zoom?.[1]) state.zoom = null;
  buttons[state.drift]?.removeAttribute("aria-current");
  buttons[i].setAttribute("aria-current", "true");
  list.scrollTop = Math.min(Math.max(list.scrollTop, item.offsetTop + item.offsetHeight - list.clientHeight), item.offsetTop);
  Object.assign(state, { drift: i, stream });
  draw();
}

function draw() {
  if (state.drift === null) $("close-up").hidden = true;
  else drawCloseUp();
  drawKeys();
  drawStream();
}

function zoom(range) {
  state.zoom = range;
  drawStream();
}

buttons.forEach((button, i) => button.addEventListener("click", () => {
  choose(i);
  if ($("close-up").getBoundingClientRect().top < 0) $("close-up").scrollIntoView();
}));

$("drifts").addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  const visible = [...$("drifts").querySelectorAll("li:not([hidden]) button")];
  const next = visible[visible.indexOf(event.target) + step];
  next?.focus();
  next?.click();
  event.preventDefault();
});

$("order").addEventListener("change", () => {
  const order = [...buttons.keys()];
  if ($("order").value === "time") order.sort((a, b) => page.drifts[b].at - page.drifts[a].at);
  $("drifts").replaceChildren(...order.map((i) => buttons[i].parentNode));
});

$("filter").addEventListener("input", () => {
  const wanted = $("filter").value.toLowerCase();
  buttons.forEach((button, i) => (button.parentNode.hidden = !sentence(i).toLowerCase().includes(wanted)));
});

$("keys").addEventListener("change", () => {
  const stream = $("keys").selectedIndex;
  const largest = page.drifts.findIndex((drift) => drift.stream === stream);
  if (largest >= 0) return choose(largest);
  buttons[state.drift]?.removeAttribute("aria-current");
  Object.assign(state, { drift: null, stream, zoom: null });
  draw();
});

$("more").addEventListener("click", () => {
  state.allPanels = !state.allPanels;
  drawStream();
});

$("reset").addEventListener("click", () => zoom(null));

if (buttons.length) choose(0);
else draw();

$("stream-chart").on("plotly_doubleclick", () => zoom(null));
for (const box of [$("stream-chart"), $("keys-chart")]) {
  box.on?.("plotly_click", ({ points: [point] }) => point.curveNumber === 0 && choose(point.customdata));
}
$("stream-chart").on("plotly_relayout", (change) => {
  const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (ends.some((end) => end !== undefined)) zoom($("stream-chart").layout.xaxis.range.map((end) => fromAxis(page.streams[state.stream], end)));
});

let drawnWidth = $("stream").clientWidth;
new ResizeObserver(() => {
  if (drawnWidth === $("stream").clientWidth) return;
  drawnWidth = $("stream").clientWidth;
  requestAnimationFrame(draw);
}).observe($("stream"));
