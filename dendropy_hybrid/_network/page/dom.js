// Elements and words. Text only ever enters the page as text, so a name can be anything.

export const byId = (id) => document.getElementById(id);

export const html = (tag, ...rest) => filled(document.createElement(tag), ...rest);

export const svg = (tag, ...rest) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function filled(element, attributes = {}, children = []) {
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  for (const child of Array.isArray(children) ? children : [children])
    if (child) element.append(child);
  return element;
}

export function button(text, action, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", action);
  return element;
}

export const grouped = new Intl.NumberFormat("en").format;

export const counted = (number, one, many) => `${grouped(number)} ${number === 1 ? one : many}`;

// A set of numbers comes as runs: [2, 5, 9, 10] is 2, 3, 4 and 9.
export function members(runs) {
  const found = [];
  for (let i = 0; i < runs.length; i += 2) {
    for (let member = runs[i]; member < runs[i + 1]; member++) found.push(member);
  }
  return found;
}

export const count = (runs) => runs.reduce((sum, end, i) => sum + (i % 2 ? end : -end), 0);

export function has(runs, member) {
  for (let i = 0; i < runs.length && runs[i] <= member; i += 2) {
    if (member < runs[i + 1]) return true;
  }
  return false;
}
