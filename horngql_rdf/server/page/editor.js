// The query editor with its menus. It is a plain textarea over a coloured copy of its text.

import { go, href } from "./address.js";
import { dismiss, startCompletion } from "./completion.js";
import { $, html, quiet, replace } from "./dom.js";
import { draft, ran, setAside } from "./history.js";
import { drawLines } from "./lines.js";
import { coloured, withoutPrologue } from "./syntax.js";
import { vocabulary } from "./vocabulary.js";

const area = $("query");
let suggested = "";
// Whether the reader has written text that has not run. Only a choice of theirs replaces that.
let hasDraft = false;

function paint(fault) {
  // The last line break keeps an empty last line from collapsing.
  replace($("highlight"), coloured(`${area.value}\n`));
  drawLines(area.value, fault);
  const note = $("other-query");
  if (note) note.hidden = isInEditor(note.dataset.query);
}

/** A textarea keeps no carriage return. */
const isInEditor = (query) => area.value === query.replace(/\r\n?/g, "\n");

function setText(text, { isDraft }) {
  if (!isInEditor(text)) area.value = text;
  hasDraft = isDraft && !!text.trim();
  draft.set(hasDraft ? [text] : []);
  paint();
}

/** Puts the text in the editor. A draft that was there goes to the history. */
function take(text, how = { isDraft: false }) {
  const old = hasDraft && !isInEditor(text) && area.value;
  if (old) setAside.add(old);
  const back = () => take(old, { isDraft: true });
  const button = html(
    "button",
    { type: "button", class: "plain", click: back },
    "Back to what you wrote",
  );
  replace($("set-aside"), old && !how.isDraft && button);
  setText(text, how);
  showHistory();
}

function run(query) {
  take(query);
  go({ query });
}

/** For the view of a query. It returns a note that shows while the editor holds another text. */
export function showQuery(query) {
  if (!hasDraft || isInEditor(query)) setText(query, { isDraft: false });
  ran.add(query);
  setAside.remove(query);
  showHistory();
  return html(
    "p",
    { id: "other-query", class: "quiet", hidden: isInEditor(query) && "", "data-query": query },
    "This is for another query than the one in the editor. ",
    html("button", { class: "plain", click: () => take(query) }, "Show that query"),
  );
}

/** `fault` is { line, column } in the query. The mark goes with the next edit. */
export const markFault = (query, fault) => isInEditor(query) && paint(fault);

/** Shows the query behind a view, unless the editor holds one that the reader wrote or ran. */
export function suggest(text) {
  if (hasDraft || (area.value.trim() && area.value !== suggested)) return;
  setText((suggested = text), { isDraft: false });
}

function entry(query, title) {
  const click = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    run(query);
  };
  return html("a", { href: href({ query }), title: query, click }, title);
}

function showHistory() {
  const body = (query) => html("code", {}, withoutPrologue(query).replace(/\s+/g, " "));
  const button = (click, ...label) =>
    html("button", { type: "button", class: "plain", click }, label);
  const notRun = (text) =>
    button(
      () => take(text, { isDraft: true }),
      html("span", { class: "tag" }, "not run"),
      " ",
      body(text),
    );
  const entries = [...setAside.all().map(notRun), ...ran.all().map((x) => entry(x, body(x)))];
  const clear = () => {
    for (const list of [ran, setAside]) list.set([]);
    showHistory();
  };
  replace(
    $("history"),
    entries.length
      ? [entries, button(clear, "Clear the history")]
      : quiet("Queries that you run are kept here, in this browser."),
  );
}

export const showExamples = (examples) =>
  replace(
    $("examples"),
    examples.map(({ title, query }) => entry(query, title)),
  );

export function showPrefixes() {
  const prefix = ([key, iri]) => [html("dt", {}, html("code", {}, `${key}:`)), html("dd", {}, iri)];
  replace(
    $("prefixes"),
    quiet("These need no PREFIX line."),
    html("dl", {}, [...vocabulary.prefixes].sort().map(prefix)),
  );
}

function closeMenus({ target, key, type }) {
  if (type === "keydown" && key !== "Escape") return;
  for (const menu of document.querySelectorAll(".menu[open]")) {
    const isInside = menu.contains(target);
    if (key && isInside) menu.firstElementChild.focus();
    if (key || !isInside || (type === "click" && target.closest("a, button"))) menu.open = false;
  }
}

export function startEditor() {
  area.addEventListener("input", () => setText(area.value, { isDraft: true }));
  area.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("editor").requestSubmit();
  });
  $("editor").addEventListener("submit", (event) => {
    event.preventDefault();
    dismiss();
    if (area.value.trim()) run(area.value);
  });
  for (const name of ["click", "focusin", "keydown"]) document.addEventListener(name, closeMenus);
  // The tab may be closing, and its draft would go with it.
  addEventListener("pagehide", () => hasDraft && setAside.add(area.value));
  replace($("examples"), quiet("Working…"));
  const [kept = ""] = draft.all();
  setAside.remove(kept);
  setText(kept, { isDraft: true });
  showHistory();
  startCompletion();
}
