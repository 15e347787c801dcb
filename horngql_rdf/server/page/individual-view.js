// The view of one individual: its classes and properties, stated or inferred, and its neighbours.

import { amend, current } from "./address.js";
import { html, number, panel, quiet, shortened } from "./dom.js";
import { suggest } from "./editor.js";
import { neighbours } from "./neighbours.js";
import { assertion, proofOfClass, proofOfProperty } from "./proof.js";
import { loading, pageApi, warnings } from "./requests.js";
import { briefView, heading, termView } from "./terms.js";
import { caption, isBlank, vocabulary, written } from "./vocabulary.js";

const MOST_CLASSES = 12;
const MOST_VALUES = 5;

/** The proof that is open stands in the URL under `key`. */
function row(content, stated, key, prove) {
  const toggled = (isOpen) => amend({ why: isOpen && key });
  return assertion(content, { stated, prove, isOpen: current().why === key, toggled });
}

/** A list that is cut short still reaches the proof that the URL names. */
function list(items, most, keyOf, make) {
  const reach = Math.max(most, items.findIndex((item) => keyOf(item) === current().why) + 1);
  return html("ul", { class: "lines" }, shortened(items, reach, make));
}

function ancestorCount(term) {
  const above = new Set(vocabulary.classes.get(term)?.parents);
  for (const { parents } of above) for (const parent of parents) above.add(parent);
  return above.size;
}

/** Stated classes come first, and then the most specific. */
function classList({ term: individual, classes }) {
  const sorted = classes
    .map((one) => ({ ...one, depth: ancestorCount(one.term) }))
    .sort((a, b) => b.stated - a.stated || b.depth - a.depth);
  const make = ({ term, stated }) =>
    row(termView(term, "class"), stated, term, proofOfClass(`<${term}>`, `<${individual}>`));
  return classes.length
    ? list(sorted, MOST_CLASSES, ({ term }) => term, make)
    : quiet("None is known.");
}

function propertyGroup(individual, { property, incoming, total, values }) {
  const triple = ({ term }) =>
    incoming ? [term, property, individual] : [individual, property, term];
  const keyOf = (value) => `${incoming ? "^" : ""}${property} ${value.term}`;
  const make = (value) =>
    row(termView(value.term), value.stated, keyOf(value), proofOfProperty(...triple(value)));
  const rest = total > values.length && quiet(`${number(total)} in all; a query lists the others.`);
  return html(
    "div",
    { class: "group" },
    html("h3", {}, briefView(property, "property")),
    list(values, MOST_VALUES, keyOf, make),
    rest,
  );
}

function content(reply) {
  const { term, properties } = reply;
  if (!isBlank(term))
    suggest(`SELECT ?property ?value WHERE {\n  ${written(term)} ?property ?value .\n}`);
  const section = (id, title, isIncoming) => {
    const groups = properties.filter(({ incoming }) => incoming === isIncoming);
    return (
      groups.length &&
      html(
        "section",
        { id },
        html("h2", {}, title),
        groups.map((group) => propertyGroup(term, group)),
      )
    );
  };
  const facts = [
    html("section", { id: "classes" }, html("h2", {}, "Classes"), classList(reply)),
    section("outgoing", "Properties", false),
    section("incoming", "Is the value of", true),
  ];
  return panel(
    heading("individual", term, caption(term)),
    warnings(reply.warnings),
    html("div", { class: "individual" }, html("div", { class: "stack" }, facts), neighbours(reply)),
  );
}

export const individualView = ({ individual }) =>
  loading((signal) => {
    const name = /^_:|^[^:]+:\/\/|^urn:/.test(individual) ? `<${individual}>` : individual;
    return pageApi("individual", { name }, signal).then(content);
  });
