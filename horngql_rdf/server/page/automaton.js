// The automaton as SVG. A transition that accepts, or that returns to its own state, is drawn at
// that state; so only the others need room in the layout.

import { counted, html, number, quiet, replace, svg } from "./dom.js";
import { layOut } from "./layout.js";

const MOST_STATES = 40;
const MOST_MOVES = 70;
const MOST_ACCEPTS = 2;
const LONGEST = 32;
const LINE = 17;
const LOOP = 34;
const COLOURS = 5;
const STAY = "ε";

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, font) {
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

function clipped(text) {
  const letters = [...text];
  return letters.length > LONGEST ? `${letters.slice(0, LONGEST - 1).join("")}…` : text;
}

/** The states and moves nearest to `start`. Each state counts the moves that it has left out. */
function nearest(whole, start) {
  const all = new Map(
    whole.states.map((state) => [state.id, { ...state, own: [], accepts: [], loops: [], left: 0 }]),
  );
  for (const transition of whole.transitions) all.get(transition.source).own.push(transition);
  const states = new Set([all.get(start)]);
  const moves = [];
  for (const source of states) {
    for (const { label, targets: ids } of source.own) {
      const targets = ids.map((id) => all.get(id));
      const fresh = targets.filter((target) => !states.has(target));
      const isFull = states.size + fresh.length > MOST_STATES || moves.length >= MOST_MOVES;
      if (!targets.length) source.accepts.push(label === STAY ? "always" : label);
      else if (targets.length === 1 && targets[0] === source) source.loops.push(label);
      else if (isFull && moves.length) source.left++;
      else {
        for (const target of fresh) states.add(target);
        moves.push({ source, targets, label, stays: label === STAY });
      }
    }
  }
  return { states: [...states], moves };
}

/** A colour for each stratum that has a cycle. */
function coloursOf({ states, transitions }) {
  const strata = new Map(states.map(({ id, stratum }) => [id, stratum]));
  const cyclic = transitions
    .filter(({ source, targets }) => targets.some((to) => strata.get(to) === strata.get(source)))
    .map(({ source }) => strata.get(source));
  return new Map([...new Set(cyclic)].map((stratum, index) => [stratum, index % COLOURS]));
}

function measureState(state) {
  const more = state.accepts.length - MOST_ACCEPTS;
  state.notes = [
    ...state.accepts.slice(0, MOST_ACCEPTS).map((label) => `✓ ${clipped(label)}`),
    ...(more > 0 ? [`✓ and ${number(more)} more`] : []),
    ...(state.left ? [`+ ${counted(state.left, "transition")} not drawn`] : []),
  ];
  state.loop = clipped(state.loops.join(", "));
  const name = textWidth(clipped(state.label), "600 13px") + textWidth(state.stratum, "11px") + 12;
  const notes = [...state.notes, state.loop].map((text) => textWidth(text, "12px"));
  state.width = Math.max(72, name, ...notes) + 22;
  state.box = 14 + LINE * (1 + state.notes.length);
  // As much below as the loop takes above, so that edges meet the middle of the box.
  state.height = state.box + (state.loop ? 2 * LOOP - 14 : 0);
}

function measureMove(move) {
  move.text = move.targets.length > 1 ? "∧" : move.stays ? "" : clipped(move.label);
  move.width = move.text ? Math.max(22, textWidth(move.text, "12px") + 14) : 0;
  move.height = move.text ? 22 : 0;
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

function drawMove(move) {
  const { x, y, width, height, text } = move;
  const ends = move.targets.map(({ label }) => label).join(" and ");
  return svg(
    "g",
    { class: move.stays ? "move stays" : "move" },
    svg("title", {}, `${move.source.label} → ${move.label} → ${ends}`),
    move.paths.map((stops, index) =>
      svg("path", { d: curve(stops), "marker-end": index > 0 && "url(#arrow)" }),
    ),
    text ? svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 11 }) : null,
    text ? svg("text", { x, y: y + 4, class: "middle" }, text) : null,
  );
}

