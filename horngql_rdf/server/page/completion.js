// The list of names that the word at the caret may become.

import { BUILT_IN } from "./built-in.js";
import { $, TYPING_PAUSE, html, replace } from "./dom.js";
import { matching } from "./matching.js";
import { pageApi } from "./requests.js";
import { KEYWORDS, declaredPrefixes, tokens } from "./syntax.js";
import {
  RDF,
  expanded,
  isBlank,
  isBuiltIn,
  kindOf,
  labelOf,
  prefixed,
  vocabulary,
} from "./vocabulary.js";

const MOST = 8;

const [area, list] = [$("query"), $("completions")];
let offers = [];
// Null until the reader asks for the list or moves in it. Till then, Enter starts a new line.
let active = null;
let word = null;
let searching = new AbortController();

// The ontology's prefixes with the query's own, by prefix and by namespace.
let prefixes = new Map();
let byNamespace = new Map();

function readPrefixes(all) {
  const declared = declaredPrefixes(all);
  prefixes = new Map([...vocabulary.prefixes, ...declared]);
  byNamespace = new Map([...[...prefixes].reverse(), ...declared].map(([key, iri]) => [iri, key]));
}

const written = (iri) => prefixed(iri, byNamespace) ?? `<${iri}>`;

const offerOf = (term, kind = kindOf(term)) => ({ text: written(term), note: labelOf(term), kind });

/** Whether the word stands after `a` or rdf:type, where a class belongs. */
function wantsClass(all) {
  const before = all.findLast(({ end }) => end <= word.start);
  if (!before || !/^\s+$/.test(area.value.slice(before.end, word.start))) return false;
  return before.token === "a" || expanded(before.token, prefixes) === `${RDF}type`;
}

/** With no text to match, the classes with the most members come first. */
function termsFor(text) {
  if (text) return matching(text).map(({ term }) => term);
  const classes = [...vocabulary.classes.values()].sort((a, b) => b.count - a.count);
  return [...classes.map(({ term }) => term), ...vocabulary.properties];
}

function offersFor({ kind, token }, all) {
  const starts = (text, start = token) => text.toLowerCase().startsWith(start.toLowerCase());
  const starting = (texts, sort) =>
    [...new Set(texts)].filter((text) => starts(text)).map((text) => ({ text, kind: sort }));
  if (kind === "variable") {
    const others = all.filter((x) => x !== word && x.kind === "variable");
    return starting(
      others.map((x) => x.token),
      "variable",
    );
  }
  // A prefix narrows the search, and the rest may be any part of a name or label.
  const local = token.slice(token.indexOf(":") + 1);
  const prefix = token.slice(0, token.length - local.length);
  const onlyClasses = wantsClass(all);
  const own = termsFor(local)
    .filter((term) => !isBuiltIn(term) && (!onlyClasses || kindOf(term) === "class"))
    .filter((term) => written(term).startsWith(prefix))
    .slice(0, MOST);
  const builtIn = BUILT_IN.filter(
    (x) => starts(x.name, local) && (!onlyClasses || x.kind === "class"),
  )
    .map((x) => offerOf(x.term, x.kind))
    .filter(({ text }) => text.startsWith(prefix));
  const terms = [...own.map((term) => offerOf(term)), ...builtIn];
  if (prefix) return terms;
  const spaces = starting(
    [...prefixes.keys()].map((key) => `${key}:`),
    "prefix",
  );
  return onlyClasses
    ? [...terms, ...spaces]
    : [...starting(KEYWORDS, "keyword"), ...spaces, ...terms];
}

/** Where a character of the query stands on the screen, by its coloured copy. */
function placeOf(offset) {
  const walker = document.createTreeWalker($("highlight"), NodeFilter.SHOW_TEXT);
  while (walker.nextNode() && offset >= walker.currentNode.length)
    offset -= walker.currentNode.length;
  const range = new Range();
  range.setStart(walker.currentNode, offset);
  range.setEnd(walker.currentNode, offset + 1);
  return range.getBoundingClientRect();
}

