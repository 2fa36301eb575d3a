// The page's state, and what the reader can do to it.

const ZOOM_STEP = 4;
const PAPER_HEIGHT = 820; // Pixels for a chart on A4 or Letter, with margins and a heading.

const $ = (id) => document.getElementById(id);
const page = JSON.parse($("data").textContent);
const buttons = [...$("drifts").querySelectorAll("button")];
const state = { drift: null, stream: 0, zoom: null, allPanels: false };

const sentence = (i) => buttons[i].querySelector("span");

function marks() {
  return page.drifts.map((drift, number) => ({
    ...drift,
    number,
    sentence: sentence(number).textContent,
    isChosen: number === state.drift,
  }));
}

// Drawing

function showCloseUp() {
  $("close-up").hidden = state.drift === null;
  if (state.drift === null) return;
  $("sentence").replaceChildren(sentence(state.drift).cloneNode(true));
  const remarks = drawCloseUp($("close-up-panels"), page.drifts[state.drift]);
  $("facts").textContent = [buttons[state.drift].dataset.facts, ...remarks].join(" ");
}

function showStream() {
  const chart = page.streams[state.stream];
  $("stream").hidden = !chart;
  if (!chart) return;
  const own = marks().filter((mark) => mark.stream === state.stream);
  const leads = own.find((mark) => mark.isChosen)?.leads ?? [];
  const isShown = (p) => state.allPanels || p < FIRST_PANELS || leads.includes(p);
  const shown = [...chart.panels.keys()].filter(isShown);
  const remarks = drawStream($("stream-chart"), chart, shown, state.zoom ?? extent(chart), own);

  const held = chart.panels.length;
  if (held < page.features) {
    const all = page.features.toLocaleString("en");
    remarks.push(`The page holds ${held} of ${all} features for the whole stream.`);
  }
  $("extent").textContent = chart.isWhole ? "The whole stream" : "The latest rows";
  $("remark").textContent = remarks.join(" ");
  $("keys").selectedIndex = state.stream;
  $("reset").hidden = !state.zoom;
  $("more").hidden = held <= FIRST_PANELS;
  $("more").textContent = state.allPanels ? "Show fewer" : `Show ${held} features`;
}

function showKeys() {
  const alike = marks().filter((mark) => page.streams[mark.stream].axis === page.streams[0].axis);
  $("all-keys").hidden = new Set(alike.map((mark) => mark.stream)).size < 2;
  if ($("all-keys").hidden) return;
  const names = [...$("keys").options].map((option) => option.value);
  drawKeys($("keys-chart"), page.streams, names, alike, state.stream);
}

let drawnWidth;

function draw() {
  showCloseUp();
  showKeys();
  showStream();
  drawnWidth = $("notes").clientWidth;
}

// Choosing

function select(drift, stream) {
  const at = page.drifts[drift]?.at;
  if (stream !== state.stream || at < state.zoom?.[0] || at > state.zoom?.[1]) state.zoom = null;
  buttons[state.drift]?.removeAttribute("aria-current");
  buttons[drift]?.setAttribute("aria-current", "true");
  Object.assign(state, { drift, stream });
  draw();
}

function choose(i) {
  const list = $("drifts");
  const item = buttons[i].parentNode;
  const toShowItsEnd = item.offsetTop + item.offsetHeight - list.clientHeight;
  list.scrollTop = Math.min(Math.max(list.scrollTop, toShowItsEnd), item.offsetTop);
  select(i, page.drifts[i].stream);
}

function chooseAndShow(i) {
  choose(i);
  if ($("close-up").getBoundingClientRect().top < 0) $("close-up").scrollIntoView();
}

function zoom(range) {
  state.zoom = range;
  showStream();
}

// Towards the chosen drift, or else the latest rows.
function zoomIn() {
  const [from, to] = state.zoom ?? extent(page.streams[state.stream]);
  const at = Math.min(Math.max(page.drifts[state.drift]?.at ?? to, from), to);
  zoom([at - (at - from) / ZOOM_STEP, at + (to - at) / ZOOM_STEP]);
}

// Case, invisible marks and the kind of a space do not count.
function searchable(text) {
  const visible = text.normalize("NFKC").replace(/[\p{Cf}\p{Variation_Selector}]/gu, "");
  return visible.replace(/\s+/g, " ").toLowerCase();
}

function filter() {
  const wanted = searchable($("filter").value).trim();
  for (const [i, button] of buttons.entries()) {
    const text = `${sentence(i).textContent} ${button.querySelector("small").textContent}`;
    button.parentNode.hidden = !searchable(text).includes(wanted);
  }
  const matches = buttons.filter((button) => !button.parentNode.hidden).length;
  $("matches").hidden = !wanted;
  $("matches").textContent = matches
    ? `${matches} of ${buttons.length} drifts match.`
    : "No drift matches the filter.";
}

// The list comes largest first. The other orders are by a field of the drifts, highest first.
function sort() {
  const field = $("order").value === "time" ? "at" : $("order").value;
  const order = [...buttons.keys()];
  if (field !== "size") order.sort((a, b) => page.drifts[b][field] - page.drifts[a][field]);
  $("drifts").replaceChildren(...order.map((i) => buttons[i].parentNode));
}

// Charts do not reflow, so they are drawn anew at the paper's width.
function fitToPaper(isPrinting) {
  document.body.classList.toggle("paper", isPrinting);
  for (const box of document.querySelectorAll(".chart")) box.style.zoom = "";
  draw();
  if (!isPrinting) return;
  for (const box of document.querySelectorAll(".chart")) {
    if (box.offsetHeight > PAPER_HEIGHT) box.style.zoom = PAPER_HEIGHT / box.offsetHeight;
  }
}

// Events

buttons.forEach((button, i) => button.addEventListener("click", () => chooseAndShow(i)));
for (const button of $("incidents").querySelectorAll("button")) {
  button.addEventListener("click", () => chooseAndShow(Number(button.value)));
}

$("drifts").addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  const visible = [...$("drifts").querySelectorAll("li:not([hidden]) button")];
  const next = visible[visible.indexOf(event.target) + step];
  next?.focus();
  next?.click();
  event.preventDefault();
});

$("keys").addEventListener("change", () => {
  const stream = $("keys").selectedIndex;
  const largest = page.drifts.findIndex((drift) => drift.stream === stream);
  if (largest >= 0) choose(largest);
  else select(null, stream);
});

$("more").addEventListener("click", () => {
  state.allPanels = !state.allPanels;
  showStream();
});

$("order").addEventListener("change", sort);
$("filter").addEventListener("input", filter);
$("closer").addEventListener("click", zoomIn);
$("reset").addEventListener("click", () => zoom(null));
addEventListener("beforeprint", () => fitToPaper(true));
addEventListener("afterprint", () => fitToPaper(false));

// Plotly would take a swipe for a drag. Kept from it, a swipe scrolls and a tap is a click.
addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true });

if (buttons.length) choose(0);
else draw();

// Plotly gives `on` to the boxes in which it has drawn.
for (const box of [$("stream-chart"), $("keys-chart")]) {
  box.on?.("plotly_click", ({ points: [point] }) => {
    if (point.curveNumber === 0) choose(point.customdata);
  });
}
$("stream-chart").on?.("plotly_doubleclick", () => zoom(null));
$("stream-chart").on?.("plotly_relayout", (change) => {
  if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
  const chart = page.streams[state.stream];
  zoom($("stream-chart").layout.xaxis.range.map((end) => fromAxis(chart, end)));
});

new ResizeObserver(() => {
  if (drawnWidth !== $("notes").clientWidth) requestAnimationFrame(draw);
}).observe($("notes"));
