// The class tree, and the results of a search in its place. Only the rows in sight are elements,
// so tens of thousands of classes cost no more than fifty.

import { href } from "./address.js";
import { $, TYPING_PAUSE, counted, html, number, replace } from "./dom.js";
import { searchAll, searchHere } from "./search.js";
import { caption, vocabulary, written } from "./vocabulary.js";

const ROW = matchMedia("(pointer: coarse)").matches ? 38 : 27;
const MARGIN_ROWS = 12;
const MOST_ROWS_OPENED = 40;
const INDENT = 14;
const DEEPEST_INDENT = 12;
const KEPT_END = 6;

const [tree, search] = [$("tree"), $("search")];
// A class with several parents has several rows. Each is known by its path from a root.
const open = new Map();
let rows = [];
let active = 0;
let chosen = null;
let found = null;
let foundStatus = "";
let isSearching = false;
let opensWhenFound = false;
let searching = new AbortController();
let remark = "";

const isShown = (entry) => !$("inhabited").checked || entry.count > 0;

function treeRows() {
  const made = [];
  const add = (entries, siblings, level, parent) =>
    entries.filter(isShown).forEach((entry, index, all) => {
      const hasChildren = entry.children.some(isShown);
      const row = { term: entry.term, entry, siblings, level, parent, hasChildren };
      made.push(Object.assign(row, { position: index + 1, size: all.length }));
      if (siblings.has(entry.term)) add(entry.children, siblings.get(entry.term), level + 1, row);
    });
  add(vocabulary.roots, open, 1, null);
  return made;
}

const isOpen = (row) => row.hasChildren && row.siblings.has(row.term);

function toggle(row) {
  if (!row.siblings.delete(row.term)) row.siblings.set(row.term, new Map());
  active = rows.indexOf(row);
  refresh();
}

/** Hits often differ only at their ends, so a long one is cut in the middle. */
function nameView(text, { keepsEnd }) {
  const signs = [...text];
  const end = keepsEnd ? signs.splice(-KEPT_END).join("") : "";
  return [html("span", { class: "start" }, signs.join("")), end];
}

function rowView(row, index) {
  const { term, entry, level = 1, hasChildren } = row;
  const kind = row.kind ?? "class";
  const isEmpty = entry && vocabulary.isCounted && !entry.count;
  const twist = (event) =>
    hasChildren && (event.preventDefault(), event.stopPropagation(), toggle(row));
  let note = entry ? entry.count && number(entry.count) : kind;
  if (entry?.isUnsatisfiable) note = "impossible";
  const element = html(
    "a",
    {
      id: `row-${index}`,
      role: "treeitem",
      tabindex: -1,
      href: href({ [kind]: term }),
      title: written(term),
      class: [index === active && "active", isEmpty && "empty", entry?.isUnsatisfiable && "bad"]
        .filter(Boolean)
        .join(" "),
      "aria-level": level,
      "aria-posinset": row.position ?? index + 1,
      "aria-setsize": row.size ?? rows.length,
      "aria-selected": String(term === chosen),
      "aria-expanded": hasChildren ? String(isOpen(row)) : null,
      // The tree keeps the focus, since this element is replaced when the tree scrolls.
      mousedown: (event) => (event.preventDefault(), tree.focus({ preventScroll: true })),
      click: () => (active = index),
    },
    html("span", { class: "twist", "aria-hidden": "true", click: twist }),
    html("span", { class: "name" }, nameView(caption(term), { keepsEnd: !!found })),
    note && html("span", { class: "count" }, note),
  );
  const indent = `${INDENT * Math.min(level - 1, DEEPEST_INDENT)}px`;
  Object.assign(element.style, {
    top: `${index * ROW}px`,
    height: `${ROW}px`,
    paddingLeft: indent,
  });
  return element;
}

function draw() {
  const top = Math.min(Math.floor(tree.scrollTop / ROW), rows.length);
  const inSight = Math.ceil(tree.clientHeight / ROW);
  const first = Math.max(0, Math.min(top, rows.length - inSight) - MARGIN_ROWS);
  const some = rows.slice(first, top + inSight + MARGIN_ROWS);
  const list = tree.firstElementChild;
  list.style.height = `${rows.length * ROW}px`;
  replace(
    list,
    some.map((row, index) => rowView(row, first + index)),
  );
  for (const owner of [tree, search]) owner.setAttribute("aria-activedescendant", `row-${active}`);
}

