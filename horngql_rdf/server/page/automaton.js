// The automaton of a class, as a picture and in words. A transition that accepts, or that returns
// to its own state, is drawn at that state; so only the others need room in the layout.

import { bar, counted, html, number, quiet, replace, shortened, svg } from "./dom.js";
import { layOut } from "./layout.js";
import { clipped as clip } from "./neighbours.js";
import { briefView, sentence } from "./terms.js";
import { OWL, caption, isCode, localName, prefixed } from "./vocabulary.js";

const MOST_STATES = 10;
const MOST_MOVES = 12;
const MOST_MOVES_OF_ONE = 5;
const MOST_CONJUNCTS = 3;
const MOST_NOTES = 2;
const MOST_ROLES = 12;
const LONGEST = 34;
const LINE = 17;
const LOOP = 34;

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, font) {
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

const clipped = (text) => clip(text, LONGEST);
const nameOf = (term) => (isCode(term) ? caption(term) : (prefixed(term) ?? localName(term)));

function moveLabel({ kind, roles }) {
  if (kind !== "move") return kind === "all" ? "and" : "anywhere";
  const [{ property, incoming }] = [...roles].sort((a, b) => a.incoming - b.incoming);
  return `${incoming ? "^" : ""}${clip(nameOf(property), 22)}${roles.length > 1 ? ` +${roles.length - 1}` : ""}`;
}

/** The states and moves nearest to `start`. Each state counts the moves that it has left out. */
function nearest(whole, start) {
  const all = whole.map((state, id) => ({
    ...state,
    label: state.term ? nameOf(state.term) : state.label,
    id,
    tests: [],
    loops: [],
    left: 0,
  }));
  const states = new Set([all[start]]);
  const moves = [];
  for (const source of states) {
    let drawn = 0;
    for (const way of source.ways) {
      const targets = way.targets.map((id) => all[id]);
      const fresh = targets.filter((target) => !states.has(target));
      const isFull = states.size + fresh.length > MOST_STATES || moves.length >= MOST_MOVES;
      if (!targets.length) source.tests.push(way.text === source.label ? "" : way.text);
      else if (targets.length === 1 && targets[0] === source) source.loops.push(moveLabel(way));
      else if (
        (isFull && moves.length) ||
        targets.length > MOST_CONJUNCTS ||
        drawn >= MOST_MOVES_OF_ONE
      )
        source.left++;
      else {
        for (const target of fresh) states.add(target);
        moves.push({ source, targets, text: moveLabel(way), stays: way.kind === "all" });
        drawn++;
      }
    }
  }
  return { states: [...states], moves };
}

function measureState(state) {
  const { stated, term, tests, left } = state;
  const others = stated.filter((name) => name !== term);
  const listed =
    others.length === 1 ? clip(nameOf(others[0]), 24) : `any of ${number(others.length)} classes`;
  const hidden = left + tests.slice(MOST_NOTES).length;
  state.notes = [
    stated.length &&
      `✓ stated${!others.length ? "" : `${stated[0] === term ? ", or" : ""} as ${listed}`}`,
    ...tests
      .slice(0, MOST_NOTES)
      .filter(Boolean)
      .map((text) => `✓ ${clipped(text === "owl:Thing" ? "anything" : text)}`),
    (hidden || state.omitted) && `+ ${hidden ? counted(hidden, "more way") : "more"}`,
  ].filter(Boolean);
  state.loop = clipped(state.loops.join(", "));
  const notes = [...state.notes, state.loop].map((text) => textWidth(text, "12px"));
  state.width = Math.max(60, textWidth(clipped(state.label), "600 13px"), ...notes) + 22;
  state.box = 14 + LINE * (1 + state.notes.length);
  // As much below as the loop takes above, so that edges meet the middle of the box.
  state.height = state.box + (state.loop ? 2 * LOOP - 14 : 0);
}

function measureMove(move) {
  Object.assign(move, { width: textWidth(move.text, "12px") + 14, height: 22 });
}

/** Straight through each column, and curved between them. */
function curve(stops) {
  const points = stops.slice(1).map((to, index) => {
    const from = stops[index];
    const way = Math.sign(to.column - from.column);
    // Edges that run leftwards meet a state lower down, apart from those that run rightwards.
    const y = (stop) => stop.y + (way < 0 && stop.box ? 8 : 0);
    const [out, into] = [from.x + (way * from.span) / 2, to.x - (way * to.span) / 2];
    const middle = (out + into) / 2;
    const start = index ? "" : `M${from.x + (way * from.width) / 2},${y(from)}`;
    const bend = `C${middle},${y(from)} ${middle},${y(to)} ${into - way * 8 * !!to.box},${y(to)}`;
    return `${start} H${out} ${bend} H${to.x - (way * to.width) / 2}`;
  });
  return points.join(" ");
}

function drawMove({ x, y, width, height, text, stays, paths }) {
  return svg(
    "g",
    { class: stays ? "move stays" : "move" },
    paths.map((stops, index) =>
      svg("path", { d: curve(stops), "marker-end": index > 0 && "url(#arrow)" }),
    ),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 11 }),
    svg("text", { x, y: y + 4, class: "middle" }, text),
  );
}

