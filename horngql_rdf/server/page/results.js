// The reply of /sparql as a table of terms.

import { XSD, collator, isLiteral, literalOf } from "./vocabulary.js";

export const ACCEPT = "application/sparql-results+json, application/n-triples";

const N_TRIPLES_TERM = /<([^>]*)>|(_:\S+)|"((?:[^"\\]|\\.)*)"(?:(@[\w-]+)|\^\^<([^>]*)>)?/g;
const ESCAPES = { t: "\t", b: "\b", n: "\n", r: "\r", f: "\f" };
const NUMERIC = /#(integer|decimal|double|float|long|int|short|byte|unsigned\w+|\w+Integer)$/;

const unescaped = (text) =>
  text.replace(/\\(?:u(.{4})|U(.{8})|(.))/g, (_, short, long, sign) =>
    sign ? (ESCAPES[sign] ?? sign) : String.fromCodePoint(Number.parseInt(short ?? long, 16)),
  );

function fromJson({ type, value, datatype, "xml:lang": language, "its:dir": direction }) {
  if (type !== "literal") return type === "bnode" ? `_:${value}` : value;
  if (language) return `"${value}"@${language}${direction ? `--${direction}` : ""}`;
  return `"${value}"${datatype ? `^^${datatype}` : ""}`;
}

function fromNTriples([, iri, blank, text, language, datatype]) {
  if (text === undefined) return blank ?? unescaped(iri);
  return `"${unescaped(text)}"${language ?? (datatype ? `^^${datatype}` : "")}`;
}

export const termOfNTriples = (text) => fromNTriples(text.matchAll(N_TRIPLES_TERM).next().value);

/** { kind, columns, rows } for SELECT and graphs, and { kind, isTrue } for ASK. */
export async function tableOf(response) {
  if (response.headers.get("Content-Type").includes("n-triples")) {
    const lines = (await response.text()).split("\n").filter(Boolean);
    const rows = lines.map((line) => [...line.matchAll(N_TRIPLES_TERM)].map(fromNTriples));
    return { kind: "graph", columns: ["subject", "predicate", "object"], rows };
  }
  const { head, results, boolean } = await response.json();
  if (!results) return { kind: "ask", isTrue: boolean };
  const row = (binding) =>
    head.vars.map((name) => (Object.hasOwn(binding, name) ? fromJson(binding[name]) : null));
  return { kind: "select", columns: head.vars, rows: results.bindings.map(row) };
}

/** Unbound values sort first, then names, then numbers and times by value, then other text. */
function sortKey(term) {
  if (!term || !isLiteral(term)) return [term ? 1 : 0, 0, term ?? ""];
  const { text, datatype } = literalOf(term);
  const isTime = datatype === `${XSD}dateTime`;
  let value = NaN;
  if (isTime) value = Date.parse(text);
  else if (NUMERIC.test(datatype)) value = Number(text.replace("INF", "Infinity"));
  return Number.isNaN(value) ? [4, 0, text] : [isTime ? 3 : 2, value, text];
}

export function sorted(rows, column, isDescending) {
  const order = ({ key: a }, { key: b }) =>
    a[0] - b[0] || a[1] - b[1] || collator.compare(a[2], b[2]);
  const keyed = rows.map((row) => ({ row, key: sortKey(row[column]) }));
  return keyed.sort(isDescending ? (a, b) => order(b, a) : order).map(({ row }) => row);
}
