// Just enough of SPARQL's syntax to colour a query and to see which prefixes it lacks.

import { html } from "./dom.js";
import { expanded, vocabulary } from "./vocabulary.js";

export const KEYWORDS =
  `SELECT CONSTRUCT DESCRIBE ASK WHERE DISTINCT OPTIONAL FILTER UNION MINUS BIND
  VALUES EXISTS NOT GRAPH FROM NAMED PREFIX BASE ORDER GROUP BY HAVING LIMIT OFFSET AS IN ASC DESC
  COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT CONTAINS REGEX STR LANG BOUND STRSTARTS`.split(/\s+/);

const TOKEN = new RegExp(
  Object.entries({
    comment: /#.*/,
    string: /"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?/,
    iri: /<[^\s<>"{}]*>/,
    language: /@[A-Za-z0-9-]*/,
    number: /\d[\p{L}\d]*/u,
    variable: /[?$][\p{L}\d_]+/u,
    name: /(?:\p{L}[\p{L}\d_-]*)?:(?:[\p{L}\d_%-]|\\.|\.(?=[\p{L}\d_]))*/u,
    word: /\p{L}[\p{L}\d_]*/u,
  })
    .map(([kind, { source }]) => `(?<${kind}>${source})`)
    .join("|"),
  "gu",
);
// Longer texts are shown plain, since each token is an element.
const LONGEST_COLOURED = 100_000;

export const tokens = (text) =>
  [...text.matchAll(TOKEN)].map(({ 0: token, index, groups }) => ({
    kind: Object.keys(groups).find((kind) => groups[kind] !== undefined),
    token,
    start: index,
    end: index + token.length,
  }));

export function coloured(text) {
  if (text.length > LONGEST_COLOURED) return [text];
  let done = 0;
  const parts = tokens(text).flatMap(({ kind, token, start, end }) => {
    const before = text.slice(done, start);
    done = end;
    return [before, html("span", { class: `token-${kind}` }, token)];
  });
  return [...parts, text.slice(done)];
}

/** The prefixes that the query's own PREFIX lines bind. */
export function declaredPrefixes(all) {
  const declared = new Map();
  all.forEach(({ kind, token }, index) => {
    if (kind !== "name" || all[index - 1]?.token.toUpperCase() !== "PREFIX") return;
    declared.set(token.split(":")[0], all[index + 1]?.token.slice(1, -1) ?? "");
  });
  return declared;
}

/** The query from its first word that is no comment and no part of a PREFIX or BASE line. */
export function withoutPrologue(text) {
  const isBody = ({ kind, token }) => kind === "word" && !/^(prefix|base)$/i.test(token);
  return text.slice(tokens(text).find(isBody)?.start ?? 0);
}

/** A line for each known prefix that the query uses and does not declare. */
export function missingPrefixes(text) {
  const all = tokens(text);
  const declared = declaredPrefixes(all);
  const used = all.filter(({ kind }) => kind === "name").map(({ token }) => token.split(":")[0]);
  return [...new Set(used)]
    .filter((prefix) => !declared.has(prefix) && vocabulary.prefixes.has(prefix))
    .map((prefix) => `PREFIX ${prefix}: <${vocabulary.prefixes.get(prefix)}>\n`);
}

/** The IRIs that a query names outside its PREFIX lines. It must declare every prefix. */
export function namedTerms(text) {
  const all = tokens(text);
  const declared = declaredPrefixes(all);
  const isNamespace = (iri) => [...declared.values()].includes(iri);
  const iris = all
    .filter(({ kind, token }) => ["name", "iri"].includes(kind) && token.includes(":"))
    .map(({ kind, token }) =>
      kind === "iri" ? token.slice(1, -1) : expanded(token.replaceAll("\\", ""), declared),
    );
  return [...new Set(iris)].filter((iri) => !isNamespace(iri));
}
