// The page's state: the chosen drift, the chosen key and the zoom.

const FIRST_PANELS = 5, LEFT = 76, RIGHT = 12;
const PIXELS_PER_POINT = 2, PIXELS_PER_NUMBER = 24;

const $ = (id) => document.getElementById(id);
const page = JSON.parse($("data").textContent);
const buttons = [...$("drifts").querySelectorAll("button")];
const state = { drift: null, stream: 0, zoom: null, allPanels: false };

const sentence = (i) => buttons[i].querySelector("span").textContent;

function extent(chart) {
  const x = positions(chart), margin = (x.at(-1) - x[0]) / 200 || 1;
  return [x[0] - margin, x.at(-1) + margin];
}

function vertical(chart, x, yref, line) {
  return { type: "line", x0: toAxis(chart, x), x1: toAxis(chart, x), yref, y0: 0, y1: 1, line };
}

function shade(chart, from, to, color) {
  return { type: "rect", x0: toAxis(chart, from), x1: toAxis(chart, to), yref: "paper", y0: 0, y1: 1, fillcolor: color, line: { width: 0 }, layer: "below" };
}

function drawCloseUp() {
  const drift = page.drifts[state.drift], { chart, sides } = drift, x = positions(chart);
  const [first, index, stop] = sides, box = $("close-up-panels");
  $("close-up").hidden = false;
  $("sentence").textContent = sentence(state.drift);
  $("facts").textContent = buttons[state.drift].dataset.facts + drift.missing.map((name) => ` No values of ${name} here.`).join("");
  for (const old of box.children) Plotly.purge(old);
  box.replaceChildren(...chart.panels.flatMap(() => [document.createElement("div"), document.createElement("div")]));

  for (const [i, panel] of chart.panels.entries()) {
    const [left, right] = [box.children[2 * i], box.children[2 * i + 1]];
    const range = extent(chart), width = left.clientWidth;
    const pixel = (range[1] - range[0]) / (width - LEFT - RIGHT);
    const height = panelHeight(panel, chart.panels.length > 1 ? 105 : 170) + 62;
    const parts = [[0, first, OUTSIDE], [first, index, BEFORE], [index, stop, AFTER], [stop, x.length, OUTSIDE]];
    const data = parts.flatMap(([from, to, color]) => traces(chart, panel, from, to, panel.low ? PIXELS_PER_POINT * pixel : pixel, color));
    panel.levels?.forEach((level, side) => data.push({
      x: [x[sides[side]], x[sides[side + 1]] ?? x.at(-1)].map((at) => toAxis(chart, at)), y: [level, level],
      mode: "lines", line: { color: INK, width: 1.2, dash: "dash" }, hoverinfo: "skip",
    }));
    const layout = baseLayout(width, height, { l: LEFT, r: RIGHT, t: 24, b: 38 });
    Object.assign(layout, { xaxis: timeAxis(chart, range), yaxis: valueAxis(panel), hovermode: "x" });
    layout.annotations.push(heading(panel.title, "paper", width - LEFT));
    layout.shapes.push(vertical(chart, x[index], "paper", { color: FOUND, width: 1.5 }));
    if (drift.gradual) layout.shapes.push(shade(chart, x[index], drift.confirmed, faint(FOUND, 0.05)));
    Plotly.newPlot(left, data, layout, CONFIG);

    if (!right.clientWidth) continue;
    const compared = comparison(chart, panel, sides);
    const beside = baseLayout(right.clientWidth, height, { l: 8, r: 14, t: 24, b: 38 });
    beside.xaxis = { type: "linear", gridcolor: GRID, zeroline: false, fixedrange: true, tickangle: 0, nticks: 4, ...compared.xaxis };
    beside.yaxis = { ...valueAxis(panel), range: [...left.layout.yaxis.range], showticklabels: false };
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
  const heights = shown.map((p) => panelHeight(chart.panels[p], shown.length > 2 ? 68 : 130));
  const total = heights.reduce((sum, height) => sum + height + title, strip);
  const layout = baseLayout(width, total + 60, { l: LEFT, r: RIGHT, t: 4, b: 56 });
  layout.xaxis = { ...timeAxis(chart, range), anchor: "free", position: 0, title: { text: chart.title, standoff: 4 } };
  layout.yaxis = { domain: [1 - strip / total, 1], range: [-0.6, 2], visible: false, fixedrange: true };
  layout.hovermode = "closest";
  const numbers = numbered(drifts, pixel);
  const data = [{
    x: drifts.map((i) => toAxis(chart, page.drifts[i].at)), y: drifts.map(() => 0), customdata: drifts,
    text: drifts.map((i) => (numbers.includes(i) ? `${i + 1}` : "")), textposition: "top center", textfont: { color: FOUND },
    hovertext: drifts.map((i) => cut(sentence(i), Math.floor(width / 2 / PIXELS_PER_LETTER))), hoverinfo: "text",
    mode: "markers+text", cliponaxis: false,
    marker: { symbol: "triangle-down", size: drifts.map((i) => (i === state.drift ? 13 : 9)), color: drifts.map((i) => faint(FOUND, i === state.drift ? 1 : 0.55)), opacity: 1, line: { width: 0 } },
  }];
  let top = total - strip;
  shown.forEach((p, row) => {
    const panel = chart.panels[p], yaxis = `y${row + 2}`;
    top -= title + heights[row];
    layout[`yaxis${row + 2}`] = { ...valueAxis(panel), domain: [top / total, (top + heights[row]) / total] };
    layout.annotations.push(heading(panel.title, `${yaxis} domain`, width - LEFT));
    const step = stop - start > width ? PIXELS_PER_POINT * pixel : pixel;
    data.push(...traces(chart, panel, start, stop, step, BEFORE).map((trace) => ({ ...trace, yaxis })));
    // The drifts that this feature leads, as one path: a shape for each would be slow.
    const led = drifts.filter((i) => page.drifts[i].leads.includes(p));
    const path = led.map((i) => (page.drifts[i].at - range[0]) / (range[1] - range[0])).map((at) => `M${at},0L${at},1`).join("");
    if (path) layout.shapes.push({ type: "path", path, xref: "paper", yref: `${yaxis} domain`, line: { color: faint(FOUND, led.length > 20 ? 0.25 : 0.7), width: 1 } });
  });
  if (chosen) layout.shapes.push(shade(chart, ...chosen.span, faint(AFTER, 0.1)), vertical(chart, chosen.at, "paper", { color: FOUND, width: 1.5 }));
  Plotly.react(box, data, layout, { ...CONFIG, doubleClick: false });

  $("keys").selectedIndex = state.stream;
  $("reset").hidden = !state.zoom;
  $("more").hidden = chart.panels.length <= FIRST_PANELS;
  $("more").textContent = state.allPanels ? "Show fewer" : `Show ${chart.panels.length} features`;
  $("remark").textContent = [
    data.some((trace) => trace.line?.simplify === false) && "Where rows share a point, the line is their mean and the band runs from the lowest to the highest.",
    chart.panels.length < page.features && `The page holds ${chart.panels.length} of ${page.features.toLocaleString("en")} features for the whole stream.`,
  ].filter(Boolean).join(" ");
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
$("stream-chart").on("plotly_click", ({ points: [point] }) => point.curveNumber === 0 && choose(point.customdata));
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
