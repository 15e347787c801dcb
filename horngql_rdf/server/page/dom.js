// Elements are built from nodes and strings and never from markup, so that data stays text.

export const $ = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child !== null));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const number = (count) => count.toLocaleString("en");

export const counted = (count, one, many = `${one}s`) =>
  `${number(count)} ${count === 1 ? one : many}`;

export const quiet = (text) => html("p", { class: "quiet" }, text);

export const code = (text) => html("pre", { tabindex: 0 }, text);

export const warnings = (texts) => texts.map((text) => html("p", { class: "warning" }, text));

/** Previous and Next, or null where one page holds all. `go` gets the new offset. */
export function pager(offset, size, total, go) {
  if (!offset && total <= size) return null;
  // Not `disabled`, which would drop the keyboard's focus on the last page.
  const button = (label, to) => {
    const exists = to >= 0 && to < total;
    const click = () => exists && go(to);
    return html("button", { "data-key": label, "aria-disabled": String(!exists), click }, label);
  };
  const range = `${number(offset + 1)}–${number(Math.min(offset + size, total))}`;
  return html(
    "div",
    { class: "pager" },
    button("Previous", offset - size),
    html("span", { class: "quiet" }, `${range} of ${number(total)}`),
    button("Next", offset + size),
  );
}

/** Focus passes to the new element that has the same `data-key`. */
export function replace(place, ...children) {
  const key = place.contains(document.activeElement) && document.activeElement.dataset.key;
  place.replaceChildren(...children.flat().filter((child) => child !== null));
  if (key) place.querySelector(`[data-key="${key}"]`)?.focus();
}
