// The buttons that go through a long list page by page.

import { html, number } from "./dom.js";
import { bringIntoSight } from "./scrolling.js";

/** An offset past the end stands for the last page. */
export const withinPages = (offset, size, total) =>
  offset < total ? offset : Math.floor(Math.max(0, total - 1) / size) * size;

/**
 * Previous, Next and a box for the page's number, or null where one page holds all. `show` gets the
 * new offset, and returns the element that will hold that page.
 */
export function pager(offset, size, total, show) {
  if (!offset && total <= size) return null;
  const go = (to) => bringIntoSight(show(withinPages(Math.max(0, to), size, total)));
  // Not `disabled`, which would drop the keyboard's focus on the last page.
  const button = (label, to, exists) => {
    const click = () => exists && go(to);
    return html("button", { "data-key": label, "aria-disabled": String(!exists), click }, label);
  };
  const pages = Math.ceil(total / size);
  const jump = html("input", {
    type: "number",
    min: 1,
    max: pages,
    value: Math.floor(offset / size) + 1,
    "data-key": "page",
    change: () => jump.value && go((Math.floor(jump.valueAsNumber) - 1) * size),
  });
  const range = `${number(offset + 1)}–${number(Math.min(offset + size, total))}`;
  return html(
    "div",
    { class: "pager" },
    button("Previous", offset - size, offset > 0),
    html("span", { class: "quiet" }, `${range} of ${number(total)}`),
    button("Next", offset + size, offset + size < total),
    pages > 2 && html("label", { class: "quiet" }, "Page ", jump, ` of ${number(pages)}`),
  );
}
