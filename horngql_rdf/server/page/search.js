// One search for classes, properties and individuals, and what can be said of its outcome.

import { counted, number } from "./dom.js";
import { matching } from "./matching.js";
import { pageApi } from "./requests.js";
import { expanded, kindOf, vocabulary } from "./vocabulary.js";

const hit = ({ term, rank }) => ({ term, rank, kind: kindOf(term) });

const amongTerms = (hits) =>
  `${counted(hits.length, "class or property", "classes or properties")}`;

/** { hits, status } for what the page can find by itself. */
export function searchHere(text) {
  const hits = matching(text).map(hit);
  return { hits, status: `${amongTerms(hits)}. Looking for individuals…` };
}

/** The same, with the individuals that the server finds. */
export async function searchAll(text, signal) {
  const { hits } = searchHere(text);
  const language = /^[a-z]{2,8}/.exec(navigator.language)?.[0] ?? "en";
  let reply;
  try {
    reply = await pageApi("search", { text: expanded(text), language }, signal);
  } catch (error) {
    return { hits, status: `${amongTerms(hits)}. Individuals were not searched: ${error.message}` };
  }
  const { individuals, ranks, total } = reply;
  const found = individuals.map((term, at) => ({ term, rank: ranks[at], kind: "individual" }));
  const all = [...hits, ...found].sort((a, b) => a.rank - b.rank);
  const status = [
    counted(hits.length + total, "match", "matches"),
    total > found.length && `The closest ${number(all.length)} are listed`,
    vocabulary.isLive && "An individual needs its whole name or label",
  ];
  return { hits: all, status: status.filter(Boolean).join(". ") };
}