function draw() {
  list.hidden = !offers.length;
  if (list.hidden) return area.removeAttribute("aria-activedescendant");
  const option = ({ text, note, kind }, index) =>
    html(
      "li",
      {
        id: `offer-${index}`,
        role: "option",
        "aria-selected": String(index === active),
        mousedown: (event) => (event.preventDefault(), accept(index)),
      },
      html("code", {}, text),
      html("span", { class: "quiet" }, note),
      html("span", { class: "quiet last" }, kind),
    );
  replace(list, offers.map(option));
  if (active !== null) area.setAttribute("aria-activedescendant", `offer-${active}`);
  const [at, frame] = [placeOf(word.start), $("editor").getBoundingClientRect()];
  list.style.top = `${at.bottom - frame.top + 4}px`;
  list.style.left = `${Math.max(0, Math.min(at.left - frame.left - 10, frame.width - list.offsetWidth))}px`;
}

export function dismiss() {
  searching.abort();
  offers = [];
  draw();
}

function accept(index) {
  const { text, kind } = offers[index];
  // What stands after the caret stays, unless it is the rest of this very name.
  const rest = area.value.slice(area.selectionStart, word.end);
  area.setSelectionRange(word.start, text.endsWith(rest) ? word.end : area.selectionStart);
  // Unlike setRangeText, this can be undone with Ctrl+Z.
  document.execCommand("insertText", false, text);
  if (kind !== "prefix") dismiss();
}

/** With `isAsked`, and where a class belongs, a single letter or none is enough. */
async function offer(isAsked) {
  dismiss();
  const [all, caret] = [tokens(area.value), area.selectionStart];
  word = all.find(({ start, end }) => start < caret && caret <= end);
  word ??= { kind: "word", token: "", start: caret, end: caret };
  if (!["variable", "name", "word"].includes(word.kind)) return;
  readPrefixes(all);
  const isClass = wantsClass(all);
  if (word.kind === "word" && word.token.length < 2 && !isAsked && !isClass) return;
  const found = offersFor(word, all);
  // A finished word needs no list.
  const isSame = ({ text, kind }) =>
    text === (kind === "keyword" ? word.token.toUpperCase() : word.token);
  if (found.some(isSame) && !isAsked) return;
  [offers, active] = [found.slice(0, MOST), isAsked ? 0 : null];
  draw();
  if (word.kind === "variable" || isClass || offers.length >= MOST || word.token.length < 2) return;
  const { signal } = (searching = new AbortController());
  await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE));
  if (signal.aborted) return;
  const reply = await pageApi("search", { text: expanded(word.token, prefixes) }, signal).catch(
    () => null,
  );
  if (!reply || signal.aborted) return;
  const more = reply.individuals
    .filter((term) => !isBlank(term))
    .map((term) => offerOf(term, "individual"));
  offers = more.some(isSame) ? [] : [...offers, ...more].slice(0, MOST);
  draw();
}

function move(step) {
  active = ((active ?? -1) + step + offers.length) % offers.length;
  draw();
}

function press(event) {
  const { key } = event;
  if (event.ctrlKey && key === " ") offer(true);
  else if (!offers.length || event.isComposing || event.ctrlKey || event.metaKey) return;
  else if (key === "ArrowDown") move(1);
  else if (key === "ArrowUp" && active !== null) move(-1);
  else if (key === "Enter" && active !== null) accept(active);
  else if (key === "Tab" && !event.shiftKey) accept(active ?? 0);
  else if (key === "Escape") dismiss();
  else {
    if (/^(Arrow|Home|End|Page)/.test(key)) dismiss();
    return;
  }
  event.preventDefault();
}

export function startCompletion() {
  area.addEventListener("input", () => offer(false));
  area.addEventListener("keydown", press);
  for (const name of ["blur", "click"]) area.addEventListener(name, dismiss);
}
