// Requests to the server, and the places that wait for them.

import { $, html, quiet, replace } from "./dom.js";
import { learnLabels } from "./vocabulary.js";

const running = new Map();
const waiting = [];

/** Resolves once no place waits for a reply. */
export const idle = () =>
  running.size ? new Promise((resolve) => waiting.push(resolve)) : Promise.resolve();

/** The response if it is a success. Otherwise it throws the server's own message. */
export async function request(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.ok) return response;
  const isJson = response.headers.get("Content-Type") === "application/json";
  const message = isJson ? (await response.json()).error : await response.text();
  throw Object.assign(new Error(message.trim()), { status: response.status });
}

export async function api(route, parameters, signal) {
  return (await request(`api/${route}?${new URLSearchParams(parameters)}`, { signal })).json();
}

/** A route of the page's own. The labels in its reply are remembered. */
export async function pageApi(route, parameters, signal) {
  const reply = await api(`page/${route}`, parameters, signal);
  learnLabels(reply.labels ?? {});
  return reply;
}

/** The server's messages name the command `check`, which here is the Health view. */
function message(kind, text) {
  const link = () => html("a", { href: "#health" }, "Health");
  const parts = text.split("`check`").flatMap((part, index) => [index > 0 && link(), part]);
  return html("p", { class: kind }, parts);
}

/** What stands among the notices at the top of the page is not said again below. */
export function warnings(texts, areNotices = false) {
  const isNew = (text) => areNotices || !$("notices").textContent.includes(text);
  return texts.filter(isNew).map((text) => message("warning", text));
}

export function failure({ status, message: text }) {
  const advice = status === 409 && !text.includes("`check`") ? "\n`check` has the conflicts." : "";
  return message(status === 422 ? "warning" : "error", text + advice);
}

/**
 * Fills a place with what `load` makes, and returns the place at once. A late reply never replaces
 * that of a newer request.
 */
export function fill(place, load) {
  running.get(place)?.abort();
  const controller = new AbortController();
  running.set(place, controller);
  place.setAttribute("aria-busy", "true");
  if (!place.hasChildNodes()) place.append(quiet("Working…"));
  load(controller.signal)
    .catch(failure)
    .then((children) => {
      if (controller.signal.aborted) return;
      running.delete(place);
      place.removeAttribute("aria-busy");
      replace(place, children);
      if (!running.size) for (const resolve of waiting.splice(0)) resolve();
    });
  return place;
}

export const loading = (load) => fill(html("div"), load);

/** Gives up every request that would fill a place. The server then frees their workers. */
export function abandon() {
  for (const controller of running.values()) controller.abort();
  running.clear();
  waiting.length = 0;
}