function refresh() {
  rows = found ?? treeRows();
  active = Math.max(0, Math.min(active, rows.length - 1));
  let order = remark ? ", as stated" : ", as stated until the inferred order is ready";
  if (vocabulary.isEntailed)
    order = vocabulary.warnings.length ? ". Subclasses may be missing" : "";
  const size = counted(vocabulary.classes.size, "class", "classes") + order + remark;
  $("tree-status").textContent = found ? foundStatus : size;
  $("inhabited-label").hidden = !vocabulary.isCounted || !!found;
  draw();
}

function activate(index, margin = 0) {
  active = Math.max(0, Math.min(index, rows.length - 1));
  const [top, height] = [active * ROW, tree.clientHeight];
  if (top < tree.scrollTop) tree.scrollTop = top - margin;
  else if (top + ROW > tree.scrollTop + height) tree.scrollTop = top + ROW - height + margin;
  draw();
}

/** Opens the shortest path from a root, unless the class is in the tree already. */
function reveal(entry) {
  const roots = new Set(vocabulary.roots);
  const below = new Map([[entry, null]]);
  for (const step of below.keys()) {
    if (roots.has(step)) {
      for (let siblings = open, at = step; at !== entry; at = below.get(at)) {
        if (!siblings.has(at.term)) siblings.set(at.term, new Map());
        siblings = siblings.get(at.term);
      }
      return;
    }
    for (const parent of step.parents) if (!below.has(parent)) below.set(parent, step);
  }
}

/** Opens whole levels for as long as they fit in sight. */
function openLevels() {
  for (let shown = treeRows(); ; shown = treeRows()) {
    const closed = shown.filter((row) => row.hasChildren && !isOpen(row));
    const more = closed.reduce((sum, { entry }) => sum + entry.children.length, 0);
    if (!more || shown.length + more > MOST_ROWS_OPENED) return;
    for (const { siblings, term } of closed) siblings.set(term, new Map());
  }
}

/** Marks the term that the view is about, and brings it into sight. */
export function choose(term = chosen) {
  chosen = term;
  const entry = vocabulary.classes.get(term);
  if (entry && !found && !treeRows().some((row) => row.term === term)) reveal(entry);
  refresh();
  const index = rows[active]?.term === term ? active : rows.findIndex((row) => row.term === term);
  if (index >= 0) activate(index, tree.clientHeight / 2);
}

export function remarkOnTree(text) {
  remark += `. ${text}`;
  refresh();
}

/** For files that were read again. The same branches stay open. */
export function renewTree() {
  remark = "";
  if (found) find();
  else refresh();
}

/** The row that the reader has moved to stays active when more hits arrive. */
function showHits({ hits, status }) {
  const kept = active > 0 && rows[active];
  const entryOf = ({ term, kind }) => (kind === "class" ? vocabulary.classes.get(term) : null);
  found = hits.map((hit) => ({ ...hit, entry: entryOf(hit) }));
  foundStatus = status;
  if (kept) active = found.findIndex(({ term, kind }) => term === kept.term && kind === kept.kind);
  refresh();
}

async function find() {
  searching.abort();
  const { signal } = (searching = new AbortController());
  const text = search.value.trim();
  active = tree.scrollTop = 0;
  isSearching = !!text;
  opensWhenFound = false;
  if (!text) {
    found = null;
    return choose();
  }
  showHits(searchHere(text));
  await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE));
  const all = await searchAll(text, signal);
  if (signal.aborted) return;
  isSearching = false;
  showHits(all);
  if (opensWhenFound) openActive();
}

/** The first hit is known only once the search has ended, so a quick Enter waits for that. */
function openActive() {
  opensWhenFound = isSearching && active === 0;
  if (opensWhenFound || !rows.length) return;
  activate(active);
  $(`row-${active}`).click();
}

function navigate(event) {
  const row = rows[active];
  const page = Math.floor(tree.clientHeight / ROW);
  const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page };
  const inTree = {
    Home: () => activate(0),
    End: () => activate(rows.length),
    ArrowRight: () => row.hasChildren && (isOpen(row) ? activate(active + 1) : toggle(row)),
    ArrowLeft: () => (isOpen(row) ? toggle(row) : row.parent && activate(rows.indexOf(row.parent))),
  };
  if (event.altKey || event.metaKey || event.isComposing) return;
  if (event.key === "Enter") openActive();
  else if (event.key in moves) activate(active + moves[event.key]);
  else if (row && event.target === tree && event.key in inTree) inTree[event.key]();
  else return;
  event.preventDefault();
}

export function startTree() {
  tree.append(html("div", { role: "none" }));
  tree.addEventListener("scroll", draw);
  new ResizeObserver(draw).observe(tree);
  for (const place of [tree, search]) place.addEventListener("keydown", navigate);
  search.addEventListener("input", find);
  $("inhabited").addEventListener("change", () => choose());
  vocabulary.addEventListener("change", () => (openLevels(), choose()));
}
