// The ontology's health on this data: conflicts with their proofs, and what is not used.

import { counted, html, number, panel, quiet, shortened } from "./dom.js";
import { assertion, proofOfClass, proofOfImpossibility, tag } from "./proof.js";
import { api, fill, loading, warnings } from "./requests.js";
import { sentence, termView } from "./terms.js";
import { OWL, vocabulary } from "./vocabulary.js";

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

/** What the conflict rests on is shown at once. Its proof takes its place where there is one. */
function conflictView({ individual, summary, axioms, facts }, index) {
  const item = (label) => (text) =>
    html("li", {}, html("div", { class: "step" }, tag(label), sentence(text)));
  const grounds = html(
    "ul",
    { class: "steps" },
    axioms.map(item("axiom")),
    shortened(facts, 12, item("stated")),
  );
  const place = html("div", { class: "proof" }, grounds);
  const prove = proofOfClass(`${OWL}Nothing`, individual && `<${individual}>`, grounds);
  const toggle = ({ target }) => target.open && fill(place, prove);
  return html(
    "details",
    { class: "conflict", open: index === 0 && "", toggle },
    html("summary", {}, sentence(summary)),
    place,
  );
}

function conflictsView({ conflicts, conflict_count: count }) {
  const rest =
    count > conflicts.length &&
    quiet(`These are the first ${conflicts.length} of ${number(count)}.`);
  return count && section("conflicts", "Conflicts", conflicts.map(conflictView), rest);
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

function reportView(report) {
  const { complete, conflict_count: conflicts, skipped, used, caveats = [] } = report;
  const where = (test) => [...vocabulary.classes.values()].filter(test).map(({ term }) => term);
  const impossible = where(({ isUnsatisfiable }) => isUnsatisfiable);
  const empty = vocabulary.isCounted ? where(({ count }) => !count) : [];
  const classes = Object.keys(report.classes);
  const unwritable = classes.filter((term) => !report.classes[term].sparql);
  const having = (language) =>
    number(classes.filter((term) => report.classes[term][language]).length);
  const unsure = new Map(Object.entries(report.unsure ?? {}));
  const usedCount = Object.values(used).reduce((sum, count) => sum + count, 0);
  const atMost = (term) => html("span", { class: "quiet" }, ` at most ${number(unsure.get(term))}`);
  const withProof = (term) => assertion(termView(term), { prove: proofOfImpossibility(term) });
  const kinds = Object.entries(used)
    .map(([kind, count]) => `${number(count)} ${kind}`)
    .join(", ");
  return [
    html(
      "ul",
      { class: "cards" },
      conflicts
        ? card(
            false,
            `${counted(conflicts, "individual")} in conflict`,
            "The data contradicts the ontology.",
          )
        : card(
            true,
            "No conflict found",
            complete ? "The data agrees with the ontology." : "Among the axioms that are used.",
          ),
      complete
        ? card(true, "Answers are complete", "None is missing on this data.")
        : card(false, "Answers may be missing", "Every answer that is given is right."),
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
    conflictsView(report),
    impossible.length &&
      section(
        "impossible",
        "Classes that can have no member",
        quiet("Their axioms contradict each other, so any member would be a conflict."),
        html("ul", { class: "lines" }, shortened(impossible, 10, withProof)),
      ),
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
    empty.length &&
      section(
        "empty",
        `${counted(empty.length, "class", "classes")} with no member in this data`,
        classList(empty),
      ),
    usedCount && section("used", "Axioms that are used in full", quiet(kinds)),
  ];
}

/** `settled` resolves once the hierarchy and the counts have come, or have failed. */
export function healthView(_, settled) {
  document.title = `Health · ${vocabulary.title}`;
  const report = loading(async (signal) =>
    reportView((await Promise.all([api("check", {}, signal), settled]))[0]),
  );
  report.className = "stack wide";
  return panel(html("h1", {}, "Health"), report);
}
