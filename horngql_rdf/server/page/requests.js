import { html, quiet, replace } from "./dom.js";

const running = new WeakMap();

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

/** Empties a place, and gives up the request that would have filled it. */
export function clear(place, ...children) {
  running.get(place)?.abort();
  place.removeAttribute("aria-busy");
  replace(place, ...children);
}

/** Fills a place with what `load` makes. A late reply never replaces that of a newer request. */
export async function fill(place, load) {
  running.get(place)?.abort();
  const controller = new AbortController();
  running.set(place, controller);
  place.setAttribute("aria-busy", "true");
  if (!place.hasChildNodes()) place.append(quiet("Working…"));
  const children = await load(controller.signal).catch((error) =>
    html("p", { class: error.status === 422 ? "warning" : "error" }, error.message),
  );
  if (!controller.signal.aborted) clear(place, children);
}
