// The members of a class or class expression, and why some individual is none.
//
// `asked` is the class as the server takes it: `<iri>`, or the text of an expression.

import { amend, current, offsetIn } from "./address.js";
import { bar, checkbox, counted, filterBox, html, number, quiet, replace } from "./dom.js";
import { pager } from "./pager.js";
import { assertion, proofOfClass } from "./proof.js";
import { fill, pageApi, warnings } from "./requests.js";
import { bringIntoSight } from "./scrolling.js";
import { termView } from "./terms.js";
import { expanded } from "./vocabulary.js";

function memberList(asked, reply, show) {
  const state = current();
  // The page opens on the proof of the first member, which it asks for as "first".
  const why = state.why === "first" ? reply.members[0]?.term : state.why;
  const row = ({ term: member, stated }) =>
    assertion(termView(member, "individual"), {
      stated,
      prove: proofOfClass(asked, `<${member}>`),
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
    pager(reply.offset, reply.size, reply.total, (offset) => show({ offset, why: null })),
  ];
}

/** Asks about any individual, so that the reader can see what a non-member lacks. */
function whyNot(asked) {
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
    fill(place, proofOfClass(asked, expanded(input.value.trim())));
  };
  const submit = (event) => {
    event.preventDefault();
    amend({ test: input.value });
    show();
    bringIntoSight(place);
  };
  input.value = current().test ?? "";
  if (input.value) show();
  const label = html("label", { for: "candidate" }, "Missing a member?");
  return [
    html("form", { class: "bar why-not", submit }, label, input, html("button", {}, "Why not?")),
    place,
  ];
}

export function membersTab(asked) {
  const [list, total] = [html("div"), html("p", { class: "grow", role: "status" })];
  const show = (changes) => {
    amend(changes);
    const { inferred = "", text = "", ...state } = current();
    const parameters = {
      class: asked,
      inferred: !!inferred,
      text: expanded(text),
      offset: offsetIn(state),
    };
    return fill(list, async (signal) => {
      const reply = await pageApi("members", parameters, signal);
      const count = reply.stated + reply.inferred;
      const parts = ` · ${number(reply.inferred)} inferred, ${number(reply.stated)} stated`;
      replace(
        total,
        html("strong", {}, counted(count, "member")),
        count && html("span", { class: "quiet" }, parts),
      );
      filters.hidden = count <= reply.size && !inferred && !text;
      return memberList(asked, reply, show);
    });
  };
  const filters = bar(
    checkbox("Inferred only", !!current().inferred, (isOn) => show({ inferred: isOn, offset: 0 })),
    filterBox("Filter by name or label", current().text, (text) => show({ text, offset: 0 })),
  );
  filters.hidden = true;
  show({});
  return [bar(total, filters), list, whyNot(asked)];
}
