"""Entailed axioms between named classes and properties, such as rdfs:subClassOf."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.as_written import AsWritten
from horngql_rdf.logic import limits
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import NOTHING, OWL, RDFS, THING, TYPE, Term, local_name
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.reasoner.hierarchy import ClassHierarchy
from horngql_rdf.reasoner.probes import K, Probes, Supposition, decide_by_cases
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.protocol import Pair

if TYPE_CHECKING:
    from horngql_rdf.non_horn.suppositions import Kind

PREDICATES = frozenset({*v.CLASS_AXIOMS, *v.BOUNDS, *v.PROPERTY_AXIOMS}) - {
    OWL + "propertyDisjointWith"
}

_MOST_CLASSIFIED_ALONE = 4
_UNUSED = Gap(
    Code.OPEN_HIERARCHY,
    "the axioms that are not used in full could imply more (`check` lists them)",
)
_DETOURS = Gap(
    Code.OPEN_HIERARCHY, "chains together with existentials or hasValue could imply more"
)
_TOO_COSTLY = Gap(Code.TOO_COSTLY, "the ontology is too costly to compile as a whole")


class Entailed(NamedTuple):
    pairs: frozenset[Pair]
    # Why there may be more.
    gap: Gap | None = None


class Schema:
    def __init__(self, reasoner: Reasoner, stated: AsWritten) -> None:
        self._reasoner = reasoner
        self._stated = stated
        self._roles = reasoner.theory.role_words(None)
        self._hierarchies: dict[Term | None, ClassHierarchy] = {}
        self.entailed = lru_cache(1024)(self._entailed)

    def _entailed(self, first: Term | None, predicate: Term, second: Term | None) -> Entailed:
        """The entailed pairs of the predicate. An end that is None may be any name."""
        try:
            match local_name(predicate):
                case "disjointWith":
                    return self._disjoint(self._among(first), self._among(second))
                case "subClassOf":
                    return self._subclasses(first, second)
                case "equivalentClass":
                    return self._equivalents(first, second)
                case "domain" | "range" as bound:
                    return self._bounds(bound, first, second)
                case kind:
                    found = _matching(self._between_properties(kind), first, second)
                    if first and second and found:
                        return Entailed(found)
                    gap = _DETOURS if self._has_detours else _gap_of(self._by_property)
                    return Entailed(found, gap)
        except NoRewritingError:
            return Entailed(frozenset(), _TOO_COSTLY)

    @cached_property
    def _classes(self) -> frozenset[Term]:
        return frozenset({*self._reasoner.classes, THING, NOTHING})

    def _among(self, name: Term | None) -> frozenset[Term]:
        return self._classes if name is None else self._classes & {name}

    def _hierarchy(self, name: Term | None) -> ClassHierarchy:
        """One with the class, or with all. After a few single classes, the whole is cheaper."""
        known = self._hierarchies
        if None in known or len(known) >= _MOST_CLASSIFIED_ALONE:
            name = None
        if name not in known:
            known[name] = ClassHierarchy(self._reasoner, self._among(name))
        return known[name]

    @cached_property
    def _by_property(self) -> Probes[Term]:
        names = self._reasoner.theory.statements.properties
        return Probes(self._reasoner, self._classes, {x: ((x, None),) for x in names})

    def _subclasses(self, first: Term | None, second: Term | None) -> Entailed:
        subs, sups = self._among(first), self._among(second)
        if second == THING or not (subs and sups):
            return Entailed(frozenset(product(subs, sups)))
        hierarchy = self._hierarchy(first)
        pairs: set[Pair] = set()
        for sub in subs:
            if sub == NOTHING or sub in hierarchy.unsatisfiable:
                pairs.update((sub, sup) for sup in sups)
            else:
                pairs.update((sub, sup) for sup in sups & {THING, *hierarchy.above(sub)})
        undecided = [
            sub
            for sub in subs & hierarchy.open.keys()
            if (sub, second) not in pairs
            and ((possible := hierarchy.open[sub]) is None or not sups.isdisjoint(possible))
        ]
        return Entailed(frozenset(pairs), next(iter(hierarchy.gaps(undecided)), None))

    def _equivalents(self, first: Term | None, second: Term | None) -> Entailed:
        upwards, downwards = self._subclasses(first, second), self._subclasses(second, first)
        pairs = frozenset(pair for pair in upwards.pairs if pair[::-1] in downwards.pairs)
        return Entailed(pairs, upwards.gap or downwards.gap)

    def _disjoint(self, firsts: frozenset[Term], seconds: frozenset[Term]) -> Entailed:
        if len(firsts) * len(seconds) > limits.DISJOINT_PAIRS.value:
            return Entailed(frozenset(), limits.DISJOINT_PAIRS.gap())
        both: dict[Pair, Supposition] = {
            (x, y): ((TYPE, x), (TYPE, y)) for x, y in product(firsts, seconds)
        }
        probes = Probes(self._reasoner, (), both)
        if probes.is_horn and probes.complete:
            return Entailed(frozenset(probes.impossible))
        from horngql_rdf.non_horn.suppositions import Kind

        kinds = {pair: Kind(pair, set(), set()) for pair in sorted(both.keys() - probes.impossible)}
        gap = self._by_cases(list(kinds.values()))
        proved = (pair for pair, kind in kinds.items() if NOTHING in kind.proved)
        return Entailed(frozenset(probes.impossible.union(proved)), gap)

    def _bounds(self, bound: str, first: Term | None, second: Term | None) -> Entailed:
        end, probes, classes = int(bound == "range"), self._by_property, self._among(second)
        names = self._reasoner.theory.statements.properties
        if first:
            names &= {first}
        if end:
            # The range of a data property is no class.
            data = self._stated.neighbours(TYPE, OWL + "DatatypeProperty", inverse=True)
            ranged = (x for x, kind in self._stated.pairs(RDFS + "range") if kind in v.DATATYPES)
            names -= {*data, *ranged}
        pairs = {(x, name) for name in classes for x in probes.members(name, end) & names}
        if probes.is_horn and probes.complete:
            return Entailed(frozenset(pairs))
        from horngql_rdf.non_horn.suppositions import Kind

        kinds = {
            x: Kind([Role(x, bool(end))], set(), {y for y in classes if (x, y) not in pairs})
            for x in sorted(names)
        }
        gap = self._by_cases([kind for kind in kinds.values() if kind.possible])
        for x, kind in kinds.items():
            proved = classes if NOTHING in kind.proved else classes & kind.proved
            pairs.update((x, name) for name in proved)
        return Entailed(frozenset(pairs), gap)

    def _by_cases(self, kinds: "Sequence[Kind]") -> Gap | None:
        exhaustion = decide_by_cases(self._reasoner, kinds)
        if all(kind.is_decided for kind in kinds):
            return None
        return exhaustion or _UNUSED

    def _between_properties(self, kind: str) -> Iterable[Pair]:
        hierarchy, empty = self._roles.hierarchy, self._by_property.impossible
        inverse = kind == "inverseOf"
        below = {
            (sub, sup)
            for sup in self._reasoner.theory.statements.properties
            for sub in empty | {x.name for x in hierarchy.below(Role(sup)) if x.inverse == inverse}
        }
        return below if kind == "subPropertyOf" else {x for x in below if x[::-1] in below}

    @cached_property
    def _has_detours(self) -> bool:
        """Whether one edge could imply a chain between its two ends."""
        try:
            for role in self._roles.hierarchy.chains:
                words = self._roles.words(role)
                ways = {(x.target, x.inverse) for x in self._roles.detours(words)}
                if any(not target or (target, not way) in ways for target, way in ways):
                    return True
                if self._roles.can_turn(words):
                    return True
        except OverBudget:
            return True
        return False


def _gap_of(probes: Probes[K]) -> Gap | None:
    return None if probes.complete else probes.exhaustion or _UNUSED


def _matching(pairs: Iterable[Pair], first: Term | None, second: Term | None) -> frozenset[Pair]:
    return frozenset(x for x in pairs if first in (None, x[0]) and second in (None, x[1]))
