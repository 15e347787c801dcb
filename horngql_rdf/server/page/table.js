// The rows of a result as a table that sorts, filters and pages, and that downloads as it stands.

import { amend, current, offsetIn } from "./address.js";
import { bar, counted, filterBox, html, number, quiet } from "./dom.js";
import { downloads } from "./downloads.js";
import { FORMATS } from "./formats.js";
import { pager, withinPages } from "./pager.js";
import { fill, pageApi } from "./requests.js";
import { sorted } from "./results.js";
import { termView } from "./terms.js";
import { isLiteral, kindOf, labelOf, literalOf, localName, prefixed } from "./vocabulary.js";

const PAGE = 50;
const LONGEST_URL = 30_000;
const MOST_LABELS_FOR_FILTER = 5000;

const individualsIn = (rows) =>
  [...new Set(rows.flat())].filter((x) => x && !isLiteral(x) && kindOf(x) === "individual");

/** Adds the terms to `asked` as their labels arrive. Labels are a help, so a failure is no error. */
async function fetchLabels(terms, asked, signal) {
  const left = terms.filter((term) => !asked.has(term));
  while (left.length) {
    let room = LONGEST_URL;
    const end = left.findIndex((term) => (room -= `&term=${encodeURIComponent(term)}`.length) < 0);
    const some = left.splice(0, end < 0 ? left.length : Math.max(1, end));
    const parameters = some.map((term) => ["term", term]);
    if (!(await pageApi("labels", parameters, signal).catch(() => null))) return;
    for (const term of some) asked.add(term);
  }
}

/** The rows that have each word in a value, a name or a label. */
function filtered(rows, text) {
  const words = text.toLowerCase().split(/\s+/);
  const shown = (term) => {
    if (isLiteral(term)) return literalOf(term).text;
    const name = /[:/#]/.test(text) ? term : localName(term);
    return `${prefixed(term) ?? term} ${name} ${labelOf(term) ?? ""}`;
  };
  return rows.filter((row) => {
    const all = row.filter(Boolean).map(shown).join(" ").toLowerCase();
    return words.every((word) => all.includes(word));
  });
}

/** `outcome` stands in the bar above the table, and `remarks` between the two. */
export function table({ kind, columns, rows: given }, outcome, remarks) {
  const [place, faults, asked] = [html("div", { class: "stack" }), html("div"), new Set()];
  let [rows, filterNote, isArranged] = [given, null, false];
  const arrange = async (signal) => {
    const { sort: name, descending, filter } = current();
    const terms = filter ? individualsIn(given) : [];
    await fetchLabels(terms.slice(0, MOST_LABELS_FOR_FILTER), asked, signal);
    if (signal.aborted) return;
    rows = filter ? filtered(given, filter) : given;
    if (columns.includes(name)) rows = sorted(rows, columns.indexOf(name), descending);
    const unread = terms.filter((term) => !asked.has(term)).length;
    filterNote =
      filter &&
      `The filter keeps ${number(rows.length)} of ${counted(given.length, "row")}, and a download has only those.` +
        (unread ? ` The labels of ${counted(unread, "individual")} were not searched.` : "");
    isArranged = true;
  };
  const rearrange = (changes) => {
    isArranged = false;
    amend({ ...changes, offset: 0 });
    show(0);
  };
  const header = (name) => {
    const { sort: by, descending } = current();
    const click = () => rearrange({ sort: name, descending: by === name && !descending });
    const order = by === name && (descending ? "descending" : "ascending");
    const button = html("button", { class: "plain", "data-key": `sort-${name}`, click }, name);
    return html("th", { scope: "col", "aria-sort": order }, button);
  };
  const rowView = (row) =>
    html(
      "tr",
      {},
      row.map((term) => html("td", {}, term && termView(term))),
    );
  const show = (wanted) =>
    fill(place, async (signal) => {
      if (!isArranged) await arrange(signal);
      if (signal.aborted) return null;
      const offset = withinPages(wanted, PAGE, rows.length);
      const some = rows.slice(offset, offset + PAGE);
      await fetchLabels(individualsIn(some), asked, signal);
      const head = html("thead", {}, html("tr", {}, columns.map(header)));
      const body = html("tbody", {}, some.map(rowView));
      return [
        filterNote && quiet(filterNote),
        html("div", { class: "scroll" }, html("table", {}, head, body)),
        pager(offset, PAGE, rows.length, (to) => (amend({ offset: to }), show(to))),
      ];
    });
  const file = ([title, extension, write]) => ({
    title,
    name: `result.${extension}`,
    content: () => write(columns, rows),
  });
  const { filter } = current();
  const hasFilter = given.length > PAGE / 5 || filter;
  return [
    bar(
      outcome,
      hasFilter && filterBox("Filter the rows", filter, (text) => rearrange({ filter: text })),
      downloads(FORMATS[kind].map(file), faults),
    ),
    faults,
    remarks,
    given.length && show(offsetIn(current())),
  ];
}
