"""Prove or refute each candidate answer of a sample.

The candidates are what one model has and the Horn rules do not give. The solver is asked for a
model without any of them. A model refutes all that it lacks, and if no model lacks Cat(tom), that
is proved.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple
from horngql_rdf.non_horn.assertions import Assertions
from horngql_rdf.non_horn.clauses import HUB
from horngql_rdf.non_horn.data_values import ValueCheck
from horngql_rdf.non_horn.grounding import Choice, Grounding, GroundNode
from horngql_rdf.non_horn.model import Obstruction, Repair, SolverModel
from horngql_rdf.non_horn.paths import PathRisks
from horngql_rdf.non_horn.rule_matching import broken_rules
from horngql_rdf.non_horn.sample import Obstacle
from horngql_rdf.non_horn.solver import TRUE, Lit

# After so many failures among so many assumptions, each connected part is looked at by itself.
FEW_FAILURES, MANY_ASSUMPTIONS = 4, 300
# The whole sample is read again after so many revisions, since they rest on older parts.
_MOST_REVISIONS = 20


class _Part(NamedTuple):
    """What is assumed of some individuals that the sample's edges join."""

    atoms: list[Lit]
    obstacles: dict[Obstacle, Lit]
    choices: list[Choice]


class Inconsistent(Exception):
    """The sample has no model."""


