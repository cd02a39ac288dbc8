// Draws what is in sight, with lines of one look in one path. All looks are attributes, so that
// the element can be saved as it is.

import { camera, pixelX, pixelY, settle } from "./camera.js";
import { byId, count, counted, svg } from "./dom.js";
import { data, first, forks, parent, root, size, state, taxon } from "./model.js";

const INK = "#222222";
const PALE = "#bdbdbd";
const GREY = "#808080";
const TRACED = "#7b3294";
// The clade, its major sister and its minor one differ in shape and in place as well as colour.
export const GROUPS = [
  { colour: "#c05000", sign: "●" },
  { colour: "#0072b2", sign: "■" },
  { colour: "#00825f", sign: "▲" },
];
const TYPE = data.names.length > 30 ? 12 : 14; // pixels
const LANE = 10; // for the sign of one group
const MOST_NUMBERED = 100; // discs; more are dots while the rows are close
const MOST_LABELLED = 30; // arrows

export const picture = byId("picture");
picture.setAttribute("font-size", TYPE);
const pen = document.createElement("canvas").getContext("2d");
pen.font = `${TYPE}px ${picture.getAttribute("font-family")}`;
const textWidth = (text) => 1.07 * pen.measureText(text).width; // with room for bold
const unknown = new Set(data.scaled?.unknown);
const longest = data.names.toSorted((a, b) => b.length - a.length).slice(0, 50);
const widestName = Math.max(...longest.map(textWidth), textWidth("a + 1,000 more"));
const round = (value) => Math.round(value * 10) / 10;
const inSight = (a, b) => Math.max(a, b) > -20 && Math.min(a, b) < camera.height + 20;
let nameWidth = 0;

export function measure() {
  const { width, height } = picture.parentElement.getBoundingClientRect();
  const extra = state.folded.size ? textWidth(" + 100 more") : 0;
  nameWidth = Math.min(widestName + extra, 0.38 * width);
  Object.assign(camera, { width: width - nameWidth - 3 * LANE, height, whole: width });
  picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
  settle();
}

export function draw(scene) {
  const { width, height, whole } = camera;
  const white = (x, wide) => svg("rect", { x, width: wide, height, fill: "white" });
  const [beneath, onTop] = arrows(scene);
  picture.replaceChildren(
    white(0, whole),
    svg("g", {}, beneath),
    branches(scene),
    svg("g", {}, folds(scene)),
    svg("g", {}, onTop),
    white(width - 8, whole - width + 8),
    signs(scene),
    svg("g", {}, names(scene)),
    svg("g", {}, state.toScale ? scaleBar() : []),
  );
}

// Collects pieces of path by their look. Those with a higher `layer` lie on top.
class Strokes {
  looks = new Map();

  add(d, layer, stroke, width, dashes = "none") {
    const key = `${layer} ${stroke} ${width} ${dashes}`;
    if (!this.looks.has(key)) this.looks.set(key, { layer, stroke, width, dashes, d: "" });
    this.looks.get(key).d += d;
  }

  element() {
    const paths = [...this.looks.values()]
      .sort((a, b) => a.layer - b.layer)
      .map(({ d, stroke, width, dashes }) =>
        svg("path", { d, stroke, "stroke-width": width, "stroke-dasharray": dashes }),
      );
    return svg("g", { fill: "none", "stroke-linecap": "round", id: "branches" }, paths);
  }
}

// Of the groups in `bits`, the smallest, since one sister may hold the other.
function colourOf(bits) {
  const sizes = state.reading?.map(count) ?? [0, 0, 0];
  const places = [0, 1, 2].filter((place) => bits & (1 << place));
  return GROUPS[places.sort((a, b) => sizes[a] - sizes[b])[0]]?.colour;
}

