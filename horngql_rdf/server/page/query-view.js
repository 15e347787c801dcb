// The view of a query: its result, and the rewritten query.

import { amend, current } from "./address.js";
import { bar, copier, counted, html, number, panel, quiet, replace, tabs } from "./dom.js";
import { markFault, showQuery } from "./editor.js";
import { fill, pageApi, request, warnings } from "./requests.js";
import { ACCEPT, tableOf } from "./results.js";
import { queryText, signatureBox } from "./rewriting.js";
import { missingPrefixes, namedTerms } from "./syntax.js";
import { table } from "./table.js";
import { vocabulary, written } from "./vocabulary.js";

const MOST_CHECKED = 20;
const SAME = "This plain SPARQL gives the same answers on a store that does no reasoning.";
const NOT_SAME =
  "This plain SPARQL runs on a store that does no reasoning, where its answers may differ:";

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

function sizeOf({ kind, rows, isTrue }) {
  if (kind === "ask") return isTrue ? "Yes" : "No";
  return counted(rows.length, kind === "graph" ? "triple" : "row");
}

async function results(text, signal) {
  const start = performance.now();
  const headers = { "Content-Type": "application/sparql-query", Accept: ACCEPT };
  const response = await request("sparql", { method: "POST", headers, body: text, signal });
  const result = await tableOf(response);
  const time = performance.now() - start;
  const checked = vocabulary.isLive && response.headers.get("HornGQL-Checked");
  const notes = [
    time < 1000 ? `${number(Math.ceil(time))} ms` : `${(time / 1000).toFixed(1)} s`,
    response.headers.get("HornGQL-Complete") === "true" ? "complete" : "may be incomplete",
    checked && `data checked at ${new Date(checked).toLocaleTimeString()}`,
  ];
  const said = html("span", { class: "quiet" }, ` · ${notes.filter(Boolean).join(" · ")}`);
  const outcome = [
    html(
      "p",
      { class: "grow", id: "outcome", role: "status" },
      html("strong", {}, sizeOf(result)),
      said,
    ),
    copier("Copy with prefixes", () => text),
  ];
  const isEmpty = !result.rows?.length && !result.isTrue;
  const remarks = warnings([
    ...JSON.parse(response.headers.get("HornGQL-Warnings") ?? "[]"),
    ...(isEmpty ? await misspellings(text, signal) : []),
  ]);
  if (signal.aborted) return null;
  return result.rows ? table(result, outcome, remarks) : [bar(outcome), remarks];
}

/** As `loading`, with a button that gives the request up. The server then frees its worker. */
function stoppable(load) {
  const place = html("div");
  const start = () => {
    replace(
      place,
      bar(quiet("Running…"), html("button", { "data-key": "stop", click: stop }, "Stop")),
    );
    return fill(place, load);
  };
  const again = html("button", { "data-key": "stop", click: start }, "Run again");
  const stop = () => fill(place, async () => bar(quiet("Stopped."), again));
  return start();
}

export function queryView({ query, tab }) {
  const note = showQuery(query);
  document.title = `Query · ${vocabulary.title}`;
  const prologue = missingPrefixes(query);
  const text = prologue.join("") + query;
  // The server counts the lines of the prefixes too, which the editor does not show.
  const inEditorLines = (error) => {
    const [said, line, column] =
      /\bline (\d+), column (\d+) of the query/.exec(error.message) ?? [];
    if (said) {
      const fault = { line: Math.max(1, line - prologue.length), column: Number(column) };
      error.message = error.message.replace(`line ${line}`, `line ${fault.line}`);
      markFault(query, fault);
    }
    throw error;
  };
  const rewritten = () => {
    const place = html("div");
    const show = () =>
      fill(place, async (signal) => {
        const parameters = { query: text, signature: !!current().signature };
        const reply = await pageApi("rewrite", parameters, signal).catch(inEditorLines);
        const about = quiet(reply.warnings.length ? NOT_SAME : SAME);
        return [about, warnings(reply.warnings), queryText(reply.query)];
      });
    return [signatureBox(show), show()];
  };
  let answered;
  const answers = () =>
    (answered ??= stoppable((signal) => results(text, signal).catch(inEditorLines)));
  const place = html("div", { id: "result", role: "tabpanel", class: "stack" });
  const show = (key) => {
    amend({ tab: key !== "results" && key });
    replace(place, key === "results" ? answers() : rewritten());
  };
  return panel(tabs({ results: "Results", rewritten: "Rewritten query" }, tab, show), note, place);
}
