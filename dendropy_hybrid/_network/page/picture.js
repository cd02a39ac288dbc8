// Draws what is in sight. All looks are attributes, so that the element can be saved as it is.

import { arrows } from "./arrows.js";
import { branches, folds } from "./branches.js";
import { camera, settle } from "./camera.js";
import { byId, svg } from "./dom.js";
import { INK, TYPE, textWidth } from "./look.js";
import { data, state } from "./model.js";
import { columnWidth, names, signs } from "./names.js";

export const picture = byId("picture");
picture.setAttribute("font-size", TYPE);

export function measure() {
  const { width, height } = picture.parentElement.getBoundingClientRect();
  Object.assign(camera, { width: width - columnWidth(width), height, whole: width });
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
