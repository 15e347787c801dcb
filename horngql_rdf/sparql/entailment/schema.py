"""Entailed axioms between named classes and properties, such as rdfs:subClassOf."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.stated import Stated
from horngql_rdf.logic import limits
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import NOTHING, OWL, RDFS, THING, TYPE, Term, local_name
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.reasoner import stated as first_stage
from horngql_rdf.reasoner.probes import K, Probes, Supposition
from horngql_rdf.reasoner.reasoner import Reasoner, Saturated
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair

PREDICATES = frozenset({*v.CLASS_AXIOMS, *v.BOUNDS, *v.PROPERTY_AXIOMS}) - {
    OWL + "propertyDisjointWith"
}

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
    def __init__(self, reasoner: Reasoner, stated: Stated) -> None:
        self._reasoner = reasoner
        self._stated = stated
        self._roles = reasoner.theory.role_words(None)
        self.entailed = lru_cache(1024)(self._entailed)

    def _entailed(self, first: Term | None, predicate: Term, second: Term | None) -> Entailed:
        """The entailed pairs of the predicate. An end that is None may be any name."""
        try:
            match local_name(predicate):
                case "disjointWith":
                    return self._disjoint(self._among(first), self._among(second))
                case "subClassOf":
                    pairs, probes = self._subclasses(second), self._by_class
                case "equivalentClass":
                    below = self._subclasses(second)
                    above = set(self._subclasses(first))
                    pairs, probes = [x for x in below if x[::-1] in above], self._by_class
                case "domain" | "range" as bound:
                    pairs, probes = self._bounds(bound, second), self._by_property
                case kind:
                    pairs = self._between_properties(kind)
                    if self._has_detours:
                        return Entailed(_matching(pairs, first, second), _DETOURS)
                    probes = self._by_property
            gap = _gap_of(probes)
        except NoRewritingError:
            return Entailed(frozenset(), _TOO_COSTLY)
        found = _matching(pairs, first, second)
        if gap and self._is_settled(first, predicate, second, bool(found)):
            gap = None
        return Entailed(found, gap)

    def _is_settled(
        self, first: Term | None, predicate: Term, second: Term | None, holds: bool
    ) -> bool:
        """One axiom needs no warning if it holds, or if it calls a class empty that need not be."""
        if first is None or second is None or holds:
            return first is not None and second is not None
        if predicate == OWL + "equivalentClass" and first == NOTHING:
            first, second = second, first
        theory = self._reasoner.theory
        # Through an individual that an axiom names, the data could rule out a member.
        if predicate not in v.CLASS_AXIOMS or second != NOTHING or theory.domain.nominals:
            return False
        start = first_stage.Stated(theory, MemoryStore.of([("_:supposed", TYPE, first)]))
        supposed = Saturated(start).decided()
        return supposed.is_consistent and not (supposed.doubts or supposed.gaps)

    @cached_property
    def _classes(self) -> frozenset[Term]:
        return frozenset({*self._reasoner.classes, THING, NOTHING})

    def _among(self, name: Term | None) -> frozenset[Term]:
        return self._classes if name is None else self._classes & {name}

    @cached_property
    def _by_class(self) -> Probes[Term]:
        return Probes(self._reasoner, self._classes, {x: ((TYPE, x),) for x in self._classes})

    @cached_property
    def _by_property(self) -> Probes[Term]:
        names = self._reasoner.theory.statements.properties
        return Probes(self._reasoner, self._classes, {x: ((x, None),) for x in names})

    def _subclasses(self, name: Term | None) -> Iterable[Pair]:
        return [(sub, sup) for sup in self._among(name) for sub in self._by_class.members(sup)]

    def _disjoint(self, firsts: frozenset[Term], seconds: frozenset[Term]) -> Entailed:
        if len(firsts) * len(seconds) > limits.DISJOINT_PAIRS.value:
            return Entailed(frozenset(), limits.DISJOINT_PAIRS.gap())
        both: dict[Pair, Supposition] = {
            (x, y): ((TYPE, x), (TYPE, y)) for x, y in product(firsts, seconds)
        }
        probes = Probes(self._reasoner, (), both)
        return Entailed(frozenset(probes.impossible), _gap_of(probes))

    def _bounds(self, bound: str, name: Term | None) -> Iterable[Pair]:
        end = int(bound == "range")
        # The range of a data property is no class.
        data = self._stated.neighbours(TYPE, OWL + "DatatypeProperty", inverse=True)
        ranged = (x for x, kind in self._stated.pairs(RDFS + "range") if kind in v.DATATYPES)
        skipped = {*data, *ranged} if end else set()
        members = self._by_property.members
        return [(x, cls) for cls in self._among(name) for x in members(cls, end) - skipped]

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