function branches({ x, y, reach, drawn, rows, path, lit }) {
  const strokes = new Strokes();
  const thin = camera.pitch < 4 ? 0.6 : 1;
  const colours = [0, 1, 2, 3, 4, 5, 6, 7].map(colourOf);
  const picked = state.reading === state.event?.groups ? state.event.disc : -1;
  const donors = new Set(); // a lineage without taxa, from the minor sister to the picked arrow
  for (let v = picked < 0 ? root : state.event.donor; !size[v]; v = parent[v]) donors.add(v);
  for (let v = 0; v <= root; v++) {
    const up = v < root ? parent[v] : v;
    const [y0, y1] = [round(pixelY(y[up])), round(pixelY(y[v]))];
    if (!drawn[v] || !inSight(y0, y1)) continue;
    const [x0, x1] = [round(pixelX(x[up]) - (v < root ? 0 : 10)), round(pixelX(x[v]))];
    const [upright, level] = [`M${x0} ${y0}V${y1}`, `M${x0} ${y1}H${x1}`];
    const colour = v === picked ? GROUPS[1].colour : colours[lit.all[v]];
    const isLoose = state.toScale && unknown.has(v);
    if (path?.[v]) strokes.add(upright + level, 3, TRACED, (colour ? 6 : 2.6) * thin);
    if (colour) {
      const isInside = lit.all[up] || v === picked;
      strokes.add(isInside ? upright + level : level, 4, colour, 2.8 * thin);
    }
    if (donors.has(v)) strokes.add(upright + level, 4, GROUPS[2].colour, 2.2 * thin, "4 5");
    else if (!size[v]) strokes.add(upright + level, 1, path ? PALE : GREY, 1.1 * thin, "4 4");
    else if (isLoose) strokes.add(level, 1, "#949494", 0.9 * thin);
    if (size[v]) strokes.add(isLoose ? upright : upright + level, 2, path ? PALE : INK, 1.4 * thin);
  }
  for (const v of state.toScale && camera.pitch >= 6 ? rows : []) {
    const at = round(pixelY(y[v]));
    const d = `M${round(pixelX(reach[v]))} ${at}H${round(pixelX(1))}`;
    if (size[v] && inSight(at, at)) strokes.add(d, 0, PALE, 1, "0.1 5");
  }
  return strokes.element();
}

// A triangle at each folded clade, and a handle at each fork.
function folds({ x, y, reach, drawn, lit }) {
  const elements = [];
  for (let v = 0; v <= root; v++) {
    const [cx, cy] = [round(pixelX(x[v])), round(pixelY(y[v]))];
    if (!drawn[v] || size[v] < 2 || !inSight(cy, cy)) continue;
    const taxa = counted(size[v], "taxon", "taxa");
    if (state.folded.has(v)) {
      const [end, half] = [Math.max(pixelX(reach[v]), cx + 8), Math.min(0.42 * camera.pitch, 9)];
      const stroke = colourOf(lit.all[v]) ?? GREY;
      const look = { stroke, fill: stroke, "fill-opacity": 0.25, "data-fold": v };
      const d = `M${cx} ${cy}L${end} ${cy - half}v${2 * half}z`;
      elements.push(svg("path", { d, ...look }, svg("title", {}, `Unfold ${taxa}`)));
    } else if (camera.pitch >= 3 && forks.has(v)) {
      const look = { r: 7, fill: "none", class: "handle", "data-fold": v };
      elements.push(svg("circle", { cx, cy, ...look }, svg("title", {}, `Fold ${taxa}`)));
    }
  }
  return elements;
}

