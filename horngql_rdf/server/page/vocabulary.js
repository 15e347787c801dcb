// What the page knows of the ontology, and how it spells terms.
//
// A term is a string: an IRI, `_:label`, or a literal as `"text"`, `"text"@en` or `"text"^^iri`.

export const OWL = "http://www.w3.org/2002/07/owl#";
export const RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
export const RDFS = "http://www.w3.org/2000/01/rdf-schema#";
export const XSD = "http://www.w3.org/2001/XMLSchema#";

const LOCAL =
  /^[\w\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff][\w\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff-]*$/;

/** It sends "change" when the classes, their entailed hierarchy or the member counts arrive. */
export const vocabulary = Object.assign(new EventTarget(), {
  title: "",
  isLive: false,
  prefixes: new Map(),
  // From an IRI to { term, parents, children, equivalents, count, isUnsatisfiable, causes }.
  classes: new Map(),
  properties: new Set(),
  roots: [],
  isEntailed: false,
  isCounted: false,
  // Why the entailed hierarchy may lack subclasses.
  warnings: [],
});

const labels = new Map();
const prefixOf = new Map();
let listed = [];

export const collator = new Intl.Collator("en", { numeric: true });

/**
 * Keeps the label in the reader's language, or else in none or in English. A label in another
 * language is kept only where the name is a code such as GO_0008150.
 */
export function learnLabels(more) {
  const languages = [...navigator.languages, "", "en"].map((tag) => tag.split("-")[0]);
  for (const [term, literals] of Object.entries(more)) {
    const all = literals.map(literalOf);
    const inLanguage = (tag) => all.find(({ language }) => language.split("-")[0] === tag);
    const best = languages.map(inLanguage).find(Boolean) ?? (isCode(term) && all[0]);
    if (best) labels.set(term, best.text);
  }
}

export const isLiteral = (term) => term.startsWith('"');
export const isBlank = (term) => term.startsWith("_:");

export const isBuiltIn = (term) => [OWL, RDF, RDFS, XSD].some((space) => term.startsWith(space));

export const isCode = (term) => /\d{4}/.test(localName(term));

export function literalOf(term) {
  const end = term.lastIndexOf('"');
  const suffix = term.slice(end + 1);
  const language = suffix.startsWith("@") ? suffix.slice(1) : "";
  return { text: term.slice(1, end), language, datatype: language ? "" : suffix.slice(2) };
}

export function localName(iri) {
  const bare = iri.replace(/[/#]+$/, "");
  const cut = Math.max(bare.lastIndexOf("#"), bare.lastIndexOf("/")) + 1;
  return bare.slice(cut || bare.lastIndexOf(":") + 1);
}

/** The prefixed name, or null if there is none. */
export function prefixed(iri, byNamespace = prefixOf) {
  const local = localName(iri);
  for (const part of [local, local.slice(local.lastIndexOf("_") + 1)]) {
    const prefix = byNamespace.get(iri.slice(0, -part.length));
    if (prefix !== undefined && iri.endsWith(part) && LOCAL.test(part)) return `${prefix}:${part}`;
  }
  return null;
}

/** The IRI as a query writes it. */
export const written = (iri) => prefixed(iri) ?? `<${iri}>`;

/** A prefixed name as its IRI, and any other text as it is. */
export function expanded(text, prefixes = vocabulary.prefixes) {
  const space = text.includes(":") && prefixes.get(text.split(":")[0]);
  return space ? space + text.slice(text.indexOf(":") + 1) : text;
}

export const labelOf = (term) => labels.get(term);

export const caption = (term) => labelOf(term) || (isBlank(term) ? term : localName(term) || term);

export function kindOf(term) {
  if (vocabulary.classes.has(term) || term === `${OWL}Thing`) return "class";
  return vocabulary.properties.has(term) ? "property" : "individual";
}

function addClass(term) {
  const entry = { term, parents: [], children: [], equivalents: [], causes: [], count: 0 };
  vocabulary.classes.set(term, entry);
  return entry;
}

/** Sorts children by name. A cycle of stated subclasses has no root, so one member becomes it. */
function arrange() {
  const all = [...vocabulary.classes.values()];
  for (const entry of all) Object.assign(entry, { children: [], caption: caption(entry.term) });
  // Classes that only the data has, often hundreds, would bury the ontology's.
  const own = new Set(listed);
  const order = (entry) => (entry.isUnsatisfiable ? 2 : Number(!own.has(entry)));
  all.sort((a, b) => order(a) - order(b) || collator.compare(a.caption, b.caption));
  for (const entry of all) for (const parent of entry.parents) parent.children.push(entry);
  const reached = new Set();
  vocabulary.roots = [];
  for (const root of [...all.filter(({ parents }) => !parents.length), ...all]) {
    if (reached.has(root)) continue;
    vocabulary.roots.push(root);
    reached.add(root);
    for (const queue = [root]; queue.length;) {
      for (const child of queue.pop().children) {
        if (!reached.has(child)) queue.push(child);
        reached.add(child);
      }
    }
  }
  vocabulary.dispatchEvent(new Event("change"));
}

const link = (key, positions) =>
  positions.forEach((some, index) => (listed[index][key] = some.map((other) => listed[other])));

/** It forgets all that was known of files that the server read earlier. */
export function takeOverview({ title, live, prefixes, classes, properties, parents, labels: own }) {
  for (const known of [labels, prefixOf, vocabulary.classes]) known.clear();
  learnLabels(own);
  Object.assign(vocabulary, { isEntailed: false, isCounted: false, warnings: [] });
  Object.assign(vocabulary, { title, isLive: live, properties: new Set(properties) });
  vocabulary.prefixes = new Map(Object.entries(prefixes));
  for (const [prefix, iri] of [...vocabulary.prefixes].reverse()) prefixOf.set(iri, prefix);
  listed = classes.map(addClass);
  link("parents", parents);
  arrange();
}

export function takeHierarchy({ parents, equivalents, unsatisfiable, causes, warnings }) {
  if (parents.length !== listed.length) throw new Error("the ontology has changed");
  link("parents", parents);
  link("equivalents", equivalents);
  link("causes", causes);
  for (const index of unsatisfiable) listed[index].isUnsatisfiable = true;
  Object.assign(vocabulary, { isEntailed: true, warnings });
  arrange();
}

/** The counts also name the classes that only the data has. */
export function takeCounts(counts) {
  for (const entry of vocabulary.classes.values()) entry.count = 0;
  for (const [term, count] of Object.entries(counts)) {
    (vocabulary.classes.get(term) ?? addClass(term)).count = count;
  }
  vocabulary.isCounted = true;
  arrange();
}
