// What a reader can do, and the controls that do it.

import { camera, frame, pan, pixelY, setRows, zoom } from "./camera.js";
import { byId, counted, html, members } from "./dom.js";
import {
  arrange,
  data,
  events,
  first,
  foldAround,
  isDrawnReading,
  isStrong,
  leafOf,
  reveal,
  size,
  state,
} from "./model.js";
import { fillTable, scrollToRow, updateDetails, updateTables } from "./panel.js";
import { draw, measure, picture, saveView } from "./picture.js";

const ZOOM_STEP = 1.5;
const PAN_STEP = 60; // pixels
const MOST_LEFT_OPEN = 12; // taxa of a lit group, when the rest is folded
const DRAG = 4; // pixels; less is a click

let scene;
let isDue = false;
let view = ""; // that was last drawn

function paint() {
  view = JSON.stringify(camera);
  draw(scene);
}

function redraw() {
  if (!isDue) {
    requestAnimationFrame(() => {
      isDue = false;
      if (view !== JSON.stringify(camera)) paint();
    });
  }
  isDue = true;
}

// After a change of `state`. The view moves to the vertices `framed`, or keeps `held` in place.
function update({ framed = [], held = -1 } = {}) {
  const before = held < 0 ? 0 : pixelY(scene.y[held]);
  scene = arrange();
  const part = `${events.filter(isStrong).length} of ${counted(events.length, "event", "events")}`;
  byId("shown").textContent = `${slider.ariaValueText} (${part})`;
  measure();
  setRows(scene.rows.length);
  if (held >= 0) pan(0, before - pixelY(scene.y[held]));
  frame(framed.map((v) => scene.y[v]));
  paint();
  updateTables();
  updateDetails(actions);
}

const leavesOf = (group) => members(group).map((member) => leafOf[member]);
const endsOf = (event) => [event.disc, event.donor];

// The vertices that tell the picked reading of an event.
function litVertices() {
  const { event, reading } = state;
  if (isDrawnReading()) return [...endsOf(event), ...leavesOf(reading[0])];
  return reading.flatMap(leavesOf);
}

const actions = {
  pickEvent(event, reading = event.groups, stays = false) {
    Object.assign(state, { event, reading, vertex: -1 });
    if (event.tag) reveal([event.disc, event.stub]);
    update(stays ? { held: event.disc } : { framed: litVertices() });
    scrollToRow(event);
  },
  pickVertex(vertex, stays = false) {
    Object.assign(state, { event: null, reading: null, vertex });
    reveal([vertex]);
    update(stays ? {} : { framed: leavesOf([first[vertex], first[vertex] + size[vertex]]) });
  },
  pickTree(tree) {
    state.tree = tree;
    trees.value = tree;
    update();
  },
  toggleFold(vertex) {
    if (!state.folded.delete(vertex)) state.folded.add(vertex);
    update({ held: vertex });
  },
  foldRest() {
    const { event, reading } = state;
    const few = reading.map(leavesOf).filter((leaves) => leaves.length <= MOST_LEFT_OPEN);
    const firsts = reading.flatMap((group) => leavesOf(group).slice(0, 1));
    foldAround([...(isDrawnReading() ? endsOf(event) : firsts), ...few.flat()]);
    update({ framed: litVertices() });
  },
  clear() {
    const hadPick = state.event || state.vertex >= 0;
    Object.assign(state, { event: null, reading: null, vertex: -1 });
    actions.pickTree(hadPick ? state.tree : -1);
  },
};

const on = (id, kind, action) => byId(id).addEventListener(kind, action);

// The slider stops at each support that an event has.
const slider = byId("least");
const stops = [...new Set(events.map((event) => event.support))].sort((a, b) => a - b);
slider.max = stops.length - 1;
slider.value = 0;
slider.disabled = stops.length < 2;
function readSlider() {
  state.least = stops[slider.value];
  slider.ariaValueText = data.supportIsShare
    ? `${Math.round(100 * state.least)}%`
    : `${state.least}`;
}
on("least", "input", () => {
  readSlider();
  update();
});

const trees = byId("tree");
data.trees.forEach(({ name }, value) => {
  trees.append(html("option", { value }, name));
});
trees.value = state.tree;
trees.parentElement.hidden = !data.trees.length;
on("tree", "change", () => actions.pickTree(Number(trees.value)));

