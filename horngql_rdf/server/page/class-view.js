// The views of a class, a class expression and a property.

import { amend, go, href } from "./address.js";
import { counted, html, panel, quiet, replace, shortened, tabs } from "./dom.js";
import { suggest } from "./editor.js";
import { membersTab } from "./members.js";
import { relatives } from "./relatives.js";
import { loading, pageApi, warnings } from "./requests.js";
import { rewritingTab } from "./rewriting.js";
import { heading, sentence } from "./terms.js";
import { OWL, caption, vocabulary, written } from "./vocabulary.js";

const TITLES = { members: "Members", axioms: "Axioms", rewriting: "How it is rewritten" };
const MOST_DEFINING = 3;

function axiomsView({ about, uses, omitted }) {
  const item = (text) => html("li", {}, sentence(text));
  const group = (title, texts) =>
    texts.length && [
      html("h2", {}, title),
      html("ul", { class: "lines" }, shortened(texts, 15, item)),
    ];
  return [
    group("About it", about),
    group("Using it", uses),
    !about.length && !uses.length && quiet("No axiom of the ontology names it."),
    omitted && quiet(`${counted(omitted, "further axiom")} not listed.`),
  ];
}

function descriptionView({ comment, defining }) {
  const item = (text) => html("li", {}, sentence(text));
  return [
    comment && html("p", { class: "comment" }, comment),
    defining.length && html("ul", { id: "definition" }, shortened(defining, MOST_DEFINING, item)),
  ];
}

function described(term) {
  const definition = pageApi("definition", { term });
  const description = loading(() => definition.then(descriptionView));
  description.className = "stack";
  return { description, axioms: () => loading(() => definition.then(axiomsView)) };
}

/** `views` has a function for each tab, which gets the class as the server takes it. */
function tabbed(asked, views, chosen) {
  const place = html("div", { role: "tabpanel", class: "stack" });
  const show = (key) => {
    amend({ tab: key !== "members" && key });
    replace(place, views[key](asked));
  };
  const titles = Object.fromEntries(Object.keys(views).map((key) => [key, TITLES[key]]));
  return [tabs(titles, chosen, show), place];
}

function expressionBox(text) {
  const input = html("input", {
    id: "expression",
    class: "grow",
    required: "",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    title: "In the Manchester syntax: and, or, not, some, only, value, min, max",
    value: text,
  });
  const submit = (event) => {
    event.preventDefault();
    go({ expression: input.value.trim() });
  };
  const label = html("label", { for: "expression", class: "quiet" }, "Class expression");
  return html("form", { class: "bar", submit }, label, input, html("button", {}, "Ask"));
}

/** Anything can be typed into a URL, so the server is asked about a term that the page lacks. */
function ifInUse(kind, term, isKnown, view) {
  if (isKnown) return view();
  const absent = `${written(term)} is no ${kind} of the ontology or the data.`;
  document.title = vocabulary.title;
  return loading(async (signal) =>
    (await pageApi("in-use", { term }, signal))[kind]
      ? view()
      : panel(html("h1", {}, `Unknown ${kind}`), html("p", { class: "error" }, absent)),
  );
}

/** They are drawn again when the entailed hierarchy arrives, and not for the counts. */
function relativesOfClass(term) {
  const place = html("div", { id: "relatives" });
  const draw = () => replace(place, relatives(`<${term}>`, vocabulary.classes.get(term) ?? {}));
  const update = () => {
    if (place.isConnected && !vocabulary.isEntailed) return;
    vocabulary.removeEventListener("change", update);
    if (place.isConnected) draw();
  };
  if (!vocabulary.isEntailed) vocabulary.addEventListener("change", update);
  draw();
  return place;
}

export function classView({ class: term, tab }) {
  const isKnown = vocabulary.classes.has(term) || [`${OWL}Thing`, `${OWL}Nothing`].includes(term);
  return ifInUse("class", term, isKnown, () => {
    suggest(`SELECT ?x WHERE {\n  ?x a ${written(term)} .\n}`);
    const { description, axioms } = described(term);
    return panel(
      heading("class", term, caption(term)),
      description,
      relativesOfClass(term),
      expressionBox(`${written(term)} and `),
      tabbed(`<${term}>`, { members: membersTab, axioms, rewriting: rewritingTab }, tab),
    );
  });
}

/** An expression that cannot be read gets its error once, with no tabs. */
export function expressionView({ expression, tab }) {
  const body = loading(async (signal) => {
    const reply = await pageApi("place", { class: expression }, signal);
    const [parents, equivalents] = [reply.parents, reply.equivalents].map((terms) =>
      terms.map((term) => ({ term })),
    );
    const entry = { parents, equivalents, isUnsatisfiable: reply.unsatisfiable };
    return [
      html("div", { id: "relatives" }, relatives(expression, entry), warnings(reply.warnings)),
      tabbed(expression, { members: membersTab, rewriting: rewritingTab }, tab),
    ];
  });
  body.className = "stack";
  return panel(heading("class expression", null, expression), expressionBox(expression), body);
}

export function propertyView({ property: term }) {
  return ifInUse("property", term, vocabulary.properties.has(term), () => {
    const query = `SELECT ?x ?y WHERE {\n  ?x ${written(term)} ?y .\n}`;
    suggest(query);
    const { description, axioms } = described(term);
    const pairs = html("a", { class: "button last", href: href({ query }) }, "Show its pairs");
    return panel(heading("property", term, caption(term), pairs), description, axioms());
  });
}
