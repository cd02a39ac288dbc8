// Colours and type.

import { byId, count } from "./dom.js";
import { data, state } from "./model.js";

export const INK = "#222222";
export const PALE = "#bdbdbd";
export const GREY = "#808080";
export const TRACED = "#7b3294";
// The clade, its major sister and its minor one differ in shape and in place as well as colour.
export const GROUPS = [
  { colour: "#c05000", sign: "●" },
  { colour: "#0072b2", sign: "■" },
  { colour: "#00825f", sign: "▲" },
];

// The places of the three groups, the smallest first, since one sister may hold the other.
export const smallestFirst = () =>
  state.reading ? [0, 1, 2].sort((a, b) => count(state.reading[a]) - count(state.reading[b])) : [0];

// The colour for each set of groups, as bits.
export function groupColours() {
  const places = smallestFirst();
  return Array.from(
    { length: 8 },
    (_, bits) => GROUPS[places.find((at) => bits & (1 << at))]?.colour,
  );
}

export const TYPE = data.names.length > 30 ? 12 : 14; // pixels
const pen = document.createElement("canvas").getContext("2d");
pen.font = `${TYPE}px ${byId("picture").getAttribute("font-family")}`;
export const textWidth = (text) => 1.07 * pen.measureText(text).width; // with room for bold