// Case does not matter, and an underscore is a space. Enter goes from match to match.
const plain = (text) => text.toLowerCase().replaceAll("_", " ").normalize();
const plainNames = data.names.map(plain);
let matches = [];
on("search", "input", ({ target }) => {
  const text = plain(target.value).trim();
  matches = text ? [...plainNames.keys()].filter((i) => plainNames[i].includes(text)) : [];
  const rank = (i) => (plainNames[i] === text ? -1 : data.y[leafOf[i]]);
  state.found = new Set(matches);
  matches = matches.sort((a, b) => rank(a) - rank(b)).map((i) => leafOf[i]);
  byId("matches").textContent = text && counted(matches.length, "match", "matches");
  reveal(matches.length === 1 ? matches : []);
  update({ framed: matches });
});
on("search", "keydown", ({ key }) => {
  if (key !== "Enter" || !matches.length) return;
  actions.pickVertex(matches[(matches.indexOf(state.vertex) + 1) % matches.length]);
});

byId("to-scale").parentElement.hidden = !data.scaled;
byId("to-scale").checked = state.toScale;
on("to-scale", "change", ({ target }) => {
  state.toScale = target.checked;
  update();
});
on("fold", "click", () => {
  foldAround(scene.shown.flatMap(endsOf));
  update();
});
on("unfold", "click", () => {
  state.folded.clear();
  update();
});
on("save", "click", saveView);
on("copy", "click", async () => {
  const text = byId("enewick");
  try {
    await navigator.clipboard.writeText(text.textContent);
    byId("copied").textContent = "Copied.";
  } catch {
    text.closest("details").open = true;
    text.scrollIntoView();
    getSelection().selectAllChildren(text);
    byId("copied").textContent = "Selected: press Ctrl+C.";
  }
});

const moves = {
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  0: () => zoom(0),
  ArrowLeft: () => pan(PAN_STEP, 0),
  ArrowRight: () => pan(-PAN_STEP, 0),
  ArrowUp: () => pan(0, PAN_STEP),
  ArrowDown: () => pan(0, -PAN_STEP),
  PageUp: () => pan(0, 0.8 * camera.height),
  PageDown: () => pan(0, -0.8 * camera.height),
};
function move(key) {
  moves[key]();
  redraw();
}
on("zoom-in", "click", () => move("+"));
on("zoom-out", "click", () => move("-"));
on("zoom-fit", "click", () => move("0"));
on("picture", "keydown", (press) => {
  if (!(press.key in moves) || press.ctrlKey || press.metaKey || press.altKey) return;
  press.preventDefault();
  move(press.key);
});
document.addEventListener("keydown", (press) => {
  if (press.target === byId("search")) return;
  if (press.key === "Escape") actions.clear();
  if (press.key !== "/") return;
  press.preventDefault();
  byId("search").focus();
});
on("picture", "wheel", (wheel) => {
  wheel.preventDefault();
  const box = picture.getBoundingClientRect();
  const pixels = wheel.deltaMode ? 30 : 1;
  const factor = Math.exp(-wheel.deltaY * pixels * (wheel.ctrlKey ? 0.01 : 0.002));
  zoom(factor, wheel.clientX - box.left, wheel.clientY - box.top);
  pan(-wheel.deltaX * pixels, 0);
  redraw();
});

// The picture is drawn anew during a drag, so what was pressed is noted at its start.
let grip = null;
on("picture", "pointerdown", ({ button, clientX, clientY, pointerId, target }) => {
  if (button) return;
  const pressed = target.closest("[data-event], [data-arrow], [data-fold], [data-taxon]");
  grip = { x: clientX, y: clientY, pressed: { ...pressed?.dataset }, isDrag: false };
  picture.setPointerCapture(pointerId);
});
on("picture", "pointermove", ({ clientX: x, clientY: y }) => {
  if (!grip || (!grip.isDrag && Math.hypot(x - grip.x, y - grip.y) < DRAG)) return;
  pan(x - grip.x, y - grip.y);
  Object.assign(grip, { x, y, isDrag: true });
  redraw();
});
on("picture", "pointerup", () => {
  if (grip && !grip.isDrag) click(grip.pressed);
});
on("picture", "lostpointercapture", () => {
  grip = null;
});

function click(pressed) {
  const event = events.find(({ name }) => name === (pressed.event ?? pressed.arrow));
  if (event) actions.pickEvent(event, event.groups, true);
  else if (pressed.fold) actions.toggleFold(Number(pressed.fold));
  else if (pressed.taxon) actions.pickVertex(Number(pressed.taxon), true);
  else if (state.event || state.vertex >= 0) actions.clear();
}

const faint = data.events.filter((event) => !event.tag);
if (events.length) fillTable(byId("events"), events, actions);
if (faint.length) fillTable(byId("faint"), faint, actions);
slider.parentElement.hidden = !events.length;
readSlider();
update();
new ResizeObserver(() => {
  measure();
  redraw();
}).observe(picture.parentElement);
