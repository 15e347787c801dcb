// Which classes and properties a typed text means. workbench/search.py does the same for individuals.

import { isBuiltIn, labelOf, localName, prefixed, vocabulary } from "./vocabulary.js";

// A match within a name ranks after all those at the start of one. One in a namespace ranks last.
const WITHIN = 1000;
const IN_NAMESPACE = 2000;

let index = null;
vocabulary.addEventListener("change", () => (index = null));

/** Without case, accents and punctuation. A text that is all punctuation stays. */
const letters = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "") || text;

function entryOf(term) {
  const names = [localName(term), labelOf(term) ?? ""].map(letters);
  return { term, names, spellings: [prefixed(term) ?? "", term].map((x) => x.toLowerCase()) };
}

/**
 * Each { term, rank } whose name or label has all the words, the closest first. A text with a colon
 * may be part of a prefixed name or an IRI, and only that finds the terms of OWL and RDFS.
 */
export function matching(text) {
  const words = text.trim().split(/\s+/).map(letters);
  const isQualified = /[:/#]/.test(text);
  index ??= [...new Set([...vocabulary.classes.keys(), ...vocabulary.properties])].map(entryOf);
  const rankOf = ({ term, names, spellings }) => {
    if (!isQualified && isBuiltIn(term)) return Infinity;
    const ranks = names
      .filter((name) => name && words.every((word) => name.includes(word)))
      .map((name) => name.length + (name.startsWith(words[0]) ? 0 : WITHIN));
    const spelt = isQualified && spellings.find((x) => x.includes(text.toLowerCase()));
    if (spelt) ranks.push(spelt.length + (spelt.startsWith(text.toLowerCase()) ? 0 : IN_NAMESPACE));
    return Math.min(...ranks);
  };
  return index
    .map((entry) => ({ term: entry.term, rank: rankOf(entry) }))
    .filter(({ rank }) => rank < Infinity)
    .sort((a, b) => a.rank - b.rank);
}
