// The classes around a class, each with the proof of why it stands there.

import { amend, current } from "./address.js";
import { html, shortened } from "./dom.js";
import { assertion, proofOfImpossibility, proofOfSubclass } from "./proof.js";
import { fill } from "./requests.js";
import { bringIntoSight } from "./scrolling.js";
import { briefView } from "./terms.js";
import { caption } from "./vocabulary.js";

const MOST = 6;
const IMPOSSIBLE = "No individual can be in this class: its axioms contradict each other.";

/** `asked` is the class as the server takes it. The URL names the relative whose proof is open. */
export function relatives(
  asked,
  { parents = [], equivalents = [], children = [], isUnsatisfiable },
) {
  const place = html("div", { class: "proof", hidden: "", "aria-live": "polite" });
  const buttons = new Map();
  const show = (term) => {
    place.hidden = !term;
    for (const [other, button] of buttons) button.setAttribute("aria-expanded", other === term);
    if (!term) return;
    const proofs = [proofOfSubclass(asked, `<${term}>`)];
    if (equivalents.some((x) => x.term === term)) proofs.push(proofOfSubclass(`<${term}>`, asked));
    fill(place, (signal) => Promise.all(proofs.map((prove) => prove(signal))));
  };
  const plain = ({ term }) => html("li", {}, briefView(term, "class"));
  const withProof = ({ term }) => {
    const click = () => {
      amend({ below: current().below !== term && term });
      show(current().below);
      bringIntoSight(place);
    };
    const label = `Why is it below ${caption(term)}?`;
    const attributes = { class: "plain", "aria-label": label, "aria-expanded": "false", click };
    buttons.set(term, html("button", attributes, "why?"));
    return html("li", {}, briefView(term, "class"), buttons.get(term));
  };
  const group = (title, entries, item) =>
    entries.length && [
      html("dt", {}, title),
      html("dd", {}, html("ul", { class: "inline" }, shortened(entries, MOST, item))),
    ];
  const list = html(
    "dl",
    {},
    group("Subclass of", parents, withProof),
    group("Equivalent to", equivalents, withProof),
    group("Subclasses", children, plain),
  );
  if (buttons.has(current().below)) show(current().below);
  const impossible = () => assertion(IMPOSSIBLE, { prove: proofOfImpossibility(asked) });
  return [isUnsatisfiable && html("ul", { class: "error" }, impossible()), list, place];
}
