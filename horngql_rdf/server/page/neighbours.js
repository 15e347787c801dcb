// A picture of an individual and its neighbours. Each neighbour has a row, so no labels overlap.

import { href } from "./address.js";
import { html, number, svg } from "./dom.js";
import { caption, collator, isLiteral, kindOf } from "./vocabulary.js";

const MOST = 12;
const [WIDTH, ROW, BOX, TOP] = [400, 42, 26, 62];
const [NODE_LEFT, NODE_WIDTH] = [226, 172];

export function clipped(text, longest) {
  const letters = [...text];
  return letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : text;
}

/** For each neighbour its edges, stated ones first. Properties take turns, so each gets a place. */
function edgesByNeighbour({ term, properties }) {
  const edges = properties.flatMap(({ property, incoming, values }) =>
    values.map((value, turn) => ({ ...value, property, incoming, turn })),
  );
  const found = new Map();
  for (const edge of edges.sort((a, b) => a.turn - b.turn || b.stated - a.stated)) {
    if (isLiteral(edge.term) || edge.term === term) continue;
    if (!found.has(edge.term)) found.set(edge.term, []);
    found.get(edge.term).push(edge);
  }
  for (const some of found.values())
    some.sort((a, b) => b.stated - a.stated || a.incoming - b.incoming);
  return [...found];
}

function node(term, x, y, width, kind) {
  const text = svg(
    "text",
    { x: x + width / 2, y: y + 4, class: "middle" },
    clipped(caption(term), (width / 7.5) | 0),
  );
  return svg(
    "g",
    { class: `node ${kind}` },
    svg("rect", { x, y: y - BOX / 2, width, height: BOX, rx: 13 }),
    text,
  );
}

function row([term, edges], index, rows) {
  const [{ property, incoming, stated }] = edges;
  const y = TOP + index * ROW;
  // Each edge leaves the centre at a place of its own, the lowest row's furthest left.
  const x = 14 + 5 * (rows.length - 1 - index);
  const label = clipped(caption(property), 20);
  const said = edges.map(
    (edge) =>
      `${edge.incoming ? "←" : "→"} ${caption(edge.property)} (${edge.stated ? "stated" : "inferred"})`,
  );
  const corner = `M${x},${BOX + 2} V${y - 8} q0,8 8,8 H${NODE_LEFT - 1}`;
  return svg(
    "a",
    { href: href({ [kindOf(term)]: term }), class: stated ? "stated" : "inferred" },
    svg("title", {}, [term, ...said].join("\n")),
    svg("path", { d: corner, "marker-end": !incoming && "url(#tip)" }),
    incoming && svg("path", { d: `M${x + 22},${y} h-12`, "marker-end": "url(#tip)" }),
    svg("text", { x: NODE_LEFT - 12, y: y - 7, class: "end" }, label),
    node(term, NODE_LEFT, y, NODE_WIDTH, "other"),
  );
}

export function neighbours(individual) {
  const all = edgesByNeighbour(individual);
  if (!all.length) return null;
  const order = ([, [a]], [, [b]]) =>
    b.stated - a.stated || a.incoming - b.incoming || collator.compare(a.property, b.property);
  const rows = all.slice(0, MOST).sort(order);
  const head = {
    id: "tip",
    refX: 8,
    refY: 4,
    orient: "auto",
    markerWidth: 9,
    markerHeight: 8,
    markerUnits: "userSpaceOnUse",
  };
  const picture = svg(
    "svg",
    {
      viewBox: `0 0 ${WIDTH} ${TOP + ROW * rows.length - 22}`,
      role: "group",
      "aria-label": "Neighbours",
    },
    svg("marker", head, svg("polygon", { points: "0,0 9,4 0,8" })),
    rows.map(row),
    node(individual.term, 1, BOX / 2 + 1, 210, "centre"),
  );
  const part = all.length > MOST ? ` ${number(MOST)} of the neighbours are drawn.` : "";
  const legend = html("figcaption", { class: "quiet" }, `Dashed edges are inferred.${part}`);
  return html(
    "figure",
    { class: "neighbours picture" },
    html("h2", {}, "Neighbours"),
    picture,
    legend,
  );
}
