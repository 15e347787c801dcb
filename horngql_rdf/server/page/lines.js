// The editor's line numbers and its mark at an error. They lie on an unseen copy of the text, which
// wraps as the text does.

import { $, html, replace } from "./dom.js";

function marked(line, column) {
  // The server counts code points. An error at the end of a line is marked on a space after it.
  const signs = [...line];
  const rest = signs.slice(column - 1).join("");
  const word = /^\s*\S+/.exec(rest)?.[0] ?? " ";
  const parts = [signs.slice(0, column - 1).join(""), html("mark", {}, word)];
  return html("div", { class: "faulty" }, parts, rest.slice(word.length));
}

/** `fault` is { line, column }, each from 1. */
export function drawLines(text, fault) {
  const lines = text.split("\n");
  const faulty = fault && Math.min(fault.line, lines.length) - 1;
  const view = (line, at) => (at === faulty ? marked(line, fault.column) : html("div", {}, line));
  replace($("lines"), lines.map(view));
  // Only the editor scrolls, so that the message below it stays in sight.
  const mark = $("lines").querySelector(".faulty");
  const source = $("lines").parentElement;
  if (mark) source.scrollTop = mark.offsetTop - source.clientHeight / 2;
}