function drawState(state, isStart, redraw) {
  const { width, box } = state;
  const loop = `M${width / 2 + 11},0 c14,-24 -36,-24 -22,0`;
  const keydown = (event) => {
    if (!["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    redraw();
  };
  return svg(
    "g",
    {
      class: isStart ? "state start" : "state",
      transform: `translate(${state.x - width / 2},${state.y - box / 2})`,
      "data-key": `state-${state.id}`,
      role: "button",
      tabindex: 0,
      click: redraw,
      keydown,
    },
    svg("title", {}, state.label),
    svg("rect", { width, height: box, rx: 8 }),
    svg("text", { x: 11, y: 20, class: "name" }, clipped(state.label)),
    state.notes.map((note, index) =>
      svg("text", { x: 11, y: 20 + LINE * (index + 1), class: "note" }, note),
    ),
    state.loop && svg("path", { d: loop, "marker-end": "url(#arrow)" }),
    state.loop && svg("text", { x: width / 2, y: -23, class: "middle" }, state.loop),
  );
}

function draw({ states, moves }, redraw) {
  states.forEach(measureState);
  moves.forEach(measureMove);
  const { width, height } = layOut(states, moves);
  const size = { markerWidth: 9, markerHeight: 8, markerUnits: "userSpaceOnUse" };
  const picture = svg(
    "svg",
    {
      viewBox: `0 0 ${width} ${height}`,
      role: "group",
      "aria-label": `The automaton from ${states[0].label}`,
    },
    svg(
      "marker",
      { id: "arrow", refX: 8, refY: 4, orient: "auto", ...size },
      svg("polygon", { points: "0,0 9,4 0,8" }),
    ),
    states.map((state, index) => {
      const own = moves.filter(({ source }) => source === state);
      // In one group, so that pointing at a state can bring out its transitions.
      return svg(
        "g",
        { class: "family" },
        own.map(drawMove),
        drawState(state, !index, () => redraw(state.id)),
      );
    }),
  );
  // It shrinks a little to fit, and scrolls where its text would get too small.
  Object.assign(picture.style, { maxWidth: `${width}px`, minWidth: `${0.8 * width}px` });
  return picture;
}

const joined = (parts, word) => parts.flatMap((part, index) => [index > 0 && word, part]);

/** Each way into one state as a sentence. The states that it names can be chosen. */
function inWords(states, id, show) {
  const { label, stated, ways, omitted } = states[id];
  const state = (to) => html("button", { class: "chip", click: () => show(to) }, states[to].label);
  const edge = ({ property, incoming }) => html("span", {}, incoming && "^", briefView(property));
  const edges = (roles) =>
    joined(roles.slice(0, MOST_ROLES).map(edge), " | ").concat(
      roles.length > MOST_ROLES && ` | ${roles.length - MOST_ROLES} more`,
    );
  const wordings = {
    move: ({ roles, targets }) => [
      edges(roles),
      states[targets[0]].term === `${OWL}Thing`
        ? " leads to anything"
        : [" leads to some ", state(targets[0])],
    ],
    all: ({ targets }) => ["it is ", joined(targets.map(state), " and ")],
    anywhere: ({ targets }) => ["anything in the data is ", state(targets[0])],
    test: ({ text }) => (text === "owl:Thing" ? "always" : ["it is ", sentence(text)]),
  };
  const classes = shortened(stated, 4, (term) => html("li", {}, briefView(term, "class")));
  return [
    html("p", {}, "A node is ", html("strong", {}, label), " if any of these holds:"),
    html(
      "ul",
      { class: "ways" },
      stated.length &&
        html(
          "li",
          {},
          `it is stated to be ${stated.length > 1 ? "one of " : ""}`,
          html("ul", { class: "inline" }, classes),
        ),
      shortened(ways, 8, (way) => html("li", {}, wordings[way.kind](way))),
    ),
    omitted
      ? quiet("This state is too far from the start to be shown.")
      : !stated.length && !ways.length && quiet("Nothing can be."),
  ];
}

/** Choosing a state draws the automaton again from there. */
export function automatonView({ states }) {
  const place = html("div", { class: "stack" });
  const show = (start) => {
    const legend =
      "A box is a test on a node, and an arrow follows a property; ^ follows it backwards. Choose a box to go on from there.";
    const back =
      start > 0 &&
      html(
        "button",
        { "data-key": "state-0", click: () => show(0) },
        `Back to ${clipped(states[0].label)}`,
      );
    const hadFocus = place.contains(document.activeElement);
    const frame = html(
      "div",
      { class: "scroll picture drawing" },
      draw(nearest(states, start), show),
    );
    replace(
      place,
      bar(html("p", { class: "quiet grow" }, legend), back),
      frame,
      inWords(states, start, show),
    );
    if (hadFocus) frame.querySelector(".start").focus();
  };
  show(0);
  return place;
}
