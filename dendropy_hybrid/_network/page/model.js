// The network, what the reader has chosen, and the rows that follow from both.
//
// Vertices are in postorder, and an edge goes by the vertex at its end. A vertex with tag h is
// reticulation h. One with tag -h is a stub: it stands for a minor edge from its parent to h.

import { byId, has, members } from "./dom.js";

export const data = JSON.parse(byId("data").textContent);
export const { parent, taxon, tag, head } = data;
export const root = parent.length - 1;

export const state = {
  least: 0, // weaker events are hidden
  event: null,
  reading: null, // the three groups that are lit: the event's own, or a rival's
  vertex: -1, // a picked taxon or clade
  tree: data.tree,
  found: new Set(), // taxa
  folded: new Set(), // vertices
  toScale: data.scaled !== null,
};

// The taxa beneath v are those from first[v] on, and there are size[v] of them.
export const size = new Int32Array(root + 1);
export const first = new Int32Array(root + 1);
export const leafOf = [];
export const forks = new Set();
const stubOf = [];
for (let v = 0; v <= root; v++) {
  if (taxon[v] >= 0) size[v] = 1;
  if (taxon[v] >= 0) leafOf.push(v);
  if (tag[v] < 0) stubOf[-tag[v]] = v;
  first[v] = leafOf.length - size[v];
  if (v < root && size[v] && size[parent[v]]) forks.add(parent[v]);
  if (v < root) size[parent[v]] += size[v];
}
export const events = data.events.filter((event) => event.tag);
for (const event of events) {
  event.stub = stubOf[event.tag];
  event.disc = head[event.stub];
  event.donor = parent[event.stub];
}
const topDown = [...parent.keys()].sort((a, b) => data.y[a] - data.y[b]);

export const isStrong = (event) => event.support >= state.least;

// Whether what is lit has an arrow. A faint event has none, and nor has a rival.
export const isDrawnReading = () => state.event?.tag > 0 && state.reading === state.event.groups;

export function ancestors(v) {
  const path = [];
  for (let above = parent[v]; above >= 0; above = parent[above]) path.push(above);
  return path;
}

export function reveal(vertices) {
  if (!state.folded.size) return;
  for (const v of above(vertices)) state.folded.delete(v);
}

function above(vertices) {
  const found = new Set();
  for (const v of vertices) {
    for (let u = parent[v]; u >= 0 && !found.has(u); u = parent[u]) found.add(u);
  }
  return found;
}

// Fold each largest clade that holds none of these vertices.
export function foldAround(vertices) {
  const open = above(vertices).add(root);
  for (const v of vertices) open.add(v);
  state.folded.clear();
  for (let v = 0; v < root; v++) {
    if (size[v] > 1 && !open.has(v) && open.has(parent[v])) state.folded.add(v);
  }
}

// Flags for the edges from the root to a tree's taxa, by way of the parents that it takes.
function pathOf(tree) {
  const minor = new Set(members(tree.minor));
  const used = new Uint8Array(root + 1);
  const reached = new Uint8Array(root + 1);
  for (const v of data.upward) {
    if (taxon[v] >= 0 && !has(tree.absent, taxon[v])) reached[v] = 1;
    const isChosen = minor.has(Math.abs(tag[v])) === tag[v] < 0;
    used[v] = isChosen && reached[head[v]];
    if (used[v] && v < root) reached[parent[v]] = 1;
  }
  return used;
}

// For each vertex, a bit for each lit group that has all of its taxa, and for each that has any.
function groupsOf(reading) {
  const [all, any] = [new Uint8Array(root + 1).fill(7), new Uint8Array(root + 1)];
  reading.forEach((group, place) => {
    for (const member of members(group)) any[leafOf[member]] |= 1 << place;
  });
  for (let v = 0; v <= root; v++) {
    if (taxon[v] >= 0 || !size[v]) all[v] = any[v];
    if (v < root && size[v]) {
      all[parent[v]] &= all[v];
      any[parent[v]] |= any[v];
    }
  }
  return { all, any };
}

// Flags for the vertices with a taxon beneath them that passes the test.
function holding(test) {
  const flags = new Uint8Array(root + 1);
  for (let v = 0; v <= root; v++) {
    if (taxon[v] >= 0 && test(taxon[v])) flags[v] = 1;
    if (v < root) flags[parent[v]] |= flags[v];
  }
  return flags;
}

// All that the picture needs and that does not change as the reader zooms and pans.
export function arrange() {
  const path = state.tree < 0 ? null : pathOf(data.trees[state.tree]);
  const shown = events.filter((e) => isStrong(e) || e === state.event || path?.[e.stub]);

  // A lineage without taxa is drawn only while one of its events is.
  const needed = above(shown.flatMap((event) => [event.stub, event.disc]));
  for (const event of shown) needed.add(event.disc);
  const fold = new Int32Array(root + 1).fill(-1); // the folded vertex that hides each
  const drawn = new Uint8Array(root + 1);
  const isInner = new Uint8Array(root + 1);
  drawn[root] = 1;
  for (let v = root - 1; v >= 0; v--) {
    const up = parent[v];
    fold[v] = fold[up] < 0 && state.folded.has(up) ? up : fold[up];
    drawn[v] = fold[v] < 0 && tag[v] >= 0 && (size[v] > 0 || needed.has(v));
    isInner[up] |= drawn[v];
  }

  const rows = topDown.filter((v) => drawn[v] && !isInner[v]);
  const y = new Float64Array(root + 1);
  rows.forEach((v, row) => {
    y[v] = row;
  });
  const low = new Float64Array(root + 1).fill(Infinity);
  const high = new Float64Array(root + 1).fill(-Infinity);
  for (let v = 0; v <= root; v++) {
    if (isInner[v]) y[v] = (low[v] + high[v]) / 2;
    const up = parent[v];
    if (drawn[v] && v < root && (size[v] || !size[up])) {
      low[up] = Math.min(low[up], y[v]);
      high[up] = Math.max(high[up], y[v]);
    }
  }

  const x = state.toScale ? data.scaled.x : data.x;
  const reach = Float64Array.from(x); // of the triangle at a folded vertex
  for (let v = 0; v < root; v++) {
    if (fold[v] < 0) continue;
    y[v] = y[fold[v]];
    if (size[v]) reach[fold[v]] = Math.max(reach[fold[v]], x[v]);
  }
  // An arrow into a folded clade is left out if it begins there too, or if another is picked.
  const arrows = shown.filter(
    (e) => fold[e.disc] < 0 || (fold[e.stub] !== fold[e.disc] && (state.event ?? e) === e),
  );
  const found = holding((member) => state.found.has(member));
  const inTree = holding((member) => !path || !has(data.trees[state.tree].absent, member));
  const clade =
    state.vertex < 0 ? [] : [first[state.vertex], first[state.vertex] + size[state.vertex]];
  const lit = groupsOf(state.reading ?? [clade]);
  return { rows, x, y, reach, drawn, shown, arrows, path, lit, found, inTree };
}
