// A table of terms in the W3C's formats. The page writes them itself, since a query that is sent
// again may give other rows, and would not have the reader's order and filter.

import { XSD, isBlank, isLiteral, literalOf, prefixed, vocabulary } from "./vocabulary.js";

const RESULTS = "http://www.w3.org/2005/sparql-results#";
const ITS = "http://www.w3.org/2005/11/its";
// These two are as in logic/csv_cells.py.
const FORMULA = /^([\t\r]|\s*[=+@-])/;
const NUMBER = /^ *[+-]((\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|\d+\/\d+|INF) *$/;
const NOT_IN_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

const lines = (texts, end = "\n") => texts.map((text) => text + end).join("");

function csvCell(term) {
  let text = term && isLiteral(term) ? literalOf(term).text : (term ?? "");
  if (FORMULA.test(text) && !NUMBER.test(text)) text = `'${text}`;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function turtleTerm(term, name = (iri) => `<${iri}>`) {
  if (!isLiteral(term)) return isBlank(term) ? term : name(term);
  const { text, language, datatype } = literalOf(term);
  if (language) return `${JSON.stringify(text)}@${language}`;
  return JSON.stringify(text) + (datatype && `^^${name(datatype)}`);
}

function described(term) {
  if (isBlank(term)) return { type: "bnode", value: term.slice(2) };
  if (!isLiteral(term)) return { type: "uri", value: term };
  const { text, language, datatype } = literalOf(term);
  const [tag, direction] = language.split("--");
  return {
    type: "literal",
    value: text,
    ...(tag && { "xml:lang": tag }),
    ...(direction && { "its:dir": direction }),
    ...(datatype && datatype !== `${XSD}string` && { datatype }),
  };
}

const bound = (columns, row) =>
  columns.flatMap((name, at) => (row[at] ? [[name, described(row[at])]] : []));

function xmlText(text) {
  if (NOT_IN_XML.test(text)) throw new Error("A value has a character that XML cannot hold.");
  return text.replace(/[&<>"\r]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function xmlBinding([name, { type, value, ...more }]) {
  if (more["its:dir"]) Object.assign(more, { "xmlns:its": ITS, "its:version": "2.0" });
  const attributes = Object.entries(more).map(([key, text]) => ` ${key}="${xmlText(text)}"`);
  return `<binding name="${name}"><${type}${attributes.join("")}>${xmlText(value)}</${type}></binding>`;
}

const csv = (columns, rows) =>
  lines(
    [columns, ...rows].map((row) => row.map(csvCell).join(",")),
    "\r\n",
  );

const tsv = (columns, rows) =>
  lines([
    columns.map((name) => `?${name}`).join("\t"),
    ...rows.map((row) => row.map((term) => term && turtleTerm(term)).join("\t")),
  ]);

function json(columns, rows) {
  const bindings = rows.map((row) => Object.fromEntries(bound(columns, row)));
  return JSON.stringify({ head: { vars: columns }, results: { bindings } });
}

const xml = (columns, rows) =>
  lines([
    `<?xml version="1.0"?>\n<sparql xmlns="${RESULTS}">`,
    `<head>${columns.map((name) => `<variable name="${name}"/>`).join("")}</head>\n<results>`,
    ...rows.map((row) => `<result>${bound(columns, row).map(xmlBinding).join("")}</result>`),
    "</results>\n</sparql>",
  ]);

const triples = (rows, name) =>
  lines(rows.map((row) => `${row.map((term) => turtleTerm(term, name)).join(" ")} .`));

function turtle(_, rows) {
  const used = new Set();
  const body = triples(rows, (iri) => {
    const short = prefixed(iri);
    if (short) used.add(short.split(":")[0]);
    return short ?? `<${iri}>`;
  });
  return (
    lines([...used].map((key) => `@prefix ${key}: <${vocabulary.prefixes.get(key)}> .`)) + body
  );
}

function jsonLdValue(term) {
  if (!isLiteral(term)) return { "@id": term };
  const { value, datatype, "xml:lang": language, "its:dir": direction } = described(term);
  return { "@value": value, "@type": datatype, "@language": language, "@direction": direction };
}

const jsonLd = (_, rows) =>
  JSON.stringify(
    rows.map(([subject, key, value]) => ({ "@id": subject, [key]: jsonLdValue(value) })),
  );

/** By the kind of result: each format's title, its extension, and what writes columns and rows. */
export const FORMATS = {
  select: [
    ["CSV", "csv", csv],
    ["TSV", "tsv", tsv],
    ["JSON", "srj", json],
    ["XML", "srx", xml],
  ],
  graph: [
    ["Turtle", "ttl", turtle],
    ["N-Triples", "nt", (_, rows) => triples(rows)],
    ["JSON-LD", "jsonld", jsonLd],
  ],
};