class Search:
    def __init__(self, grounding: Grounding) -> None:
        self.grounding, self._solver = grounding, grounding.solver
        self.values = ValueCheck(grounding)
        self.proved: set[Triple] = set()
        # Neither proved nor refuted, each with a variable. This is a bound only if `is_bounded`.
        self.open: dict[Triple, Lit] = {}
        self._candidates: dict[Lit, Triple] = {}
        self.is_bounded = False
        self.is_exhausted = False
        # What stood in the way of a model, and those of them that every model has.
        self.obstacles: dict[Obstacle, None] = {}
        self.entailed: set[Obstacle] = set()
        self._assertions = Assertions(grounding)
        self.paths = PathRisks(grounding)
        # For each model that refutes, the names that it merges and the edges that it adds.
        self._merges: list[set[Triple]] = []
        self._edges: list[set[Triple]] = []
        self._pinned: set[GroundNode] = set()
        self._latest: SolverModel | None = None
        self._revisions = 0
        # The obstacles that are no longer avoided. With any, a model refutes nothing.
        self._accepted: set[Lit] = set()
        self._blocked: set[Lit] = set()

    def run(self, is_open: Callable[[Triple], bool]) -> None:
        """`is_open` is false of what an earlier search has refuted. Raises Inconsistent."""
        self.is_exhausted = True
        with suppress(OverBudget):
            self._take_candidates(self.find_model([]), is_open)
            # A larger sample is tried first, unless that is all the data, which may be too much.
            if not self._needs_more_data or Obstacle("rules") in self.obstacles:
                self._refute()
            if self._blocked and not self._needs_more_data:
                # What no model can refute may still be proved.
                self._accepted.update(self.grounding.obstacles.values())
                self._blocked.clear()
                self._refute()
            self.is_exhausted = False

    @property
    def _needs_more_data(self) -> bool:
        return any(obstacle.kind != "unknown" for obstacle in self.obstacles)

    def _refute(self) -> None:
        waiting = list(self.open.values())
        while waiting:
            model = self.find_model(waiting)
            found = self._assertions.of(model)
            # What makes a candidate true is told to the solver only when a model shows it.
            missed = [x for x, lit in self.open.items() if x in found and lit not in model.true]
            for triple in missed:
                self._solver.imply(found[triple], self.open[triple])
            if not self._accepted:
                self.open = {triple: lit for triple, lit in self.open.items() if triple in found}
                self._observe(model, found)
            left = {lit for triple, lit in self.open.items() if triple in found} - self._blocked
            waiting = [lit for lit in waiting if lit in left]

    def find_model(self, unwanted: Iterable[Lit]) -> SolverModel:
        """A model that lacks as many of the atoms as is easy, and one at least if any can."""
        grounding, left = self.grounding, dict.fromkeys(unwanted)
        # The failures since the last model, and how many of them call for a pass over the parts.
        failures, patience = 0, FEW_FAILURES
        while True:
            assumptions = self._assumptions(left, grounding.obstacles, grounding.selected)
            if not self._solver.solve(assumptions):
                self._retreat(self._solver.core(), left, grounding.obstacles)
                failures += 1
            elif model := self._read_model():
                return model
            else:
                failures, patience = 0, FEW_FAILURES
            grounding.run()
            if failures >= patience and len(assumptions) > MANY_ASSUMPTIONS:
                while self._retreat_by_parts(left):
                    pass
                patience = 2 * failures

    def _assumptions(
        self, atoms: Iterable[Lit], obstacles: Mapping[Obstacle, Lit], selectors: Iterable[Lit]
    ) -> list[Lit]:
        avoided = (lit for lit in obstacles.values() if lit not in self._accepted)
        return [*(-lit for lit in (*atoms, *avoided)), *selectors]

    def _retreat_by_parts(self, unwanted: dict[Lit, None]) -> bool:
        """Give up the assumptions that fail within one connected part. False if none does.

        A call of the solver finds one failure, at a cost that grows with all the assumptions. With
        a failure at each of n pizzas, finding them that way would take quadratic time.
        """
        grounding, has_failed = self.grounding, False
        parts: dict[Term, _Part] = defaultdict(lambda: _Part([], {}, []))
        for lit in unwanted:
            parts[_part_of(grounding.named[self._candidates[lit][0]])].atoms.append(lit)
        for obstacle, lit in grounding.obstacles.items():
            if obstacle.term in grounding.named:
                parts[_part_of(grounding.named[obstacle.term])].obstacles[obstacle] = lit
        for choice in grounding.selected.values():
            parts[_part_of(choice.node)].choices.append(choice)
        for atoms, obstacles, choices in parts.values():
            while True:
                selectors = (choice.selector for choice in choices if choice.selector)
                some = self._assumptions(filter(unwanted.__contains__, atoms), obstacles, selectors)
                if not self._solver.plainly_fails(some) or self._solver.solve(some):
                    break
                self._retreat(self._solver.core(), unwanted, obstacles)
                grounding.run()
                has_failed = True
        return has_failed

    def _retreat(
        self, core: list[Lit], unwanted: dict[Lit, None], assumed: Mapping[Obstacle, Lit]
    ) -> None:
        """Give up the least important of some assumptions that cannot all hold."""
        grounding = self.grounding
        if selectors := [lit for lit in core if lit > 0]:
            grounding.select_next(grounding.selected[max(selectors)])
            return
        avoided = {lit: obstacle for obstacle, lit in assumed.items()}
        obstacles = [-lit for lit in core if -lit in avoided]
        atoms = [-lit for lit in core if -lit not in avoided]
        if atoms:
            del unwanted[last := max(atoms)]
            if len(atoms) > 1:
                return
            if not obstacles or self._is_entailed(last):
                self._solver.imply((), last)
                self.proved.add(self._candidates[last])
                del self.open[self._candidates[last]]
                return
            self._blocked.add(last)
        elif obstacles:
            self._accepted.update(obstacles)
            if len(obstacles) == 1:
                self.entailed.add(avoided[obstacles[0]])
        else:
            raise Inconsistent
        self.obstacles.update(dict.fromkeys(map(avoided.__getitem__, obstacles)))

    def _is_entailed(self, atom: Lit) -> bool:
        """In a large sample only a plain proof counts, since a model for each atom costs too much.

        What this misses stays open, and is tried again once its obstacle is gone or accepted.
        """
        if len(self._candidates) > MANY_ASSUMPTIONS:
            return self._solver.plainly_fails([-atom])
        return not self._solver.solve([-atom])

    def _read_model(self) -> SolverModel | None:
        """The solver's assignment as a model. If it is none yet, the grounding is repaired."""
        grounding, true = self.grounding, self._solver.true_literals()
        if self._revise(true):
            return None
        self._latest = model = SolverModel(grounding, true, self._pinned)
        self._revisions = 0
        selections = list(self._free_choices(model))
        found = *model.repairs, *self.values.repairs(model)
        repairs = [repair for repair in found if not self._is_accepted(repair)]
        is_read = all(head not in grounding.untried for _, head in selections)
        if is_read and not repairs and grounding.sample.is_whole:
            repairs += (x for x in broken_rules(model) if not self._is_accepted(x))
        self._apply(selections, repairs)
        return model if is_read and not repairs else None

    def _revise(self, true: set[Lit]) -> bool:
        """Repair what has changed since the last assignment. False if no need for that shows.

        Most rounds concern a few individuals, and so only the last has to read the whole sample.
        """
        model = self._latest
        self._revisions += 1
        if model is None or self._revisions > _MOST_REVISIONS or not model.revise(true):
            return False
        selections = list(self._free_choices(model))
        if not model.repairs and all(x not in self.grounding.untried for _, x in selections):
            return False
        self._apply(selections, model.repairs)
        return True

    def _apply(self, selections: Iterable[tuple[Choice, Lit]], repairs: Iterable[Repair]) -> None:
        for choice, head in selections:
            self.grounding.select(choice, head)
        for repair in repairs:
            if isinstance(repair, Obstruction):
                self.grounding.obstruct(*repair)
            else:
                repair()

    def _is_accepted(self, repair: Repair) -> bool:
        obstacles = self.grounding.obstacles
        return isinstance(repair, Obstruction) and obstacles.get(repair.obstacle) in self._accepted

    def _free_choices(self, model: SolverModel) -> Iterator[tuple[Choice, Lit]]:
        """The heads that the solver chose for itself. Holding it to them keeps models alike."""
        true, untried = model.true, self.grounding.untried
        for choice in self.grounding.choices:
            if not choice.selector and true.issuperset(choice.body):
                head = min((x for x in choice.heads if x in true), key=untried.__contains__)
                is_live = choice.node in model.labels and choice.node not in model.crowded
                if head not in untried or is_live or not choice.node.is_unnamed:
                    yield choice, head

    def _observe(self, model: SolverModel, found: Iterable[Triple]) -> None:
        if not self._accepted:
            self.paths.observe(model)
            names = ((x.term, y.term) for x, others in model.names.items() for y in others)
            self._merges.append({(x, SAME_AS, y) for x, y in names if y != HUB})
            self._edges.append({x for x in found if x[1] not in (TYPE, SAME_AS)})

    @property
    def merged_names(self) -> set[Term]:
        """The names that a model makes one with no proof, for the model with the fewest."""
        fewest: set[Triple] = min((x - self.proved for x in self._merges), key=len, default=set())
        return {name for first, _, second in fewest for name in (first, second)}

    @property
    def edges_refuted_by_merging(self) -> set[Triple]:
        """The edges that only models lack which merge one of their ends with no proof.

        That refutes nothing in part of the data: the end gains edges that the sample leaves out.
        """
        left = set().union(*self._edges) - self.proved - self.open.keys()
        for merges, edges in zip(self._merges, self._edges, strict=True):
            merged = {name for first, _, second in merges - self.proved for name in (first, second)}
            left = {x for x in left if x in edges or x[0] in merged or x[2] in merged}
        return left

    def _take_candidates(self, model: SolverModel, is_open: Callable[[Triple], bool]) -> None:
        found = self._assertions.of(model)
        for triple, reasons in sorted(found.items()):
            if all(lit == TRUE for lit in reasons):
                self.proved.add(triple)
            elif is_open(triple):
                self.open[triple] = lit = self._solver.new_variable()
                self._candidates[lit] = triple
                self._solver.imply(reasons, lit)
        self.is_bounded = not self._accepted
        self._observe(model, found)


def _part_of(node: GroundNode) -> Term:
    """The first name of the connected part that the node is in, or hangs below."""
    one = node.root.individual
    return one.component[0] if one else ""
