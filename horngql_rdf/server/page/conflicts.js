// Every conflict between the data and the ontology, by cause and page by page.

import { amend, current, offsetIn } from "./address.js";
import { bar, counted, html, quiet, shortened } from "./dom.js";
import { downloads } from "./downloads.js";
import { pager, withinPages } from "./pager.js";
import { line, proofOfClass } from "./proof.js";
import { api, fill, loading, request, warnings } from "./requests.js";
import { termOfNTriples } from "./results.js";
import { briefView, sentence, termView } from "./terms.js";
import { OWL, RDF, isLiteral } from "./vocabulary.js";

const PAGE = 10;
const MOST_TRIPLES = 12;
const MOST_CAUSES = 20;

function tripleView({ subject, predicate, object, file, line: number, graph }) {
  const isType = predicate === `${RDF}type`;
  const verb = isType ? "a" : briefView(predicate, "property");
  const value = isLiteral(object)
    ? termView(termOfNTriples(object))
    : briefView(object, isType ? "class" : "individual");
  const inFile = file && [file.split(/[/\\]/).at(-1), number].filter(Boolean).join(":");
  const place = [inFile, graph].filter(Boolean).join(", ");
  return html(
    "li",
    { class: "step triple" },
    html("span", { class: "sentence" }, briefView(subject, "individual"), " ", verb, " ", value),
    place && html("span", { class: "quiet last", title: file }, place),
  );
}

/** An individual can be in several conflicts, and its proof is of one of them. */
function conflictView({ individual, summary, triples }) {
  const place = html("div", { class: "proof" });
  const prove = proofOfClass(`<${OWL}Nothing>`, individual && `<${individual}>`);
  const toggle = ({ target }) => target.open && fill(place, prove);
  const title = html("summary", { class: "quiet" }, "Prove a conflict", individual && " about it");
  return html(
    "li",
    { class: "conflict" },
    html("p", {}, sentence(summary)),
    html("ul", {}, shortened(triples, MOST_TRIPLES, tripleView)),
    html("details", { toggle }, title, place),
  );
}

/** Causes are numbered from 1. The one that was opened last stands in the URL, with its page. */
function causeView({ axioms, count }, cause) {
  const place = html("div");
  const load = (offset) =>
    fill(place, async (signal) => {
      const { causes } = await api("conflicts", { cause, offset, limit: PAGE }, signal);
      const { conflicts, count: total } = causes[cause - 1];
      if (String(causes[cause - 1].axioms) !== String(axioms) || total !== count)
        throw new Error("The data has changed. Reload the page to list its conflicts.");
      const show = (to) => (amend({ cause, offset: to }), load(to));
      return [
        html("ul", { class: "lines" }, conflicts.map(conflictView)),
        pager(offset, PAGE, count, show),
      ];
    });
  const isOpen = cause === Number(current().cause ?? 1);
  if (isOpen) load(withinPages(offsetIn(current()), PAGE, count));
  const toggle = ({ target }) => {
    if (!target.open || place.hasChildNodes()) return;
    amend({ cause, offset: 0 });
    load(0);
  };
  const title = html(
    "summary",
    {},
    html("strong", {}, counted(count, "conflict")),
    axioms.length ? " with" : " within the data",
    axioms.map((axiom) => line("axiom", axiom)),
  );
  return html("details", { class: "cause", open: isOpen && "", toggle }, title, place);
}

function overview({ count, causes, diagnostics }) {
  const faults = html("div");
  const file = (title, url) => ({
    title,
    name: `conflicts.${title.toLowerCase()}`,
    content: async () => (await request(url)).blob(),
  });
  const files = [
    file("CSV", "api/page/conflicts.csv"),
    file("JSON", `api/conflicts?limit=${Number.MAX_SAFE_INTEGER}`),
  ];
  const size = `${counted(count, "conflict")}, of ${counted(causes.length, "cause")}`;
  const numbered = causes.map((cause, at) => [cause, at + 1]);
  const most = Math.max(MOST_CAUSES, Number(current().cause) || 0);
  return [
    bar(html("h2", { class: "grow" }, size), downloads(files, faults)),
    faults,
    quiet("The triples of a conflict contradict the axioms together, but not with one left out."),
    warnings(diagnostics.filter(({ gap }) => gap).map(({ message }) => message)),
    shortened(numbered, most, (pair) => causeView(...pair), "div"),
  ];
}

export function conflictsView() {
  const place = loading((signal) => api("conflicts", { limit: 0 }, signal).then(overview));
  return Object.assign(place, { id: "conflicts", className: "stack" });
}