// Those that go beneath the branches, since something else is picked, and the others.
function arrows({ x, y, arrows: all, path }) {
  const at = (v) => [pixelX(x[v]), pixelY(y[v])];
  const seen = all.filter((event) => inSight(at(event.donor)[1], at(event.disc)[1]));
  const rank = (event) =>
    event.strength + (path?.[event.stub] ?? 0) * 2 + (event === state.event) * 4;
  seen.sort((a, b) => rank(a) - rank(b));
  const isRoomy = seen.length <= MOST_NUMBERED || camera.pitch >= 10;
  const isCrowded = seen.length > MOST_LABELLED && camera.pitch < 10;
  const [dim, lines, discs] = [[], [], []];
  for (const event of seen) {
    const isPicked = event === state.event && state.reading === event.groups;
    const isUsed = path?.[event.stub];
    const isDim = !isPicked && !isUsed && (path || state.event);
    const colour = isPicked ? GROUPS[2].colour : isUsed ? TRACED : isDim ? "#d4d4d4" : event.colour;
    const full = (1 + 3 * event.strength) * (isCrowded || isDim ? 0.6 : 1);
    const width = isPicked || isUsed ? 3 : full;
    const radius = isPicked || !isCrowded ? 9 : isRoomy ? 7 : 3;
    const [tail, [cx, cy]] = [at(event.donor), at(event.disc)];
    const { d, point, middle } = curve(tail, [cx, cy], radius, width);
    const title = () => svg("title", {}, `${event.name}: ${event.summary}`);
    const parts = [
      svg("path", { d, fill: "none", stroke: colour, "stroke-width": width }),
      svg("path", { d: point }),
      svg("circle", { cx: tail[0], cy: tail[1], r: 1.5 + width / 2 }),
      isRoomy && svg("path", { d, fill: "none", "stroke-width": 10, class: "target" }),
      title(),
    ];
    if (event.label && (isPicked || (!isDim && seen.length <= MOST_LABELLED))) {
      const halo = { stroke: "white", "stroke-width": 3, "paint-order": "stroke" };
      parts.push(centred(event.label, ...middle, { fill: INK, ...halo }));
    }
    (isDim ? dim : lines).push(svg("g", { fill: colour, "data-arrow": event.name }, parts));
    if (!inSight(cy, cy)) continue;
    const fill = isPicked ? GROUPS[0].colour : isUsed || isDim ? colour : event.discColour;
    const ink = isPicked || isUsed ? "white" : isDim ? "#555555" : event.typeColour;
    const type = {
      fill: ink,
      "font-size": (event.tag > 99 ? 0.95 : 1.25) * radius,
      "font-weight": "bold",
    };
    discs.push(
      svg("g", { "data-event": event.name }, [
        svg("circle", { cx, cy, r: radius, fill }),
        radius > 3 && centred(String(event.tag), cx, cy, type),
        title(),
      ]),
    );
  }
  return [dim, [...lines, ...discs]];
}

const centred = (text, x, y, look) =>
  svg("text", { x, y, dy: "0.35em", "text-anchor": "middle", ...look }, text);

// An arc that leaves its branch steeply and stops at the rim of the disc.
function curve([x0, y0], [x1, y1], radius, width) {
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const side = (x1 - x0) * (y1 - y0) > 0 ? 1 : -1;
  const [nx, ny] = [(side * (y0 - y1)) / length, (side * (x1 - x0)) / length];
  const bend = Math.min(0.16 * length, 45) + Math.max(0, 40 - length);
  const [bx, by] = [(x0 + x1) / 2 + nx * bend, (y0 + y1) / 2 + ny * bend];
  const last = Math.hypot(x1 - bx, y1 - by) || 1;
  const [ux, uy] = [(x1 - bx) / last, (y1 - by) / last];
  const back = (far, aside) =>
    `${round(x1 - ux * far - uy * aside)} ${round(y1 - uy * far + ux * aside)}`;
  const [base, wing] = [radius + 4 + 1.6 * width, 1.8 + width];
  return {
    d: `M${round(x0)} ${round(y0)}Q${round(bx)} ${round(by)} ${back(base - 1, 0)}`,
    point: `M${back(radius, 0)}L${back(base, wing)}L${back(base, -wing)}z`,
    middle: [(x0 + x1) / 2 + nx * (bend / 2 + 17), (y0 + y1) / 2 + ny * (bend / 2 + 11)],
  };
}

