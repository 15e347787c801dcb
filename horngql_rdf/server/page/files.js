// Follows the files that the server reads, and says at the top of the page where it lags behind.

import { $, replace } from "./dom.js";
import { api, warnings } from "./requests.js";

const PAUSE_WHEN_WATCHED = 700;
const PAUSE = 3000;
const OUT_OF_DATE = "What is shown may be out of date.";

let last = {};

/** Whether the server answers from other files than those that are saved now. */
export const areFilesOld = () => last.changed || last.unreadable?.length > 0;

function noticesOf({ watched, changed, unreadable, failure }) {
  const lag = watched
    ? "A file has changed. The old ones are served until it is read."
    : "A file has changed, and the old ones are served. With --watch, the server reads each save.";
  return [failure, ...unreadable, changed && !unreadable.length && lag].filter(Boolean);
}

function announce(texts) {
  // A screen reader would repeat notices that are put in again.
  const notices = warnings(texts, true);
  const said = notices.map(({ textContent }) => textContent).join("");
  if (said !== $("notices").textContent) replace($("notices"), notices);
}

/**
 * Calls `read` at first and whenever the server has read the files again, until that succeeds.
 * Calls `aged` when only `areFilesOld` has changed.
 */
export async function followFiles({ read, aged }) {
  let shown;
  const look = async () => {
    const wereOld = areFilesOld();
    last = await api("page/files", {});
    if (last.read !== shown) await read();
    else if (wereOld !== areFilesOld()) aged();
    shown = last.read;
    announce(noticesOf(last));
  };
  for (;;) {
    if (!document.hidden || !shown)
      await look().catch((error) => announce([error.message, OUT_OF_DATE]));
    await new Promise((resolve) => {
      setTimeout(resolve, last.watched ? PAUSE_WHEN_WATCHED : PAUSE);
      document.onvisibilitychange = resolve;
    });
  }
}
