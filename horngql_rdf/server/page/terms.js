// Terms as the page shows them: short, and linked to their own views.

import { href } from "./address.js";
import { html } from "./dom.js";
import {
  XSD,
  isBlank,
  isBuiltIn,
  isCode,
  isLiteral,
  kindOf,
  labelOf,
  literalOf,
  localName,
  prefixed,
  vocabulary,
  written,
} from "./vocabulary.js";

const PLAIN_TYPES = ["", ...["string", "integer", "decimal", "boolean"].map((name) => XSD + name)];
const LONGEST_NAMESPACE = 30;
const LONGEST_LITERAL = 2000;

// In a sentence of the server's: a quoted text, an IRI, a prefixed name, or a keyword of OWL.
const TOKEN = new RegExp(
  [
    /("(?:[^"\\]|\\.)*"|(?<= )'[^']*')/,
    /<([^\s<>]+:[^\s<>]+)>/,
    /(?<![\p{L}\d_])([A-Za-z][\w-]*|_|):([\p{L}\d_][\p{L}\d_-]*)/u,
    /\b(SubClassOf|EquivalentTo|DisjointWith|SubPropertyOf|InverseOf|Domain|Range|some|only|value|min|max|exactly|and|or|not|inverse|a)\b/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gu",
);

const quietly = (text) => html("span", { class: "quiet" }, text);

/** An IRI with no prefix is shown by its end: …University0.edu/Course3. */
function shortName(term) {
  const [name, local] = [isBlank(term) ? term : prefixed(term), localName(term)];
  if (name || !term.endsWith(local)) return name ?? term;
  const space = term.slice(0, -local.length).replace(/^https?:\/\/(www\.)?/, "");
  const end = space.length > LONGEST_NAMESPACE ? `…${space.slice(-LONGEST_NAMESPACE)}` : space;
  return [html("span", { class: "namespace" }, end), html("wbr"), local];
}

function linked(term, text, kind = kindOf(term)) {
  if (isBuiltIn(term) && kind !== "class") return html("span", { class: "term" }, text);
  return html("a", { class: `term ${kind}`, href: href({ [kind]: term }), title: term }, text);
}

function literal(term) {
  const { text, language, datatype } = literalOf(term);
  const note = language ? `@${language}` : !PLAIN_TYPES.includes(datatype) && written(datatype);
  const shown = text.length > LONGEST_LITERAL ? `${text.slice(0, LONGEST_LITERAL)}…` : text;
  return html("span", { class: "literal" }, shown, note && quietly(` ${note}`));
}

/** With its label, where that says more than the name. */
export function termView(term, kind) {
  if (isLiteral(term)) return literal(term);
  const letters = (text) => text.toLowerCase().replace(/[^\p{L}\d]/gu, "");
  const label = labelOf(term);
  const isNews = label && letters(label) !== letters(localName(term));
  return html(
    "span",
    {},
    linked(term, shortName(term), kind),
    isNews && html("span", { class: "label" }, ` ${label}`),
  );
}

/** By its name, or by its label where the name is only a code. */
export const briefView = (term, kind) =>
  linked(term, (isCode(term) && labelOf(term)) || shortName(term), kind);

/** An axiom or a step of a proof, with each name in it made a link. */
export function sentence(text) {
  const parts = [];
  let done = 0;
  for (const match of text.matchAll(TOKEN)) {
    const [token, , iri, prefix, local, keyword] = match;
    const space = prefix === "_" ? "_:" : vocabulary.prefixes.get(prefix);
    const term = iri ?? (space && space + local);
    const plain = keyword ? html("span", { class: "keyword" }, token) : token;
    parts.push(
      text.slice(done, match.index),
      term ? linked(term, iri ? shortName(iri) : token) : plain,
    );
    done = match.index + token.length;
  }
  return html("span", { class: "sentence" }, parts, text.slice(done));
}

export function heading(kind, term, title, ...more) {
  const name = term && !isBlank(term) && prefixed(term);
  document.title = `${title} · ${vocabulary.title}`;
  return html(
    "div",
    { class: "heading" },
    html(
      "div",
      { class: "bar" },
      html("h1", {}, title),
      html("span", { class: "tag" }, kind),
      more,
    ),
    term &&
      html("p", { class: "quiet iri" }, name && html("code", {}, name), html("code", {}, term)),
  );
}
