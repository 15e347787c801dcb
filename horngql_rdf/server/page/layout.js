// A layered layout of an automaton, from left to right.
//
// States stand in even columns. Each transition has a stop in an odd column for its label, and an
// edge has a stop in every column that it passes, so that no edge runs through a state.

const GAP_X = 22;
const GAP_Y = 14;
const MARGIN = 16;
const SWEEPS = 8;

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** For each stratum, the longest chain of strata above it. */
function levelsOf(states, moves) {
  const level = new Map(states.map(({ stratum }) => [stratum, 0]));
  const steps = moves.flatMap(({ source, targets }) => targets.map((to) => [source, to]));
  const down = steps.filter(([from, to]) => from.stratum !== to.stratum);
  // Strata are numbered from the lowest, and transitions never go up.
  for (const [from, to] of down.sort(([a], [b]) => b.stratum - a.stratum)) {
    level.set(to.stratum, Math.max(level.get(to.stratum), level.get(from.stratum) + 1));
  }
  return level;
}

/** Gives each state its column. `states` are nearest to the start first. */
function assignColumns(states, moves) {
  const level = levelsOf(states, moves);
  const depth = new Map();
  for (const state of states) {
    if (!depth.has(state)) depth.set(state, 0);
    for (const { targets } of moves.filter(({ source }) => source === state)) {
      const fresh = targets.filter((to) => to.stratum === state.stratum && !depth.has(to));
      for (const to of fresh) depth.set(to, depth.get(state) + 1);
    }
  }
  for (let first = 0, index = 0; index <= Math.max(...level.values()); index++) {
    const members = states.filter(({ stratum }) => level.get(stratum) === index);
    for (const state of members) state.column = first + 2 * depth.get(state);
    const last = Math.max(...members.map(({ column }) => column));
    first = last + 2;
  }
}

/** The stops from a transition to one of its targets. Edges to one state share their lanes. */
function route(move, target, lanes) {
  const step = Math.sign(target.column - move.column);
  const stops = [move];
  for (let column = move.column + step; column !== target.column; column += step) {
    const key = `${target.id} ${column} ${move.stays}`;
    if (!lanes.has(key)) lanes.set(key, { column, width: 0, height: 0 });
    stops.push(lanes.get(key));
  }
  return [...stops, target];
}

/** Puts a column's stops as near to where they want to be as their order and sizes allow. */
function pack(column) {
  const runs = [];
  for (const stop of column) {
    let run = { stops: [stop], top: stop.y - stop.height / 2, size: stop.height + GAP_Y };
    while (runs.length && runs.at(-1).top + runs.at(-1).size > run.top) {
      const above = runs.pop();
      const stops = [...above.stops, ...run.stops];
      const sum = above.top * above.stops.length + (run.top - above.size) * run.stops.length;
      run = { stops, top: sum / stops.length, size: above.size + run.size };
    }
    runs.push(run);
  }
  for (let { stops, top } of runs) {
    for (const stop of stops) {
      stop.y = top + stop.height / 2;
      top += stop.height + GAP_Y;
    }
  }
}

/** Moves each stop to the mean height of its neighbours, a column at a time, to and fro. */
function untangle(columns, paths) {
  const neighbours = new Map(columns.flat().map((stop) => [stop, new Set()]));
  for (const path of paths) {
    path.slice(1).forEach((stop, index) => {
      neighbours.get(stop).add(path[index]);
      neighbours.get(path[index]).add(stop);
    });
  }
  for (const stop of columns.flat()) stop.y = 0;
  for (let sweep = 0; sweep <= SWEEPS; sweep++) {
    const step = sweep % 2 ? -1 : 1;
    for (const column of step > 0 ? columns : [...columns].reverse()) {
      for (const stop of column) {
        const behind = [...neighbours.get(stop)].filter((x) => x.column === stop.column - step);
        if (behind.length) stop.y = mean(behind.map(({ y }) => y));
      }
      pack(column.sort((a, b) => a.y - b.y));
    }
  }
}

/**
 * Sets `x`, `y` (the centre) and `span` (its column's width) on each state and move, which come
 * with `width` and `height`. Sets `paths` on each move: its stops from the source, then to each
 * target.
 */
export function layOut(states, moves) {
  assignColumns(states, moves);
  const lanes = new Map();
  for (const move of moves) {
    const { source, targets } = move;
    const goesBack = targets.every(({ column }) => column < source.column);
    move.column = source.column + (goesBack ? -1 : 1);
    move.paths = [[source, move], ...targets.map((target) => route(move, target, lanes))];
  }
  const stops = [...states, ...moves, ...lanes.values()];
  const columns = [];
  for (const stop of stops) (columns[stop.column] ??= []).push(stop);
  untangle(
    columns,
    moves.flatMap(({ paths }) => paths),
  );

  let left = MARGIN + GAP_X;
  for (const column of columns) {
    const span = Math.max(...column.map(({ width }) => width));
    for (const stop of column) Object.assign(stop, { span, x: left + span / 2 });
    left += span + 2 * GAP_X;
  }
  const top = Math.min(...stops.map(({ y, height }) => y - height / 2));
  for (const stop of stops) stop.y += MARGIN - top;
  const bottom = Math.max(...stops.map(({ y, height }) => y + height / 2));
  return { width: left - GAP_X, height: bottom + MARGIN };
}
