// Elements are built from nodes and strings and never from markup, so that data stays text.

export const TYPING_PAUSE = 150;

export const $ = (id) => document.getElementById(id);

// This lets a caller write `condition && child`.
const present = (children) => children.flat(Infinity).filter(Boolean);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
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

export const panel = (...children) => html("section", { class: "panel" }, children);

export const bar = (...children) => html("div", { class: "bar" }, children);

/** A button that copies what `text` returns. Without HTTPS or localhost there is no clipboard. */
export function copier(label, text) {
  const click = async ({ currentTarget: button }) => {
    const copying = navigator.clipboard.writeText(text());
    button.textContent = await copying.then(
      () => "Copied",
      () => "Not allowed",
    );
    setTimeout(() => (button.textContent = label), 1500);
  };
  return navigator.clipboard && html("button", { type: "button", click }, label);
}

export function checkbox(label, isChecked, changed) {
  const change = ({ target }) => changed(target.checked);
  const box = html("input", { type: "checkbox", checked: isChecked && "", change });
  return html("label", {}, box, ` ${label}`);
}

/** `changed` gets the text once the typing pauses. */
export function filterBox(label, value, changed) {
  let timer;
  const input = ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => target.isConnected && changed(target.value.trim()), TYPING_PAUSE);
  };
  return html("input", { type: "search", placeholder: label, "aria-label": label, value, input });
}

/** Tabs over one place. `show` gets the key of the chosen tab, at first that of `chosen`. */
export function tabs(titles, chosen, show) {
  const keys = Object.keys(titles);
  const choose = (key) => {
    buttons.forEach((button, index) => {
      button.setAttribute("aria-selected", keys[index] === key);
      button.tabIndex = keys[index] === key ? 0 : -1;
    });
    show(key);
  };
  const buttons = keys.map((key, index) => {
    const keydown = (event) => {
      const step = { ArrowLeft: keys.length - 1, ArrowRight: 1 }[event.key];
      const next = step && buttons[(index + step) % keys.length];
      next?.focus();
      next?.click();
    };
    return html("button", { role: "tab", click: () => choose(key), keydown }, titles[key]);
  });
  choose(keys.includes(chosen) ? chosen : keys[0]);
  return html("div", { class: "tabs", role: "tablist" }, buttons);
}

/** A list of which only the first few items are made, until the reader asks for more. */
export function shortened(items, most, make, tag = "li") {
  if (items.length <= most + 1) return items.map(make);
  const click = () => {
    const rest = shortened(items.slice(most), 10 * most, make, tag);
    more.replaceWith(...rest);
    rest[0].querySelector("a, button")?.focus();
  };
  const label = `Show ${number(items.length - most)} more`;
  const more = html(tag, { class: "more" }, html("button", { class: "plain", click }, label));
  return [...items.slice(0, most).map(make), more];
}

/** Focus passes to the new element that has the same `data-key`. */
export function replace(place, ...children) {
  const key = place.contains(document.activeElement) && document.activeElement.dataset.key;
  place.replaceChildren(...present(children));
  if (key) place.querySelector(`[data-key="${key}"]`)?.focus({ preventScroll: true });
}