function drawState(state, colour, moves, redraw) {
  const { width, box } = state;
  const ways = [
    ...state.accepts.map((label) => `accepts ${label}`),
    ...state.loops.map((label) => `${label} to itself`),
    ...moves.map(({ label, targets }) => `${label} to ${targets.map((x) => x.label).join(" and ")}`),
  ];
  const loop = `M${width / 2 + 11},0 c14,-24 -36,-24 -22,0`;
  const keydown = (event) => {
    if (!["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    redraw();
  };
  return svg(
    "g",
    {
      class: colour === undefined ? "state" : `state cyclic colour-${colour}`,
      transform: `translate(${state.x - width / 2},${state.y - box / 2})`,
      "data-key": state.id,
      role: "button",
      tabindex: 0,
      click: redraw,
      keydown,
    },
    svg("title", {}, [`${state.label}, stratum ${state.stratum}`, ...ways].join("\n")),
    svg("rect", { width, height: box, rx: 8 }),
    svg("text", { x: 11, y: 20, class: "name" }, clipped(state.label)),
    svg("text", { x: width - 8, y: 19, class: "stratum" }, String(state.stratum)),
    state.notes.map((note, index) => svg("text", { x: 11, y: 20 + LINE * (index + 1) }, note)),
    state.loop ? svg("path", { d: loop, "marker-end": "url(#arrow)" }) : null,
    state.loop ? svg("text", { x: width / 2, y: -23, class: "middle" }, state.loop) : null,
  );
}

function drawBand({ x, width, strata }, height) {
  const listed = strata.length > 2 ? `${strata.length} strata` : `strata ${strata.join(", ")}`;
  return svg(
    "g",
    { class: "band" },
    svg("rect", { x, y: 0, width, height, rx: 10 }),
    svg("text", { x: x + 11, y: 18 }, strata.length > 1 ? listed : `stratum ${strata[0]}`),
  );
}

function draw(states, moves, colours, redraw) {
  states.forEach(measureState);
  moves.forEach(measureMove);
  const { bands, width, height } = layOut(states, moves);
  const [start] = states;
  const entry = `M2,${start.y} H${start.x - start.width / 2}`;
  const size = { markerWidth: 9, markerHeight: 8, markerUnits: "userSpaceOnUse" };
  const head = svg("polygon", { points: "0,0 9,4 0,8" });
  return svg(
    "svg",
    { width, height, role: "group", "aria-label": `The automaton from ${start.label}` },
    svg("marker", { id: "arrow", refX: 8, refY: 4, orient: "auto", ...size }, head),
    bands.map((band) => drawBand(band, height)),
    svg("path", { d: entry, "marker-end": "url(#arrow)" }),
    states.map((state) => {
      const own = moves.filter(({ source }) => source === state);
      const drawn = drawState(state, colours.get(state.stratum), own, () => redraw(state.id));
      // In one group, so that pointing at a state can bring out its transitions.
      return svg("g", { class: "family" }, own.map(drawMove), drawn);
    }),
  );
}

/** The picture. Choosing a state draws it again from there. */
export function automaton(whole) {
  const place = html("div");
  const colours = coloursOf(whole);
  const show = (start) => {
    const { states, moves } = nearest(whole, start);
    const [first] = states;
    const strata = new Set(whole.states.map(({ stratum }) => stratum)).size;
    const size = `${counted(whole.states.length, "state")} in ${counted(strata, "stratum", "strata")}.`;
    const isPart = states.length < whole.states.length || states.some(({ left }) => left);
    const part = `Showing the ${number(states.length)} nearest to ${first.label}.
      Choose a state to draw from there.`;
    const home = { "data-key": whole.start, click: () => show(whole.start) };
    const back = start === whole.start ? null : html("button", home, "Back to the start");
    const frame = html("div", { class: "scroll drawing" }, draw(states, moves, colours, show));
    replace(place, frame, html("div", { class: "row" }, quiet(isPart ? `${size} ${part}` : size), back));
    // The frame has no height until the caller has put it on the page.
    requestAnimationFrame(() => (frame.scrollTop = first.y - frame.clientHeight / 2));
  };
  show(whole.start);
  return place;
}
