// The query editor with its menus. It is a plain textarea over a coloured copy of its text.

import { go, href } from "./address.js";
import { dismiss, startCompletion } from "./completion.js";
import { $, html, quiet, replace } from "./dom.js";
import { coloured } from "./syntax.js";
import { vocabulary } from "./vocabulary.js";

const MOST_REMEMBERED = 30;

const area = $("query");
let suggested = "";

// The last line break keeps an empty last line from collapsing.
const paint = () => replace($("highlight"), coloured(`${area.value}\n`));

export function setQuery(text) {
  area.value = text;
  paint();
}

/** Shows the query behind a view, unless the editor holds one that the reader wrote or ran. */
export function suggest(text) {
  if (area.value.trim() && area.value !== suggested) return;
  setQuery((suggested = text));
}

/** Whether the editor holds text that a reload of the page would lose. */
export const hasDraft = () => ![suggested, "", ...remembered()].includes(area.value);

const historyKey = () => `horngql-rdf history of ${location.pathname}${vocabulary.title}`;

/** A browser may refuse storage, and then there is no history. */
function remembered() {
  try {
    return JSON.parse(localStorage.getItem(historyKey()) ?? "[]").map(String);
  } catch {
    return [];
  }
}

function keep(queries) {
  try {
    localStorage.setItem(historyKey(), JSON.stringify(queries));
  } catch {}
  showHistory();
}

export const remember = (query) =>
  keep([query, ...remembered().filter((other) => other !== query)].slice(0, MOST_REMEMBERED));

const entry = (query, title) => html("a", { href: href({ query }), title: query }, title);

function showHistory() {
  const entries = remembered().map((query) =>
    entry(query, html("code", {}, query.replace(/\s+/g, " "))),
  );
  const clear = html(
    "button",
    { type: "button", class: "plain", click: () => keep([]) },
    "Clear the history",
  );
  replace(
    $("history"),
    entries.length
      ? [entries, clear]
      : quiet("Queries that you run are kept here, in this browser."),
  );
}

export const showExamples = (examples) =>
  replace(
    $("examples"),
    examples.map(({ title, query }) => entry(query, title)),
  );

function closeMenus({ target, key, type }) {
  if (type === "keydown" && key !== "Escape") return;
  for (const menu of document.querySelectorAll(".menu[open]")) {
    const isInside = menu.contains(target);
    if (key && isInside) menu.firstElementChild.focus();
    if (key || !isInside || (type === "click" && target.closest("a, button"))) menu.open = false;
  }
}

export function startEditor() {
  area.addEventListener("input", paint);
  area.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("editor").requestSubmit();
  });
  $("editor").addEventListener("submit", (event) => {
    event.preventDefault();
    dismiss();
    if (area.value.trim()) go({ query: area.value });
  });
  for (const name of ["click", "focusin", "keydown"]) document.addEventListener(name, closeMenus);
  const prefix = ([key, iri]) => [html("dt", {}, html("code", {}, `${key}:`)), html("dd", {}, iri)];
  replace(
    $("prefixes"),
    quiet("These need no PREFIX line."),
    html("dl", {}, [...vocabulary.prefixes].sort().map(prefix)),
  );
  replace($("examples"), quiet("Working…"));
  showHistory();
  startCompletion();
  paint();
}
