// The tree of first parents, with its folded clades.

import { camera, inSight, pixelX, pixelY, round } from "./camera.js";
import { counted, svg } from "./dom.js";
import { GREY, GROUPS, groupColours, INK, PALE, TRACED } from "./look.js";
import { data, forks, isDrawnReading, parent, root, size, state } from "./model.js";

const unknown = new Set(data.scaled?.unknown);
const cut = new Set(data.scaled?.cut);

// All lines of one look are one path, which is far quicker than an element for each.
class Pen {
  d = "";
  levels = new Map(); // by height, the line that the next one there may join

  constructor(stroke, width, dashes = "none") {
    this.look = { stroke, "stroke-width": width, "stroke-dasharray": dashes };
  }

  level(x0, y, x1) {
    const [low, high] = x0 < x1 ? [x0, x1] : [x1, x0];
    const last = this.levels.get(y);
    if (last && low <= last.high && last.low <= high) {
      last.low = Math.min(last.low, low);
      last.high = Math.max(last.high, high);
    } else {
      if (last) this.d += `M${last.low} ${y}H${last.high}`;
      this.levels.set(y, { low, high });
    }
  }

  upright(x, y0, y1) {
    if (Math.abs(y0 - y1) > 1) this.d += `M${x} ${y0}V${y1}`;
  }

  elbow(x0, y0, x1, y1) {
    this.upright(x0, y0, y1);
    this.level(x0, y1, x1);
  }

  element() {
    for (const [y, { low, high }] of this.levels) this.d += `M${low} ${y}H${high}`;
    return this.d && svg("path", { d: this.d, ...this.look });
  }
}

export function branches({ x, y, reach, drawn, rows, path, lit }) {
  // Close rows get thin lines on whole pixels, which are quick to paint.
  const isClose = camera.pitch < 10;
  const [thin, snap] = isClose ? [0.7, Math.round] : [1, round];
  const leader = new Pen(PALE, 1, "1 4");
  const bare = new Pen(path ? PALE : GREY, 1.1 * thin, "4 4");
  const loose = new Pen("#949494", 0.9 * thin);
  const plain = new Pen(path ? PALE : camera.pitch < 2 ? GREY : INK, 1.4 * thin);
  const traced = new Pen(TRACED, camera.pitch < 2 ? 1 : 2.6 * thin);
  const halo = new Pen(TRACED, 6 * thin);
  const donor = new Pen(GROUPS[2].colour, 2.2 * thin, "4 5");
  const groups = groupColours().map((colour) => colour && new Pen(colour, 2.8 * thin));
  const looseGroups = groupColours().map((colour) => colour && new Pen(colour, 1.3 * thin));
  const major = new Pen(GROUPS[1].colour, 2.8 * thin);

  const picked = isDrawnReading() ? state.event.disc : -1;
  const majors = new Set(); // the branch from the major sister to the picked disc
  for (let v = picked; v >= 0 && v < root && size[v] === size[picked]; v = parent[v]) majors.add(v);
  const donors = new Set(); // a lineage without taxa, from the minor sister to the picked arrow
  for (let v = picked < 0 ? root : state.event.donor; !size[v]; v = parent[v]) donors.add(v);
  for (let v = 0; v <= root; v++) {
    const up = v < root ? parent[v] : v;
    const y0 = snap(pixelY(y[up]));
    const y1 = snap(pixelY(y[v]));
    if (!drawn[v] || !inSight(y0, y1)) continue;
    const x0 = snap(pixelX(x[up]) - (v < root ? 0 : 10));
    const x1 = snap(pixelX(x[v]));
    const group = majors.has(v) ? major : groups[lit.all[v]];
    const isLoose = state.toScale && unknown.has(v);
    if (path?.[v]) (group ? halo : traced).elbow(x0, y0, x1, y1);
    if (state.toScale && cut.has(v)) plain.d += `M${(x0 + x1) / 2} ${y1 - 5}l-4 10m9 -10l-4 10`;
    if (group) {
      (lit.all[up] || majors.has(v) ? group : plain).upright(x0, y0, y1);
      (isLoose ? looseGroups[majors.has(v) ? 2 : lit.all[v]] : group).level(x0, y1, x1);
    } else if (!size[v]) {
      (donors.has(v) ? donor : bare).elbow(x0, y0, x1, y1);
    } else if (!path?.[v]) {
      plain.upright(x0, y0, y1);
      (isLoose ? loose : plain).level(x0, y1, x1);
    }
  }
  for (const v of state.toScale && camera.pitch >= 6 ? rows : []) {
    const at = snap(pixelY(y[v]));
    if (size[v] && inSight(at)) leader.level(snap(pixelX(reach[v])), at, snap(pixelX(1)));
  }
  const pens = [leader, bare, loose, plain, halo, traced, donor, ...looseGroups, ...groups, major];
  const paths = pens.map((pen) => pen?.element());
  const look = isClose ? { "shape-rendering": "crispEdges" } : { "stroke-linecap": "round" };
  return svg("g", { fill: "none", id: "branches", ...look }, paths);
}

// A triangle at each folded clade, and a handle at each fork.
export function folds({ x, y, reach, drawn, lit }) {
  const [elements, colours] = [[], groupColours()];
  for (let v = 0; v <= root; v++) {
    const hasHandle = camera.pitch >= 3 && size[v] * camera.pitch >= 12 && forks.has(v);
    if (!drawn[v] || !(hasHandle || state.folded.has(v)) || !inSight(pixelY(y[v]))) continue;
    const [cx, cy] = [round(pixelX(x[v])), round(pixelY(y[v]))];
    const taxa = counted(size[v], "taxon", "taxa");
    if (state.folded.has(v)) {
      const [end, half] = [Math.max(pixelX(reach[v]), cx + 8), Math.min(0.42 * camera.pitch, 9)];
      const stroke = colours[lit.all[v]] ?? GREY;
      const look = { stroke, fill: stroke, "fill-opacity": 0.25, "data-fold": v };
      const d = `M${cx} ${cy}L${end} ${cy - half}v${2 * half}z`;
      elements.push(svg("path", { d, ...look }, svg("title", {}, `Unfold ${taxa}`)));
    } else {
      const look = { r: 7, fill: "none", class: "handle", "data-fold": v };
      elements.push(svg("circle", { cx, cy, ...look }, svg("title", {}, `Fold ${taxa}`)));
    }
  }
  return elements;
}
