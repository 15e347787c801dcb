// The queries that the browser keeps: those that ran, those set aside, and the one being written.

import { vocabulary } from "./vocabulary.js";

const MOST_KEPT = 30;

/** A list of texts. A browser may refuse storage, and then it lasts as long as the page. */
function keptList(storage, name) {
  const key = () => `horngql-rdf ${name} of ${location.pathname}${vocabulary.title}`;
  let unsaved = null;
  const all = () => {
    try {
      return unsaved ?? JSON.parse(window[storage].getItem(key()) ?? "[]").map(String);
    } catch {
      return [];
    }
  };
  const set = (texts) => {
    try {
      window[storage].setItem(key(), JSON.stringify(texts));
      unsaved = null;
    } catch {
      unsaved = texts;
    }
  };
  const without = (text) => all().filter((other) => other !== text);
  return {
    all,
    set,
    add: (text) => set([text, ...without(text)].slice(0, MOST_KEPT)),
    remove: (text) => set(without(text)),
  };
}

export const ran = keptList("localStorage", "history");
export const setAside = keptList("localStorage", "drafts");
/** At most one text, which belongs to this tab. */
export const draft = keptList("sessionStorage", "draft");
