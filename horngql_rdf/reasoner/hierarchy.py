"""The entailed hierarchy of named classes, found by asking about one fresh member of each.

With `Chair ≡ Person ⊓ ∃headOf.Department`, a fresh Chair turns out to be a Person. So Person is
above Chair, although no rdfs:subClassOf triple says so.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import counted
from horngql_rdf.logic import limits
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term
from horngql_rdf.reasoner.probes import Probes, can_interact, depends_on_data, supposing
from horngql_rdf.reasoner.reasoner import Reasoner

# For each class, some classes that may be above it.
Candidates = dict[Term, set[Term]]


class ClassHierarchy:
    """What the Horn axioms imply among the given classes, and more after `add_by_cases`.

    Raises NoRewritingError where the ontology is too costly to compile.
    """

    def __init__(self, reasoner: Reasoner, classes: Collection[Term]) -> None:
        self._reasoner = reasoner
        names = set(classes) - {THING, NOTHING}
        self._probes = Probes(reasoner, names, {name: ((TYPE, name),) for name in names})
        self.unsatisfiable: set[Term] = self._probes.impossible
        self._names = names - self.unsatisfiable
        self._above: dict[Term, set[Term]] = defaultdict(set)
        for name in self._names:
            for member in self._probes.members(name) - self.unsatisfiable:
                self._above[member].add(name)

    def add_by_cases(self, members: Mapping[Term, set[Term]] | None = None) -> list[Gap]:
        """Add what follows by cases or merges. Returns a gap if a link may still be missing.

        `members` save work: a class can only be below those that have all of its members.
        """
        if self._probes.complete:
            return []
        candidates = {name: self._names - self._above[name] for name in self._names}
        if members is not None:
            for name, others in candidates.items():
                candidates[name] = {x for x in others if members[name] <= members[x]}
        reached = self._decide(candidates) if any(candidates.values()) else None
        undecided = sorted(
            (name, other)
            for name, others in candidates.items()
            for other in others - self._above[name]
        )
        if not undecided:
            return []
        sub, sup = map(self._reasoner.names.readable, undecided[0])
        causes = [f"it is not known whether {sub} is below {sup}"]
        if len(undecided) > 1:
            causes[0] += f", nor of {counted(len(undecided) - 1, 'more pair')}"
        causes[0] += ", so the most specific classes may be others"
        if reached:
            causes.append(reached.cause)
        affects = tuple(sorted(set().union(*undecided)))
        limit = reached.limit if reached else None
        return [Gap(Code.OPEN_HIERARCHY, "; ".join(causes), affects, limit=limit)]

    def _decide(self, candidates: Candidates) -> Gap | None:
        """Drop the refuted candidates and add the proved. Returns the gap of a limit on the way."""
        reasoner = self._reasoner
        with_data = depends_on_data(reasoner)
        together = _FreshMembers(reasoner, candidates, with_data=with_data)
        if together.is_consistent:
            together.drop_refuted()
            if not can_interact(reasoner.theory):
                self._add(together.proved)
                return together.exhaustion
        # From the top down, since a class inherits all that is proved of those above it.
        suspects = together.proved if together.is_consistent else candidates
        checked = 0
        for name in sorted(suspects, key=lambda x: (len(self._above[x]), x)):
            self._above[name].update(*(self._above[other] for other in list(self._above[name])))
            if suspects[name] <= self._above[name]:
                continue
            if (checked := checked + 1) > limits.CLASSES_CHECKED_ALONE.value:
                return limits.CLASSES_CHECKED_ALONE.gap()
            own = {name: candidates[name]}
            # Most links do not depend on the data, and are proved far quicker without it.
            alone = _FreshMembers(reasoner, own, with_data=False)
            if with_data and alone.is_consistent and not suspects[name] <= alone.proved[name]:
                alone = _FreshMembers(reasoner, own, with_data=True)
            if not alone.is_consistent:
                self.unsatisfiable.add(name)
                candidates[name].clear()
                continue
            if alone.with_data == with_data:
                alone.drop_refuted()
            self._add(alone.proved)
            if alone.exhaustion:
                return alone.exhaustion
        return together.exhaustion

    def _add(self, proved: Candidates) -> None:
        for name, above in proved.items():
            self._above[name] |= above

    def equivalents(self, name: Term) -> set[Term]:
        """The other classes that must have the same members."""
        return {other for other in self._above[name] if name in self._above[other]} - {name}

    def ancestors(self, name: Term) -> set[Term]:
        """The classes strictly above, without owl:Thing."""
        return {other for other in self._above[name] if name not in self._above[other]}

    def parents(self, name: Term) -> set[Term]:
        """The nearest ancestors."""
        above = self.ancestors(name)
        return above.difference(*map(self.ancestors, above))


class _FreshMembers:
    """Supposes a fresh member of each class that has candidates, and reasons on them by cases."""

    def __init__(self, reasoner: Reasoner, candidates: Candidates, *, with_data: bool) -> None:
        self._candidates, self.with_data = candidates, with_data
        names = sorted(name for name, others in candidates.items() if others)
        self._fresh = {name: f"_:supposed{number}" for number, name in enumerate(names)}
        triples = [(node, TYPE, name) for name, node in self._fresh.items()]
        self._supposed = supposed = supposing(reasoner, triples, with_data=with_data).decided()
        self.is_consistent = supposed.is_consistent
        self.exhaustion = supposed.cases.exhaustion if supposed.cases else None
        members = cache(supposed.members)
        self.proved = {
            name: {other for other in candidates[name] if node in members(other)}
            for name, node in self._fresh.items()
            if self.is_consistent
        }

    def drop_refuted(self) -> None:
        """Keep only the candidates that are proved or still possible."""
        supposed = self._supposed
        possible = supposed.cases.outcome.possible if supposed.cases else ()
        if possible is None or supposed.derived.unfinished:
            return
        for name, term in self._fresh.items():
            node, others = supposed.facts.node(term), self._candidates[name]
            others -= {x for x in others - self.proved[name] if (node, TYPE, x) not in possible}


def most_specific(
    reasoner: Reasoner, members: Mapping[Term, set[Term]]
) -> tuple[dict[Term, set[Term]], list[Gap]]:
    """Each class without the members of its strict subclasses. `members` must cover all classes."""
    inhabited = [name for name, found in members.items() if found and name != THING]
    hierarchy = ClassHierarchy(reasoner, inhabited)
    gaps = hierarchy.add_by_cases(members)
    direct = {name: set(found) for name, found in members.items()}
    for name in inhabited:
        for parent in hierarchy.parents(name) | ({THING} & direct.keys()):
            direct[parent] -= members[name]
    return direct, gaps
