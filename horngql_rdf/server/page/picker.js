// The list of classes: a combobox, worked by the arrow keys and Enter.

import { $, counted, html, number } from "./dom.js";

const MOST_SHOWN = 200;

/** Calls `pick` with a class. Returns a function that marks the class of an IRI as current. */
export function picker(classes, pick) {
  const search = $("search");
  const list = $("classes");
  const entries = classes.map((item) => ({
    item,
    name: item.name.toLowerCase(),
    iri: item.iri.toLowerCase(),
  }));
  let shown = [];
  let active = -1;
  let current = null;

  function matching(text) {
    const words = text.toLowerCase().split(/\s+/).filter(Boolean);
    const having = (key) => entries.filter((x) => words.every((word) => x[key].includes(word)));
    const named = having("name");
    // The shortest name is the nearest match. IRIs share a namespace, so they come second.
    if (words.length) named.sort((a, b) => a.name.length - b.name.length);
    return (named.length ? named : having("iri")).map((entry) => entry.item);
  }

  function mark() {
    shown.forEach((item, index) => {
      list.children[index].setAttribute("aria-selected", item.iri === current);
      list.children[index].classList.toggle("active", index === active);
    });
    search.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
  }

  function choose(index) {
    active = index;
    pick(shown[index]);
    mark();
  }

  function filter() {
    const found = matching(search.value);
    shown = found.slice(0, MOST_SHOWN);
    active = search.value.trim() && shown.length ? 0 : -1;
    const option = ({ iri, name }, index) =>
      html("li", { id: `class-${index}`, role: "option", title: iri, click: () => choose(index) }, name);
    list.replaceChildren(...shown.map(option));
    list.scrollTop = 0;
    const all = counted(found.length, "class", "classes");
    $("class-count").textContent = !found.length
      ? "No class of the ontology matches. Enter tries the name on the data, and as a label."
      : found.length > shown.length
        ? `The first ${number(shown.length)} of ${all}. Type to narrow them.`
        : all;
    mark();
  }

  search.addEventListener("input", filter);
  search.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const typed = search.value.trim();
    if (step && shown.length) {
      event.preventDefault();
      active = Math.max(0, Math.min(shown.length - 1, active + step));
      mark();
      list.children[active].scrollIntoView({ block: "nearest" });
    } else if (event.key === "Enter" && active >= 0) choose(active);
    else if (event.key === "Enter" && typed) pick({ iri: typed, name: typed });
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, textarea")) return;
    event.preventDefault();
    search.focus();
    search.select();
  });
  filter();
  return (iri) => {
    current = iri;
    mark();
  };
}