function signs({ rows, lit }) {
  const half = Math.min(Math.max(camera.pitch / 2, 2), 4.5);
  const shapes = [
    `m${-half} 0a${half} ${half} 0 1 0 ${2 * half} 0a${half} ${half} 0 1 0 ${-2 * half} 0`,
    `m${-half} ${-half}h${2 * half}v${2 * half}h${-2 * half}z`,
    `m0 ${-half}l${half} ${2 * half}h${-2 * half}z`,
  ];
  const paths = GROUPS.map(({ colour }, place) => {
    let d = "";
    rows.forEach((v, row) => {
      const at = round(pixelY(row));
      if (lit.any[v] & (1 << place) && inSight(at, at)) {
        d += `M${camera.width + place * LANE - 4} ${at}${shapes[place]}`;
      }
    });
    return svg("path", { d, fill: colour });
  });
  return svg("g", {}, paths);
}

// Where the rows are too close for all names, those that were found or are lit come first.
function names({ rows, lit, found, path }) {
  const [elements, taken] = [[], new Uint8Array(rows.length)];
  const stride = Math.ceil((TYPE + 1) / camera.pitch);
  const seen = [...rows.keys()].filter(
    (row) => size[rows[row]] && inSight(pixelY(row), pixelY(row)),
  );
  const tests = [
    (v) => found[v],
    (v) => lit.any[v] & 1,
    (v) => lit.any[v] & 4,
    (_, row) => row % stride === 0,
  ];
  const x = camera.width + 3 * LANE - 6;
  for (const row of tests.flatMap((test) => seen.filter((r) => test(rows[r], r)))) {
    if (taken[row]) continue;
    taken.fill(1, Math.max(0, row - stride + 1), row + stride);
    const [v, y] = [rows[row], round(pixelY(row))];
    const name = data.names[first[v]];
    const rest = size[v] > 1 ? ` + ${(size[v] - 1).toLocaleString("en")} more` : "";
    const text = shortened(name, nameWidth - textWidth(rest)) + rest;
    const look = {
      fill: colourOf(lit.all[v]) ?? (path && !path[v] ? GREY : INK),
      "font-weight": found[v] || lit.all[v] & 1 ? "bold" : "normal",
      "font-style": path && !path[v] ? "italic" : "normal",
      [taxon[v] >= 0 ? "data-taxon" : "data-fold"]: v,
    };
    const box = { x: x - 2, y: y - 7, width: textWidth(text) + 4, height: 14, fill: "#fff2a8" };
    if (found[v]) elements.push(svg("rect", box));
    const title = text !== name + rest && svg("title", {}, name);
    elements.push(svg("text", { x, y, dy: "0.35em", ...look }, [text, title]));
  }
  byId("crowded").hidden = stride === 1;
  return elements;
}

function shortened(name, room) {
  if (textWidth(name) <= room) return name;
  const letters = [...name];
  const kept = Math.max(2, Math.floor((letters.length * room) / textWidth(name)) - 2);
  return `${letters.slice(0, Math.ceil(kept / 2)).join("")}…${letters.slice(-(kept >> 1)).join("")}`;
}

function scaleBar() {
  const unit = data.scaled.unit * camera.span;
  const power = 10 ** Math.floor(Math.log10(140 / unit));
  const length = power * [5, 2, 1, 0.5].find((digit) => digit * power * unit <= 140);
  const y = camera.height - 14;
  const units = length === 1 ? data.units.replace(/s$/, "") : data.units;
  const text = `${Number(length.toPrecision(1))} ${units}`.trim();
  const width = length * unit + textWidth(text) + 20;
  return [
    svg("rect", { x: 10, y: y - 9, width, height: 18, fill: "white" }),
    svg("path", { d: `M18 ${y}h${length * unit}`, stroke: INK, "stroke-width": 1.6, id: "bar" }),
    svg("text", { x: 24 + length * unit, y, dy: "0.35em", fill: INK, id: "bar-length" }, text),
  ];
}

export function saveView() {
  const copy = picture.cloneNode(true);
  for (const element of copy.querySelectorAll(".handle, .target")) element.remove();
  copy.setAttribute("width", camera.whole);
  copy.setAttribute("height", camera.height);
  const file = new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" });
  const link = document.createElement("a");
  Object.assign(link, { href: URL.createObjectURL(file), download: "network.svg" }).click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
