// The tab that shows how a class is rewritten: its queries, and the automaton that they come from.

import { amend, current } from "./address.js";
import { automatonView } from "./automaton.js";
import { bar, checkbox, copier, html, quiet, tabs } from "./dom.js";
import { api, fill, pageApi } from "./requests.js";
import { coloured } from "./syntax.js";

const LANGUAGES = { sparql: "SPARQL", gql: "GQL", cypher: "Cypher" };

export const queryText = (text) =>
  html(
    "div",
    { class: "listing" },
    html("pre", { tabindex: 0 }, coloured(text)),
    copier("Copy", () => text),
  );

export const signatureBox = (changed) =>
  checkbox(
    "Only for the classes and properties that this data uses",
    !!current().signature,
    (isOn) => {
      amend({ signature: isOn });
      changed();
    },
  );

export function rewritingTab(name) {
  const [query, automaton] = [html("div", { id: "rewritten" }), html("div", { id: "automaton" })];
  const asked = () => ({ class: name, signature: !!current().signature });
  let language;
  let writing;
  const showQuery = (to = language) => {
    language = to;
    amend({ to: to !== "sparql" && to });
    fill(query, async (signal) => {
      writing = api("rewrite", { ...asked(), to }, signal);
      return queryText((await writing).query);
    });
  };
  // It waits for the query, so that the worker that has compiled the ontology serves both.
  const showAutomaton = () =>
    fill(automaton, async (signal) => {
      await writing.catch(() => {});
      return automatonView(await pageApi("automaton", asked(), signal));
    });
  const languages = tabs(LANGUAGES, current().to, showQuery);
  languages.classList.add("small");
  showAutomaton();
  return [
    quiet(
      "One query that finds the members on a database that does no reasoning. Its header says what it may miss.",
    ),
    bar(
      languages,
      signatureBox(() => (showQuery(), showAutomaton())),
    ),
    query,
    html("h2", {}, "The automaton behind it"),
    automaton,
  ];
}
