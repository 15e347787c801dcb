// The page about one class. The address holds the class, so that links and Back work.

import { automaton } from "./automaton.js";
import { $, code, counted, html, pager, quiet, warnings } from "./dom.js";
import { picker } from "./picker.js";
import "./query.js";
import { api, clear, fill } from "./requests.js";

const PAGE = 50;
const DIALECTS = ["sparql", "gql"];

let current = null;

function showAnswers(offset) {
  fill($("answers"), async (signal) => {
    const found = await api("ask", { class: current, offset, limit: PAGE }, signal);
    const doubt = found.complete ? "" : ", perhaps more";
    $("answer-count").textContent = counted(found.total, "individual") + doubt;
    const row = ({ iri, name }) => {
      const click = () => {
        $("individual").value = name;
        explain(`<${iri}>`);
      };
      return html("li", {}, html("button", { title: iri, click }, name));
    };
    return [
      ...warnings(found.warnings),
      found.total
        ? html("ul", { class: "answers" }, found.individuals.map(row))
        : quiet("No individual is certainly in this class."),
      pager(offset, PAGE, found.total, showAnswers),
    ];
  });
}

function explain(individual) {
  for (const button of $("answers").querySelectorAll("li button")) {
    button.setAttribute("aria-current", `<${button.title}>` === individual);
  }
  fill($("why"), async (signal) => {
    const why = await api("explain", { class: current, individual }, signal);
    return [code(why.text), ...warnings(why.warnings)];
  });
}

function showRewritings() {
  for (const to of DIALECTS) {
    $(`copy-${to}`).disabled = true;
    clear($(to));
    fill($(to), async (signal) => {
      const parameters = { class: current, to, signature: $("signature").checked };
      const { query } = await api("rewrite", parameters, signal);
      $(`copy-${to}`).disabled = false;
      return code(query);
    });
  }
}

async function copy(button, place) {
  try {
    await navigator.clipboard.writeText(place.textContent);
    button.textContent = "Copied";
  } catch {
    // Browsers keep the clipboard from plain HTTP beyond loopback.
    getSelection().selectAllChildren(place);
    button.textContent = "Press Ctrl+C";
  }
  setTimeout(() => (button.textContent = "Copy"), 2000);
}

function show({ iri, name }) {
  current = iri;
  document.title = `${name} · horngql-rdf`;
  $("class-name").textContent = name;
  $("class-iri").textContent = iri === name ? "" : iri;
  $("answer-count").textContent = $("individual").value = "";
  $("about").hidden = false;
  for (const id of ["answers", "why", "automaton"]) clear($(id));
  showAnswers(0);
  showRewritings();
  fill($("automaton"), async (signal) => automaton(await api("automaton", { class: iri }, signal)));
}

async function start() {
  const { classes } = await api("classes", {});
  classes.sort((a, b) => a.name.localeCompare(b.name));
  const markCurrent = picker(classes, ({ iri }) => {
    location.hash = new URLSearchParams({ class: iri });
  });
  const follow = () => {
    const iri = new URLSearchParams(location.hash.slice(1)).get("class") ?? classes[0]?.iri;
    if (!iri) return;
    markCurrent(iri);
    show(classes.find((item) => item.iri === iri) ?? { iri, name: iri });
  };
  addEventListener("hashchange", follow);
  follow();
}

for (const to of DIALECTS) {
  $(`copy-${to}`).addEventListener("click", (event) => copy(event.currentTarget, $(to)));
}
$("signature").addEventListener("change", showRewritings);
$("why-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const typed = $("individual").value.trim();
  const answers = [...$("answers").querySelectorAll("li button")];
  const listed = answers.find((button) => button.textContent === typed);
  explain(listed ? `<${listed.title}>` : typed);
});
start().catch((error) => $("class-count").replaceWith(html("p", { class: "error" }, error.message)));
