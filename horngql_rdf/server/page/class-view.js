// The views of a class and of a property.

import { amend, current, href, offsetIn } from "./address.js";
import {
  bar,
  checkbox,
  counted,
  html,
  number,
  pager,
  panel,
  quiet,
  replace,
  shortened,
  tabs,
} from "./dom.js";
import { suggest } from "./editor.js";
import { assertion, proofOfClass, proofOfImpossibility } from "./proof.js";
import { failure, fill, loading, pageApi, warnings } from "./requests.js";
import { rewritingTab } from "./rewriting.js";
import { briefView, heading, sentence, termView } from "./terms.js";
import { caption, expanded, vocabulary, written } from "./vocabulary.js";

const TABS = { members: "Members", axioms: "Axioms", rewriting: "How it is rewritten" };

function relatives(term) {
  const entry = vocabulary.classes.get(term);
  const group = (title, entries = []) => {
    const item = (other) => html("li", {}, briefView(other.term));
    return (
      entries.length && [
        html("dt", {}, title),
        html("dd", {}, html("ul", { class: "inline" }, shortened(entries, 6, item))),
      ]
    );
  };
  const why = "No individual can be in this class: its axioms contradict each other.";
  return [
    entry?.isUnsatisfiable &&
      html("ul", { class: "error" }, assertion(why, { prove: proofOfImpossibility(term) })),
    html(
      "dl",
      {},
      group("Subclass of", entry?.parents),
      group("Equivalent to", entry?.equivalents),
      group("Subclasses", entry?.children),
    ),
  ];
}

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

function memberList(term, reply, show) {
  const state = current();
  // The page opens on the proof of the first member, which it asks for as "first".
  const why = state.why === "first" ? reply.members[0]?.term : state.why;
  const row = ({ term: member, stated }) =>
    assertion(termView(member, "individual"), {
      stated,
      prove: proofOfClass(term, `<${member}>`),
      isOpen: member === why,
      toggled: (isOpen) => amend({ why: isOpen && member }),
    });
  const isFiltered = reply.stated + reply.inferred > 0;
  const none = isFiltered
    ? "No member passes the filter."
    : "No individual is known to be in this class.";
  return [
    warnings(reply.warnings),
    reply.total
      ? html("ul", { class: "lines", id: "members" }, reply.members.map(row))
      : quiet(none),
    pager(offsetIn(state), reply.size, reply.total, (offset) => show({ offset, why: null })),
  ];
}

/** Asks about any individual, so that the reader can see what a non-member lacks. */
function whyNot(term) {
  const place = html("div", { id: "why-not", class: "proof", hidden: "", "aria-live": "polite" });
  const input = html("input", {
    id: "candidate",
    required: "",
    autocomplete: "off",
    autocapitalize: "off",
    placeholder: "Name of an individual",
  });
  const show = () => {
    place.hidden = false;
    fill(place, proofOfClass(term, expanded(input.value.trim())));
  };
  const submit = (event) => (event.preventDefault(), amend({ test: input.value }), show());
  input.value = current().test ?? "";
  if (input.value) show();
  const label = html("label", { for: "candidate" }, "Missing a member?");
  return [
    html("form", { class: "bar why-not", submit }, label, input, html("button", {}, "Why not?")),
    place,
  ];
}

function membersTab(term) {
  const [list, total] = [html("div"), html("p", { class: "grow", role: "status" })];
  const show = (changes) => {
    amend(changes);
    const { inferred = "", text = "", ...state } = current();
    const parameters = { class: `<${term}>`, inferred: !!inferred, text, offset: offsetIn(state) };
    fill(list, async (signal) => {
      const reply = await pageApi("members", parameters, signal);
      const count = reply.stated + reply.inferred;
      const parts = ` · ${number(reply.inferred)} inferred, ${number(reply.stated)} stated`;
      replace(
        total,
        html("strong", {}, counted(count, "member")),
        count && html("span", { class: "quiet" }, parts),
      );
      filters.hidden = count <= reply.size && !inferred && !text;
      return memberList(term, reply, show);
    });
  };
  const input = ({ target }) => show({ text: target.value, offset: 0 });
  const filters = bar(
    checkbox("Inferred only", !!current().inferred, (isOn) => show({ inferred: isOn, offset: 0 })),
    html("input", {
      type: "search",
      placeholder: "Filter by IRI",
      "aria-label": "Filter by IRI",
      value: current().text,
      input,
    }),
  );
  filters.hidden = true;
  show({});
  return [bar(total, filters), list, whyNot(term)];
}

function described(term) {
  const definition = pageApi("definition", { term });
  const comment = html("p", { class: "comment" });
  definition.then(
    (reply) => replace(comment, reply.comment),
    () => {},
  );
  return { comment, axioms: () => loading(() => definition.then(axiomsView, failure)) };
}

export function classView({ class: term, tab }) {
  suggest(`SELECT ?x WHERE {\n  ?x a ${written(term)} .\n}`);
  const { comment, axioms } = described(term);
  const related = html("div", {}, relatives(term));
  const update = () =>
    related.isConnected
      ? replace(related, relatives(term))
      : vocabulary.removeEventListener("change", update);
  vocabulary.addEventListener("change", update);
  const place = html("div", { role: "tabpanel", class: "stack" });
  const show = (key) => {
    amend({ tab: key !== "members" && key });
    replace(place, { members: membersTab, axioms, rewriting: rewritingTab }[key](term));
  };
  return panel(
    heading("class", term, caption(term)),
    comment,
    related,
    tabs(TABS, tab, show),
    place,
  );
}

export function propertyView({ property: term }) {
  const query = `SELECT ?x ?y WHERE {\n  ?x ${written(term)} ?y .\n}`;
  suggest(query);
  const { comment, axioms } = described(term);
  const pairs = html("a", { class: "button last", href: href({ query }) }, "Show its pairs");
  return panel(heading("property", term, caption(term), pairs), comment, axioms());
}
