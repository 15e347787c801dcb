// The list of names that the word at the caret may become.

import { $, html, replace } from "./dom.js";
import { pageApi } from "./requests.js";
import { KEYWORDS, declaredPrefixes, tokens } from "./syntax.js";
import {
  expanded,
  isBlank,
  kindOf,
  labelOf,
  matching,
  prefixed,
  vocabulary,
} from "./vocabulary.js";

const MOST = 8;
const BUILT_IN = [
  "rdf:type",
  "rdfs:label",
  "rdfs:comment",
  "rdfs:subClassOf",
  "rdfs:subPropertyOf",
  "owl:sameAs",
];

const [area, list] = [$("query"), $("completions")];
let offers = [];
let active = 0;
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

function offersFor({ kind, token }, all) {
  const starting = (texts, sort) =>
    [...new Set(texts)]
      .filter((text) => text.toLowerCase().startsWith(token.toLowerCase()))
      .map((text) => ({ text, kind: sort }));
  if (kind === "variable")
    return starting(
      all.filter((x) => x !== word).map((x) => x.token),
      "variable",
    );
  // A prefix narrows the search, and the rest may be any part of a name or label.
  const local = token.slice(token.indexOf(":") + 1);
  const prefix = token.slice(0, token.length - local.length);
  const terms = matching(local)
    .filter((term) => written(term).startsWith(prefix))
    .slice(0, MOST);
  return [
    ...(prefix ? [] : starting(KEYWORDS, "keyword")),
    ...(prefix
      ? []
      : starting(
          [...prefixes.keys()].map((key) => `${key}:`),
          "prefix",
        )),
    ...terms.map((term) => offerOf(term)),
    ...starting(BUILT_IN, "property"),
  ];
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
  area.setAttribute("aria-activedescendant", `offer-${active}`);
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
  area.setSelectionRange(word.start, word.end);
  // Unlike setRangeText, this can be undone with Ctrl+Z.
  document.execCommand("insertText", false, text);
  if (kind !== "prefix") dismiss();
}

/** With `isAsked`, a single letter or none is enough. */
async function offer(isAsked) {
  dismiss();
  const [all, caret] = [tokens(area.value), area.selectionStart];
  word = all.find(({ start, end }) => start < caret && caret <= end);
  if (isAsked) word ??= { kind: "word", token: "", start: caret, end: caret };
  if (!["variable", "name", "word"].includes(word?.kind)) return;
  if (word.kind === "word" && word.token.length < 2 && !isAsked) return;
  readPrefixes(all);
  const found = offersFor(word, all);
  // A finished word needs no list, which would only swallow the next Enter.
  const isSame = ({ text, kind }) =>
    text === (kind === "keyword" ? word.token.toUpperCase() : word.token);
  if (found.some(isSame) && !isAsked) return;
  [offers, active] = [found.slice(0, MOST), 0];
  draw();
  if (word.kind === "variable" || offers.length >= MOST || word.token.length < 2) return;
  const { signal } = (searching = new AbortController());
  await new Promise((resolve) => setTimeout(resolve, 150));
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

function press(event) {
  const step = { ArrowDown: 1, ArrowUp: offers.length - 1 }[event.key];
  if (event.ctrlKey && event.key === " ") offer(true);
  else if (!offers.length || event.isComposing || event.ctrlKey || event.metaKey) return;
  else if (step !== undefined) ((active = (active + step) % offers.length), draw());
  else if (event.key === "Enter" || (event.key === "Tab" && !event.shiftKey)) accept(active);
  else if (event.key === "Escape") dismiss();
  else return void (/^(Arrow|Home|End|Page)/.test(event.key) && dismiss());
  event.preventDefault();
}

export function startCompletion() {
  area.addEventListener("input", () => offer(false));
  area.addEventListener("keydown", press);
  for (const name of ["blur", "click"]) area.addEventListener(name, dismiss);
}
