// The minor edges, and the discs that they point to.

import { camera, inSight, pixelX, pixelY, round } from "./camera.js";
import { svg } from "./dom.js";
import { GROUPS, INK, TRACED } from "./look.js";
import { state } from "./model.js";

const DOT = 3; // its radius
const FEW = 30; // arrows; more are thinner while the rows are close, and have no labels
const MOST_NUMBERED = 100; // discs; more are dots while the rows are close

// Those that go beneath the branches, since something else is picked, and the others.
export function arrows({ x, y, arrows: all, path }) {
  const at = (v) => [pixelX(x[v]), pixelY(y[v])];
  // Of many, an arrow that only passes through the view would tell the reader nothing.
  const seen = all.filter((event) => {
    const [from, to] = [pixelY(y[event.donor]), pixelY(y[event.disc])];
    const mayPass = all.length <= FEW || event === state.event;
    return mayPass ? inSight(from, to) : inSight(from) || inSight(to);
  });
  const rank = (event) =>
    event.strength + (path?.[event.stub] ?? 0) * 2 + (event === state.event) * 4;
  seen.sort((a, b) => rank(a) - rank(b));
  const isRoomy = seen.length <= MOST_NUMBERED || camera.pitch >= 10;
  const isCrowded = seen.length > FEW && camera.pitch < 10;
  const [dim, lines, discs] = [[], [], []];
  for (const event of seen) {
    const isPicked = event === state.event && state.reading === event.groups;
    const isUsed = path?.[event.stub];
    const isDim = !isPicked && !isUsed && (path || state.event);
    const colour = isPicked ? GROUPS[2].colour : isUsed ? TRACED : isDim ? "#d4d4d4" : event.colour;
    const full = (1 + 3 * event.strength) * (isCrowded || isDim ? 0.6 : 1);
    const width = isPicked || (isUsed && isRoomy) ? 3 : isRoomy ? full : Math.min(full, 1);
    const radius = isPicked || !isCrowded ? 9 : isRoomy ? 7 : DOT;
    const [tail, [cx, cy]] = [at(event.donor), at(event.disc)];
    const { d, point, middle } = curve(tail, [cx, cy], radius, width);
    const title = () => svg("title", {}, `${event.name}: ${event.summary}`);
    const line = { d, fill: "none", stroke: colour, "stroke-width": width };
    const fill = isPicked ? GROUPS[0].colour : isUsed || isDim ? colour : event.discColour;
    if (radius === DOT) {
      const disc = { cx, cy, r: radius, fill, "data-event": event.name };
      (isDim ? dim : lines).push(svg("path", { ...line, "data-arrow": event.name }));
      if (inSight(cy)) discs.push(svg("circle", disc));
      continue;
    }
    const parts = [
      svg("path", line),
      svg("path", { d: point }),
      svg("circle", { cx: tail[0], cy: tail[1], r: 1.5 + width / 2 }),
      svg("path", { d, fill: "none", "stroke-width": 10, class: "target" }),
      title(),
    ];
    if (event.label && (isPicked || (!isDim && seen.length <= FEW))) {
      const halo = {
        stroke: "white",
        "stroke-width": 6,
        "stroke-linejoin": "round",
        "paint-order": "stroke",
      };
      parts.push(centred(event.label, ...middle, { fill: INK, ...halo }));
    }
    (isDim ? dim : lines).push(svg("g", { fill: colour, "data-arrow": event.name }, parts));
    if (!inSight(cy)) continue;
    const ink = isPicked || isUsed ? "white" : isDim ? "#555555" : event.typeColour;
    const type = {
      fill: ink,
      "font-size": (event.tag > 99 ? 0.95 : 1.25) * radius,
      "font-weight": "bold",
    };
    discs.push(
      svg("g", { "data-event": event.name }, [
        svg("circle", { cx, cy, r: radius, fill }),
        centred(String(event.tag), cx, cy, type),
        title(),
      ]),
    );
  }
  return [dim, [...lines, ...discs]];
}

const centred = (text, x, y, look) =>
  svg("text", { x, y, dy: "0.35em", "text-anchor": "middle", ...look }, text);

// A curve that stops at the rim of the disc. A steep one is an arc. A flat one is an S, so that it
// does not run along the branch at either end.
function curve([x0, y0], [x1, y1], radius, width) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const length = Math.hypot(dx, dy) || 1;
  const side = dx * dy > 0 ? 1 : -1;
  const [nx, ny] = [(-side * dy) / length, (side * dx) / length];
  const isFlat = Math.abs(dx) > 1.5 * Math.abs(dy) && Math.abs(dy) > 12;
  const bend = isFlat ? 0 : Math.min(0.11 * length, 30) + Math.max(0, 40 - length);
  const [along, across] = isFlat ? [0.22, 0.75] : [1 / 3, 1 / 3];
  const [ax, ay] = [x0 + along * dx + nx * bend, y0 + across * dy + ny * bend];
  const [bx, by] = [x1 - along * dx + nx * bend, y1 - across * dy + ny * bend];
  const last = Math.hypot(x1 - bx, y1 - by) || 1;
  const [ux, uy] = [(x1 - bx) / last, (y1 - by) / last];
  const pair = (x, y) => `${round(x)} ${round(y)}`;
  const back = (far, off) => pair(x1 - ux * far - uy * off, y1 - uy * far + ux * off);
  const [base, wing] = [radius > DOT ? radius + 4 + 1.6 * width : radius, 1.8 + width];
  const aside = 0.75 * bend + (length < 90 ? 18 : 0); // the label is on the arrow, if that is long
  return {
    d: `M${pair(x0, y0)}C${pair(ax, ay)} ${pair(bx, by)} ${back(base - 1, 0)}`,
    point: `M${back(radius, 0)}L${back(base, wing)}L${back(base, -wing)}z`,
    middle: [x0 + dx / 2 + nx * aside, y0 + dy / 2 + ny * aside],
  };
}
