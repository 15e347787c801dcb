// The ontology's health on this data: conflicts with their proofs, and what is not used.

import { conflictsView } from "./conflicts.js";
import { counted, html, number, panel, quiet, replace, shortened } from "./dom.js";
import { areFilesOld } from "./files.js";
import { assertion, proofOfImpossibility, tag } from "./proof.js";
import { api, loading, warnings } from "./requests.js";
import { briefView, sentence, termView } from "./terms.js";
import { vocabulary } from "./vocabulary.js";

const section = (id, title, ...children) =>
  html("section", { id, class: "stack" }, html("h2", {}, title), children);

const classList = (terms, note = () => null) =>
  html(
    "ul",
    { class: "inline" },
    shortened(terms, 20, (term) => html("li", {}, termView(term, "class"), note(term))),
  );

const card = (isGood, title, text) =>
  html("li", { class: isGood ? "good" : "poor" }, html("strong", {}, title), quiet(text));

/** The cards about the data speak of the files that are served, which may not be those saved. */
function dataCards({ complete, conflict_count: conflicts, diagnostics }) {
  if (areFilesOld() || diagnostics.some(({ code }) => code === "outdated-files"))
    return card(false, "Your last save is not checked", "All else here is about the old files.");
  const agreement = complete
    ? "The data agrees with the ontology."
    : "Among the axioms that are used.";
  const completeness = complete
    ? card(true, "Answers are complete", "None is missing on this data.")
    : card(false, "Answers may be missing", "Every answer that is given is right.");
  return [
    conflicts
      ? card(
          false,
          `${counted(conflicts, "individual")} in conflict`,
          "The data contradicts the ontology.",
        )
      : card(true, "No conflict found", agreement),
    conflicts ? null : completeness,
  ];
}

/** Those that are impossible by themselves come first, since mending them may mend the others. */
function impossibleView() {
  const entries = [...vocabulary.classes.values()]
    .filter(({ isUnsatisfiable }) => isUnsatisfiable)
    .sort((a, b) => !!a.causes.length - !!b.causes.length);
  const row = ({ term, causes }) => {
    const others = causes.map((cause) => [" ", briefView(cause.term)]);
    const note = causes.length && html("span", { class: "quiet" }, " because of", others);
    return assertion(html("span", {}, termView(term), note), {
      prove: proofOfImpossibility(`<${term}>`),
    });
  };
  const unknown = "The inferred hierarchy could not be had, so these were not looked for.";
  if (!vocabulary.isEntailed)
    return section("impossible", "Classes that can have no member", quiet(unknown));
  return (
    entries.length &&
    section(
      "impossible",
      `${counted(entries.length, "class", "classes")} that can have no member`,
      quiet("Their axioms contradict each other, so any member would be a conflict."),
      html("ul", { class: "lines" }, shortened(entries, 10, row)),
    )
  );
}

/** It is filled once `settled` resolves, since that can take minutes. */
function later(settled, view) {
  const place = html("div", { class: "stack wide" }, quiet("Working…"));
  settled.then(() => replace(place, view()));
  return place;
}

function emptyView() {
  const empty = [...vocabulary.classes.values()]
    .filter(({ count }) => !count)
    .map(({ term }) => term);
  const title = `${counted(empty.length, "class", "classes")} with no member in this data`;
  return vocabulary.isCounted && empty.length && section("empty", title, classList(empty));
}

/** Grouped by reason. Those that may matter for this data come first. */
function skippedView({ skipped }) {
  const groups = new Map();
  for (const item of [...skipped].sort((a, b) => b.matters - a.matters)) {
    if (!groups.has(item.reason)) groups.set(item.reason, []);
    groups.get(item.reason).push(item);
  }
  const row = ({ axiom, matters }) =>
    html("li", { class: "step" }, tag(matters ? "may matter" : "none missed"), sentence(axiom));
  const group = ([reason, items]) =>
    html(
      "details",
      { open: items[0].matters && "" },
      html(
        "summary",
        {},
        `${reason} `,
        html("span", { class: "quiet" }, `(${number(items.length)})`),
      ),
      html("ul", { class: "lines" }, shortened(items, 5, row)),
    );
  return (
    skipped.length &&
    section(
      "skipped",
      "Axioms that are not used in full",
      quiet(
        "A rewritten query leaves these out. Here they are decided case by case where possible, and each says whether answers on this data may be missing because of it.",
      ),
      [...groups].map(group),
    )
  );
}

function reportView(report, settled) {
  const { skipped, used, caveats = [] } = report;
  const classes = Object.keys(report.classes);
  const unwritable = classes.filter((term) => !report.classes[term].sparql);
  const having = (language) =>
    number(classes.filter((term) => report.classes[term][language]).length);
  const unsure = new Map(Object.entries(report.unsure ?? {}));
  const usedCount = Object.values(used).reduce((sum, count) => sum + count, 0);
  const atMost = (term) => html("span", { class: "quiet" }, ` at most ${number(unsure.get(term))}`);
  const kinds = Object.entries(used)
    .map(([kind, count]) => `${number(count)} ${kind}`)
    .join(", ");
  return [
    html(
      "ul",
      { class: "cards" },
      dataCards(report),
      card(
        !skipped.some(({ matters }) => matters),
        `${number(usedCount)} of ${counted(usedCount + skipped.length, "axiom")}`,
        "are used in full.",
      ),
      card(
        !unwritable.length,
        `${number(classes.length - unwritable.length)} of ${counted(classes.length, "class", "classes")}`,
        `have one SPARQL query, ${having("gql")} one in GQL and ${having("cypher")} in Cypher. Its header says what it may miss.`,
      ),
    ),
    warnings([...report.warnings, ...caveats]),
    report.conflict_count && conflictsView(),
    later(settled, () => [impossibleView(), warnings(vocabulary.warnings)]),
    unsure.size &&
      section("unsure", "Classes that may lack members", classList([...unsure.keys()], atMost)),
    skippedView(report),
    unwritable.length &&
      section(
        "unwritable",
        "Classes with no single SPARQL query",
        quiet("They are answered all the same."),
        classList(unwritable),
      ),
    later(settled, emptyView),
    usedCount && section("used", "Axioms that are used in full", quiet(kinds)),
  ];
}

/** `settled` resolves once the hierarchy and the counts have come, or have failed. */
export function healthView(_, settled) {
  document.title = `Health · ${vocabulary.title}`;
  const report = loading(async (signal) => reportView(await api("check", {}, signal), settled));
  report.className = "stack wide";
  return panel(html("h1", {}, "Health"), report);
}
