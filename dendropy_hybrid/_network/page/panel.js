// The tables of events, and the details of what is picked. `actions` is what a reader can do.

import { button, byId, count, counted, grouped, has, html, members } from "./dom.js";
import { GROUPS } from "./look.js";
import { ancestors, data, events, first, isStrong, size, state } from "./model.js";

const MOST_LETTERS = 70; // of a list, before the rest is only counted
const help = [...byId("details").children];
const rowOf = new Map();
const collator = new Intl.Collator("en", { numeric: true });
const order = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);

export function fillTable(table, listed, actions) {
  const body = html("tbody");
  for (const event of listed) {
    const [name, ...cells] = event.cells.map(([text]) => text);
    const row = html("tr", { "data-row": event.name }, [
      html("th", { scope: "row" }, html("button", { type: "button" }, name)),
      ...cells.map((text) => html("td", { title: text }, text)),
    ]);
    row.addEventListener("click", () => actions.pickEvent(event));
    rowOf.set(event, row);
    body.append(row);
  }
  const heads = data.columns.map((title, column) => {
    const sort = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of heads) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      const key = (event) => event.cells[column][1];
      for (const event of listed.toSorted((a, b) => sign * order(key(a), key(b)))) {
        body.append(rowOf.get(event));
      }
    };
    const cell = html("th", { scope: "col" }, button(title, sort));
    return cell;
  });
  // A table is one stop for the tab key, and the arrow keys go from row to row.
  body.addEventListener("keydown", (key) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[key.key];
    if (!step) return;
    key.preventDefault();
    const rows = [...body.rows].filter((row) => !row.hidden);
    const next = rows[rows.indexOf(key.target.closest("tr")) + step]?.querySelector("button");
    next?.focus();
    next?.click();
  });
  table.append(html("thead", {}, html("tr", {}, heads)), body);
}

export function updateTables() {
  const stops = new Map(); // by table
  for (const [event, row] of rowOf) {
    const isPicked = event === state.event;
    row.hidden = Boolean(event.tag) && !isStrong(event) && !isPicked;
    row.ariaCurrent = isPicked ? "true" : null;
    row.querySelector("button").tabIndex = -1;
    if (isPicked || !(row.hidden || stops.has(row.parentNode))) stops.set(row.parentNode, row);
  }
  for (const row of stops.values()) row.querySelector("button").tabIndex = 0;
}

export function scrollToRow(event) {
  const list = byId("lists");
  const [row, box] = [rowOf.get(event), list].map((element) => element.getBoundingClientRect());
  if (row.top < box.top || row.bottom > box.bottom) list.scrollTop += row.top - box.top - 60;
}

export function updateDetails(actions) {
  const pane = byId("details");
  const focus = pane.contains(document.activeElement) && document.activeElement.dataset.keep;
  let parts = help;
  if (state.event) parts = ofEvent(state.event, actions);
  else if (state.vertex >= 0) parts = ofVertex(state.vertex, actions);
  else if (state.tree >= 0) parts = ofTree(data.trees[state.tree], actions);
  pane.replaceChildren(...parts);
  if (focus !== false) (pane.querySelector(`[data-keep="${focus}"]`) ?? pane).focus();
}

// The first few of the items, and a button for the rest.
function some(items, nameOf, action) {
  const make = (item) =>
    action ? button(nameOf(item), () => action(item), { class: "link" }) : nameOf(item);
  const list = html("span", { tabindex: -1 });
  const show = (shown) => {
    list.replaceChildren(items.length ? "" : "none");
    shown.forEach((item, i) => {
      list.append(i ? ", " : "", make(item));
    });
  };
  const all = () => {
    show(items);
    list.focus();
  };
  let [few, letters] = [0, 0];
  for (; few < items.length; few++) {
    letters += nameOf(items[few]).length + 2;
    if (few && letters > MOST_LETTERS) break;
  }
  show(items.slice(0, few));
  const rest = `and ${grouped(items.length - few)} more`;
  if (few < items.length) list.append(" ", button(rest, all, { class: "link" }));
  return list;
}

// One sister may hold the other, so the names that are not in the `other` come first.
const namesOf = (group, other = []) =>
  some(
    members(group).sort((a, b) => has(other, a) - has(other, b)),
    (member) => data.names[member],
  );
const fact = (term, text) => [html("dt", {}, term), html("dd", {}, text)];
const eventLinks = (listed, actions) => some(listed, (event) => event.name, actions.pickEvent);

function heading(title, actions, ...buttons) {
  const close = button("Clear", actions.clear, { title: "Escape" });
  return html("div", { class: "heading" }, [html("h2", {}, title), ...buttons, close]);
}

function ofEvent(event, actions) {
  const groups = state.reading.flatMap((group, place) => {
    const sign = html("span", { "aria-hidden": true }, `${GROUPS[place].sign} `);
    sign.style.color = GROUPS[place].colour;
    return fact([sign, data.groupNames[place]], namesOf(group, state.reading[3 - place]));
  });
  const facts = event.facts.flatMap(([term, text]) => fact(term, text));
  const trees = event.trees.flatMap(([term, runs]) => {
    const links = some(members(runs), (tree) => data.trees[tree].name, actions.pickTree);
    return fact(`${term} (${count(runs)})`, links);
  });
  const readings = [event.groups, ...event.rivals].map((reading, i) =>
    button(i ? `rival ${i}` : "as reported", () => actions.pickEvent(event, reading), {
      "aria-pressed": reading === state.reading,
      "data-keep": `reading${i}`,
    }),
  );
  const rivals = event.rivals.length ? fact("Reading", readings) : [];
  const fold = button("Fold the rest", actions.foldRest, { "data-keep": "rest" });
  const title = state.reading === event.groups ? event.name : `A rival of ${event.name}`;
  const all = [...rivals, ...groups, ...trees, ...(state.reading === event.groups ? facts : [])];
  return [heading(title, actions, fold), html("dl", {}, all)];
}

function ofVertex(v, actions) {
  const path = new Set([v, ...ancestors(v)]);
  const wider = [...path].find((u) => size[u] > size[v]);
  const folding = state.folded.has(v) ? "Unfold" : "Fold";
  const buttons = [
    size[v] > 1 && button(folding, () => actions.toggleFold(v), { "data-keep": "fold" }),
    wider >= 0 && button("Wider clade", () => actions.pickVertex(wider), { "data-keep": "wider" }),
  ];
  const title =
    size[v] > 1 ? `A clade of ${counted(size[v], "taxon", "taxa")}` : data.names[first[v]];
  const taxa = size[v] > 1 ? fact("Taxa", namesOf([first[v], first[v] + size[v]])) : [];
  const inherited = events.filter((event) => path.has(event.disc));
  const facts = [...taxa, ...fact("Events above it", eventLinks(inherited, actions))];
  return [heading(title, actions, ...buttons), html("dl", {}, facts)];
}

function ofTree(tree, actions) {
  const minor = new Set(members(tree.minor));
  const taken = events.filter((event) => minor.has(event.tag));
  const facts = [
    ...fact(`Arrows on its path (${taken.length})`, eventLinks(taken, actions)),
    ...fact("Taxa that it lacks", namesOf(tree.absent)),
  ];
  return [heading(`The path of ${tree.name}`, actions), html("dl", {}, facts)];
}
