// Keeps what the reader asked for in sight, and returns to the old place on Back and on a reload.

import { idle } from "./requests.js";

const PAUSE = 150;

let timer;
let restoring = new AbortController();

/** The place is kept in the entry of the browser's history. */
function note() {
  clearTimeout(timer);
  if (restoring.signal.aborted) history.replaceState({ top: scrollY }, "");
}

/** A view has its height only once it is loaded. The reader's own move comes first. */
export async function restorePlace(top = history.state?.top ?? 0) {
  clearTimeout(timer);
  restoring.abort();
  const controller = (restoring = new AbortController());
  const { signal } = controller;
  for (const name of ["wheel", "pointerdown", "keydown"])
    addEventListener(name, () => controller.abort(), { signal });
  scrollTo(0, top);
  if (top) await idle();
  if (!signal.aborted) scrollTo(0, top);
  controller.abort();
}

/** Once all has loaded, scrolls by the least that shows the element, or its start if it is long. */
export async function bringIntoSight(element) {
  await idle();
  const { top, height } = element.getBoundingClientRect();
  const isLong = height > 0.8 * innerHeight;
  if (isLong && top > 0.1 * innerHeight && top < 0.5 * innerHeight) return;
  element.scrollIntoView({ block: isLong ? "start" : "nearest" });
}

export function startScrolling() {
  history.scrollRestoration = "manual";
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(note, PAUSE);
  });
  for (const name of ["click", "submit", "beforeunload"]) addEventListener(name, note, true);
}
