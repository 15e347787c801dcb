// The box for any query, a plain client of /sparql.

import { $, code, counted, html, number, pager, quiet, replace, warnings } from "./dom.js";
import { fill, request } from "./requests.js";

const PAGE = 100;
const LONGEST_GRAPH = 200_000;
const XSD = "http://www.w3.org/2001/XMLSchema#";

function cell(term) {
  if (!term) return html("td");
  const datatype = term.datatype?.replace(XSD, "xsd:");
  const note = term["xml:lang"] ? `@${term["xml:lang"]}` : datatype;
  return html(
    "td",
    { class: term.type === "literal" ? "literal" : false },
    written(term),
    note ? html("span", { class: "quiet" }, ` ${note}`) : null,
  );
}

function written({ type, value }) {
  if (type === "triple") {
    return `<<( ${[value.subject, value.predicate, value.object].map(written).join(" ")} )>>`;
  }
  return type === "bnode" ? `_:${value}` : value;
}

function table({ head: { vars }, results: { bindings } }) {
  const place = html("div");
  const show = (offset) => {
    const header = html("tr", {}, vars.map((name) => html("th", { scope: "col" }, `?${name}`)));
    const row = (bound) =>
      html("tr", {}, vars.map((name) => cell(Object.hasOwn(bound, name) && bound[name])));
    const rows = bindings.slice(offset, offset + PAGE).map(row);
    const whole = html("table", {}, html("thead", {}, header), html("tbody", {}, rows));
    replace(
      place,
      html("div", { class: "scroll", tabindex: 0 }, whole),
      pager(offset, PAGE, bindings.length, show) ?? quiet(counted(bindings.length, "row")),
    );
  };
  show(0);
  return place;
}

function graph(turtle) {
  if (!turtle.trim()) return [quiet("No triples.")];
  const cut = `Showing the first ${number(LONGEST_GRAPH)} of ${number(turtle.length)} characters.`;
  return [code(turtle.slice(0, LONGEST_GRAPH)), turtle.length > LONGEST_GRAPH ? quiet(cut) : null];
}

async function answer(signal) {
  const response = await request("sparql", {
    method: "POST",
    headers: {
      "Content-Type": "application/sparql-query",
      Accept: "application/sparql-results+json, text/turtle",
    },
    body: $("query").value,
    signal,
  });
  const notes = warnings(JSON.parse(response.headers.get("HornGQL-Warnings") ?? "[]"));
  if (response.headers.get("Content-Type").startsWith("text/turtle")) {
    return [...notes, ...graph(await response.text())];
  }
  const result = await response.json();
  return [...notes, "boolean" in result ? code(String(result.boolean)) : table(result)];
}

$("query-form").addEventListener("submit", (event) => {
  event.preventDefault();
  fill($("result"), answer);
});
$("query").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("query-form").requestSubmit();
});
