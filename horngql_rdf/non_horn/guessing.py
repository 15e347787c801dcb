"""Which repairs to try next, given those that were used and those that clashed."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable

from horngql_rdf.evaluation.canonical_model import STEPS, Classes, Model, Unnamed
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.rules import Conjunction, Rules
from horngql_rdf.logic.terms import NOTHING, Term
from horngql_rdf.non_horn.completeness import Auditor
from horngql_rdf.non_horn.repairs import Place, Repair, repairs

# Each repair, and whether another could take its place.
Guess = dict[Repair, bool]


class Stuck(Exception):
    """An unused axiom fails somewhere, and no repair is left to try."""


class Guesser:
    def __init__(self, rules: Rules) -> None:
        self.used: Counter[Repair] = Counter()
        self._offered: set[Repair] = set()
        self._banned: set[Repair] = set()
        bodies = ((rule.body, rule.head) for rule in rules if isinstance(rule, Conjunction))
        self._closure = Conjunctions(bodies, Budget(STEPS)).closure

    @property
    def has_untried(self) -> bool:
        return not self._offered <= self.used.keys() | self._banned

    def guess(self, auditor: Auditor, made: Container[Repair]) -> Guess:
        """A new repair for each failure, so it is empty only if nothing fails."""
        model = auditor.model
        guess: Guess = {}
        gained: dict[Place, Classes] = {}
        for leftover, node, parents in auditor.failures():
            own = model.classes(node)
            for place in _places(node, parents):
                if place in gained and not gained[place].isdisjoint(leftover.choices):
                    continue
                found = repairs(leftover, node, place, model)
                found = [x for x in found if x not in made and x not in self._banned]
                if not (viable := self._viable(found, own, model)):
                    raise Stuck
                self._offered.update(viable)
                # If this round's other repairs forbid them all, a clash will undo one of those.
                options = self._viable(viable, gained.get(place, own), model) or viable
                best = min(options, key=lambda x: (self.used[x], bool(x.name), len(options[x])))
                guess[best] = len(viable) > 1
                if not best.name:
                    gained[place] = options[best]
        return guess

    def ban(self, guess: Guess, clashes: Iterable[set[Term]]) -> None:
        """For each clash the last repair at its individuals, if possible one with a rival."""
        ranked: dict[Term | None, list[tuple[bool, bool, int]]] = defaultdict(list)
        for number, (repair, has_rival) in enumerate(guess.items()):
            individual = repair.place.individual
            for name in {individual, repair.name or individual}:
                ranked[name].append((has_rival, name is not None, number))
        listed = list(guess)
        for names in clashes:
            if not (near := [rank for name in (*names, None) for rank in ranked[name]]):
                raise Stuck
            self._banned.add(listed[max(near)[-1]])

    def _viable(
        self, found: Iterable[Repair], classes: Classes, model: Model
    ) -> dict[Repair, Classes]:
        """Those that do not plainly clash, each with the classes that its node then has."""
        outcomes = ((x, self._closure(_demanded(x, classes, model))) for x in found)
        return {repair: after for repair, after in outcomes if NOTHING not in after}


def _places(node: Term | Unnamed, parents: list[Term]) -> list[Place]:
    if isinstance(node, str):
        return [Place(node)]
    return [Place(parent, node.maker) for parent in parents] or [Place(None, node.maker)]


def _demanded(repair: Repair, classes: Classes, model: Model) -> Classes:
    (_, rule), concept = repair
    if rule and repair.name:
        return model.classes(repair.name) | {rule.filler}
    operands = concept.operands if isinstance(concept, c.Intersection) else (concept,)
    return classes.union(operand for operand in operands if isinstance(operand, str))
