// From rows and columns to pixels. Type keeps its size: zooming first spreads the rows until
// their names can be read, and then widens the branches too. The names stay at the right edge.

const MARGIN = 18;
const FOOT = 22; // for the scale bar
const READABLE = 18; // pixels to a row
const ROOMIEST = 44;
const MOST_WIDENED = 60;

// `width` is that of the network, and `whole` includes the names.
export const camera = { zoom: 1, left: 0, top: 0, width: 0, whole: 0, height: 0, rows: 1 };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const roomY = () => Math.max(camera.height - 2 * MARGIN - FOOT, 1);
const roomX = () => Math.max(camera.width - 2 * MARGIN, 1);
const fitted = () => Math.min(roomY() / camera.rows, ROOMIEST);

// Work out `pitch` and `span`, and keep the network in sight.
export function settle() {
  const readable = Math.max(fitted(), READABLE);
  camera.zoom = clamp(camera.zoom, 1, (MOST_WIDENED * readable) / fitted());
  const widened = Math.max(1, (camera.zoom * fitted()) / readable);
  camera.pitch = Math.min(camera.zoom * fitted(), readable) * widened ** 0.35;
  camera.span = roomX() * widened;
  const spare = roomY() - camera.rows * camera.pitch;
  camera.top = spare > 0 ? spare / 2 : clamp(camera.top, spare, 0);
  camera.left = clamp(camera.left, roomX() - camera.span, 0);
}

export const pixelX = (x) => MARGIN + camera.left + x * camera.span;
export const pixelY = (row) => MARGIN + camera.top + (row + 0.5) * camera.pitch;

export function pan(dx, dy) {
  camera.left += dx;
  camera.top += dy;
  settle();
}

// The place under the pixel stays there.
export function zoom(factor, atX = camera.width / 2, atY = camera.height / 2) {
  const x = (atX - pixelX(0)) / camera.span;
  const row = (atY - pixelY(0)) / camera.pitch;
  camera.zoom *= factor;
  settle();
  pan(atX - pixelX(x), atY - pixelY(row));
}

// Show all these rows, as large as their names need.
export function frame(rows) {
  if (!rows.length) return;
  const low = rows.reduce((a, b) => Math.min(a, b));
  const high = rows.reduce((a, b) => Math.max(a, b));
  camera.zoom = Math.min(roomY() / (high - low + 5), READABLE) / fitted();
  settle();
  pan(0, MARGIN + roomY() / 2 - pixelY((low + high) / 2));
}

// Change the number of rows, and keep their height unless all were in sight.
export function setRows(rows) {
  const before = fitted();
  camera.rows = rows;
  if (camera.zoom > 1) camera.zoom *= before / fitted();
  settle();
}

export const round = (value) => Math.round(value * 10) / 10;
export const inSight = (a, b = a) => Math.max(a, b) > -20 && Math.min(a, b) < camera.height + 20;
