// A proof as a tree: each claim stands above the axioms and the premises that it follows from.

import { bar, copier, html, quiet, shortened } from "./dom.js";
import { api, fill, pageApi, warnings } from "./requests.js";
import { bringIntoSight } from "./scrolling.js";
import { sentence } from "./terms.js";
import { OWL } from "./vocabulary.js";

// A proof may be a chain of thousands of steps, so only so much of it is opened at once.
const MOST_LEVELS = 8;
const MOST_OPENED = 40;
const MOST_PREMISES = 20;
const TAGS = {
  fact: "stated",
  derived: "inferred",
  holds: "holds",
  lacks: "missing",
  assumed: "assumed",
  note: "",
};

export const tag = (text) => html("span", { class: `tag ${text}` }, text);

export const line = (label, text, element = "div") =>
  html(element, { class: "step" }, label && tag(label), sentence(text));

function stepView(proof, index, level, allowance) {
  const { kind, text, axioms, premises } = proof.tree[index];
  const label = proof.refuted && index === 0 ? "false" : TAGS[kind];
  if (!axioms.length && !premises.length) return html("li", {}, line(label, text));
  const reasons = html("ul");
  const unfold = (depth, left) =>
    reasons.append(
      ...axioms.map((axiom) => html("li", {}, line("axiom", proof.axioms[axiom].text))),
      ...shortened(premises, MOST_PREMISES, (premise) => stepView(proof, premise, depth, left)),
    );
  const isOpen = level < MOST_LEVELS && allowance.size < MOST_OPENED && !allowance.has(index);
  if (isOpen) unfold(level + 1, allowance.add(index));
  const toggle = () => reasons.hasChildNodes() || unfold(MOST_LEVELS - 3, new Set());
  const summary = line(label, text, "summary");
  return html("li", {}, html("details", { open: isOpen && "", toggle }, summary, reasons));
}

function proofView(proof) {
  const isMiss = !proof.holds && !proof.refuted && proof.tree.length + proof.axioms.length > 1;
  const isLong = proof.tree.length > MOST_OPENED;
  const whole = () => html("pre", { tabindex: 0 }, proof.text);
  return [
    proof.refuted &&
      html(
        "p",
        {},
        html("strong", {}, "Certainly not."),
        " The opposite follows, so stating this would be a conflict.",
      ),
    isMiss && quiet("This does not follow. Here is the nearest that the data comes to it."),
    html("ul", { class: "steps" }, stepView(proof, 0, 0, new Set())),
    isLong &&
      html("details", {}, html("summary", {}, "From end to end, with long paths folded"), whole()),
    // A proof stands, whatever else may be missing.
    !proof.holds &&
      warnings(proof.diagnostics.filter(({ gap }) => gap).map(({ message }) => message)),
    (proof.holds || proof.refuted) &&
      bar(
        copier("Copy as text", () => proof.text),
        copier("Copy as Turtle", () => proof.turtle),
      ),
  ];
}

// Each class is given as the server takes it: `<iri>`, or the text of an expression.

export const proofOfClass = (asked, individual) => (signal) =>
  api("explain", { class: asked, ...(individual && { individual }) }, signal).then(proofView);

export const proofOfSubclass = (asked, superclass) => (signal) =>
  pageApi("subclass", { class: asked, superclass }, signal).then(proofView);

export const proofOfImpossibility = (asked) => proofOfSubclass(asked, `<${OWL}Nothing>`);

export const proofOfProperty = (subject, property, value) => (signal) =>
  pageApi("proof", { subject, property, value }, signal).then(proofView);

/**
 * A row of a list of assertions. An inferred one has a button that opens its proof below it.
 * `toggled` is told whether the proof is open.
 */
export function assertion(content, { stated, prove, isOpen, toggled = () => {} }) {
  if (stated) return html("li", { class: "assertion" }, html("div", {}, content, tag("stated")));
  const place = html("div", { class: "proof", hidden: "", "aria-live": "polite" });
  const show = (isShown) => {
    place.hidden = !isShown;
    button.setAttribute("aria-expanded", isShown);
    if (isShown) fill(place, prove);
  };
  const click = () => {
    show(place.hidden);
    toggled(!place.hidden);
    if (!place.hidden) bringIntoSight(place);
  };
  const button = html("button", { class: "why", click }, tag("inferred"), "Why?");
  show(!!isOpen);
  return html("li", { class: "assertion" }, html("div", {}, content, button), place);
}
