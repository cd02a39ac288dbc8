// The column at the right: signs for the groups that are lit, and the names of the taxa.

import { camera, inSight, pixelY, round } from "./camera.js";
import { byId, grouped, svg } from "./dom.js";
import { GREY, GROUPS, groupColours, INK, smallestFirst, TYPE, textWidth } from "./look.js";
import { data, first, size, state, taxon } from "./model.js";

const LANE = 10; // pixels, for the sign of one group
const MOST_OF_WIDTH = 0.4;

const longest = data.names.toSorted((a, b) => b.length - a.length).slice(0, 50);
const widestName = Math.max(...longest.map(textWidth));

export function columnWidth(whole) {
  const extra = state.folded.size ? textWidth(" + 1,000 more") : 8;
  return 3 * LANE + Math.min(widestName + extra, MOST_OF_WIDTH * whole);
}

export function signs({ rows, lit }) {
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
      if (lit.any[v] & (1 << place) && inSight(at)) {
        d += `M${camera.width + place * LANE - 4} ${at}${shapes[place]}`;
      }
    });
    return svg("path", { d, fill: colour });
  });
  return svg("g", {}, paths);
}

// Where the rows are too close for all names, those that were found or are lit come first.
export function names({ rows, lit, found, inTree }) {
  const [elements, taken] = [[], new Uint8Array(rows.length)];
  const colours = groupColours();
  const stride = Math.ceil((TYPE + 1) / camera.pitch);
  const seen = [...rows.keys()].filter((row) => size[rows[row]] && inSight(pixelY(row)));
  const tests = [
    (v) => found[v],
    ...smallestFirst().map((place) => (v) => lit.any[v] & (1 << place)),
    (_, row) => row % stride === 0,
  ];
  const x = camera.width + 3 * LANE - 6;
  for (const row of tests.flatMap((test) => seen.filter((r) => test(rows[r], r)))) {
    if (taken[row]) continue;
    taken.fill(1, Math.max(0, row - stride + 1), row + stride);
    const [v, y] = [rows[row], round(pixelY(row))];
    const name = data.names[first[v]];
    const rest = size[v] > 1 ? ` + ${grouped(size[v] - 1)} more` : "";
    const text = shortened(name, camera.whole - x - textWidth(rest)) + rest;
    const look = {
      fill: colours[lit.all[v]] ?? (inTree[v] ? INK : GREY),
      "font-weight": found[v] || lit.all[v] & 1 ? "bold" : "normal",
      "font-style": inTree[v] ? "normal" : "italic",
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
