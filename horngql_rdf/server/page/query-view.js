// The result of a query: a table that sorts and pages, its downloads, and the rewritten query.

import { amend, current, offsetIn } from "./address.js";
import { bar, copier, counted, html, number, pager, panel, quiet, replace, tabs } from "./dom.js";
import { remember, setQuery } from "./editor.js";
import { failure, fill, loading, pageApi, request, warnings } from "./requests.js";
import { ACCEPT, sorted, tableOf } from "./results.js";
import { queryText, signatureBox } from "./rewriting.js";
import { missingPrefixes, namedTerms } from "./syntax.js";
import { termView } from "./terms.js";
import { isLiteral, kindOf, vocabulary, written } from "./vocabulary.js";

const PAGE = 50;
const MOST_CHECKED = 20;
const MOST_URL_FOR_LABELS = 30_000;
const TABLE_FORMATS = [
  ["CSV", "csv", "text/csv"],
  ["TSV", "tsv", "text/tab-separated-values"],
  ["JSON", "srj", "application/sparql-results+json"],
  ["XML", "srx", "application/sparql-results+xml"],
];
const GRAPH_FORMATS = [
  ["Turtle", "ttl", "text/turtle"],
  ["N-Triples", "nt", "application/n-triples"],
  ["JSON-LD", "jsonld", "application/ld+json"],
];

function send(body, accept, signal) {
  const headers = { "Content-Type": "application/sparql-query", Accept: accept };
  return request("sparql", { method: "POST", headers, body, signal });
}

function downloads(text, kind, faults) {
  const button = ([title, extension, type]) => {
    const save = (blob) => {
      const link = html("a", { href: URL.createObjectURL(blob), download: `result.${extension}` });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    };
    const click = () =>
      send(text, type)
        .then((x) => x.blob())
        .then(save, (error) => replace(faults, failure(error)));
    return html("button", { class: "plain", click }, title);
  };
  const formats = kind === "graph" ? GRAPH_FORMATS : TABLE_FORMATS;
  return html(
    "details",
    { class: "menu right" },
    html("summary", {}, "Download"),
    html("div", {}, formats.map(button)),
  );
}

/** Labels are a help, so a page is shown without them if they cannot be had. */
async function fetchLabels(rows, signal) {
  let room = MOST_URL_FOR_LABELS;
  const terms = [...new Set(rows.flat())]
    .filter((term) => term && !isLiteral(term) && kindOf(term) === "individual")
    .filter((term) => (room -= encodeURIComponent(term).length + 6) > 0);
  if (terms.length)
    await pageApi(
      "labels",
      terms.map((term) => ["term", term]),
      signal,
    ).catch(() => {});
}

function table({ columns, rows: given }) {
  const place = html("div", { class: "stack" });
  let rows;
  const sort = () => {
    const { sort: name, descending } = current();
    rows = columns.includes(name) ? sorted(given, columns.indexOf(name), descending) : given;
  };
  const header = (name) => {
    const { sort: by, descending } = current();
    const click = () => {
      amend({ sort: name, descending: by === name && !descending });
      sort();
      show(0);
    };
    const order = by === name && (descending ? "descending" : "ascending");
    const button = html("button", { class: "plain", "data-key": `sort-${name}`, click }, name);
    return html("th", { scope: "col", "aria-sort": order }, button);
  };
  const show = (offset) =>
    fill(place, async (signal) => {
      amend({ offset });
      const some = rows.slice(offset, offset + PAGE);
      await fetchLabels(some, signal);
      const body = some.map((row) =>
        html(
          "tr",
          {},
          row.map((term) => html("td", {}, term && termView(term))),
        ),
      );
      const head = html("thead", {}, html("tr", {}, columns.map(header)));
      return [
        html("div", { class: "scroll" }, html("table", {}, head, html("tbody", {}, body))),
        pager(offset, PAGE, rows.length, show),
      ];
    });
  sort();
  return show(offsetIn(current()) < rows.length ? offsetIn(current()) : 0);
}

/** An empty result is often due to a misspelt name. */
async function misspellings(text, signal) {
  const terms = namedTerms(text)
    .slice(0, MOST_CHECKED)
    .map((term) => ["term", term]);
  const reply = terms.length && (await pageApi("unknown", terms, signal).catch(() => null));
  return Object.entries(reply?.unknown ?? {}).map(([term, similar]) => {
    const hint = similar.length ? ` Did you mean ${similar.map(written).join(" or ")}?` : "";
    return `${written(term)} is in no triple of the data, and not in the ontology.${hint}`;
  });
}

async function results(query, text, signal) {
  const start = performance.now();
  const response = await send(text, ACCEPT, signal);
  const result = await tableOf(response);
  const time = performance.now() - start;
  remember(query);
  const { kind, rows, isTrue } = result;
  const size =
    kind === "ask"
      ? isTrue
        ? "Yes"
        : "No"
      : counted(rows.length, kind === "graph" ? "triple" : "row");
  const checked = vocabulary.isLive && response.headers.get("HornGQL-Checked");
  const notes = [
    time < 1000 ? `${number(Math.ceil(time))} ms` : `${(time / 1000).toFixed(1)} s`,
    response.headers.get("HornGQL-Complete") === "true" ? "complete" : "may be incomplete",
    checked && `data checked at ${new Date(checked).toLocaleTimeString()}`,
  ];
  const said = html("span", { class: "quiet" }, ` · ${notes.filter(Boolean).join(" · ")}`);
  const faults = html("div");
  return [
    bar(
      html("p", { class: "grow", id: "outcome", role: "status" }, html("strong", {}, size), said),
      copier("Copy with prefixes", () => text),
      downloads(text, kind, faults),
    ),
    faults,
    warnings(JSON.parse(response.headers.get("HornGQL-Warnings") ?? "[]")),
    rows?.length ? table(result) : !isTrue && warnings(await misspellings(text, signal)),
  ];
}

export function queryView({ query, tab }) {
  setQuery(query);
  document.title = `Query · ${vocabulary.title}`;
  const prologue = missingPrefixes(query);
  const text = prologue.join("") + query;
  // The server counts the lines of the prefixes too, which the editor does not show.
  const inEditorLines = (error) => {
    error.message = error.message.replace(
      /\bline (\d+)/,
      (_, line) => `line ${Math.max(1, line - prologue.length)}`,
    );
    throw error;
  };
  const rewritten = () => {
    const place = html("div");
    const show = () =>
      fill(place, async (signal) => {
        const parameters = { query: text, signature: !!current().signature };
        const reply = await pageApi("rewrite", parameters, signal).catch(inEditorLines);
        return [warnings(reply.warnings), queryText(reply.query)];
      });
    const about = quiet(
      "This plain SPARQL gives the same answers on a store that does no reasoning.",
    );
    return [about, signatureBox(show), show()];
  };
  let answered;
  const answers = () =>
    (answered ??= loading((signal) => results(query, text, signal).catch(inEditorLines)));
  const place = html("div", { id: "result", role: "tabpanel", class: "stack" });
  const show = (key) => {
    amend({ tab: key !== "results" && key });
    replace(place, key === "results" ? answers() : rewritten());
  };
  return panel(tabs({ results: "Results", rewritten: "Rewritten query" }, tab, show), place);
}
