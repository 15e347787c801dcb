"""The owl:differentFrom triples that follow.

Two individuals differ if taking them for one ends in a conflict. So those that differ from `a` are
the members of `not {a}`, which reasoning by cases finds like those of any class expression.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Set
from functools import cached_property, lru_cache

from horngql_rdf.compilation.definitions import Definition, extended
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import InputError
from horngql_rdf.logic import limits
from horngql_rdf.logic.concepts import Axiom, Complement, Intersection, OneOf
from horngql_rdf.logic.terms import NOTHING, OWL, TYPE, Term, is_iri
from horngql_rdf.non_horn.audit import different_groups
from horngql_rdf.reasoner.reasoner import Decided, Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.sparql.syntax.patterns import PRIVATE
from horngql_rdf.stores.protocol import Pair

DIFFERENT_FROM = OWL + "differentFrom"
MOST_PAIRS = 3_000_000
# Without this class, the solver would ask of each unnamed individual too whether it is `a`.
_NAMED = PRIVATE + "named"
_KEPT_SEARCHES = 16


class Differences:
    def __init__(self, reasoner: Decided) -> None:
        self._reasoner = reasoner
        self._by_cases = lru_cache(_KEPT_SEARCHES)(self._search)

    def of(self, individuals: Set[Term], among: Set[Term] | None) -> tuple[list[Pair], list[Gap]]:
        """Each individual with each of those that it differs from, and why there may be more."""
        facts = self._reasoner.facts
        nodes = tuple(sorted({facts.node(name) for name in individuals}))
        proved: dict[Term, set[Term]] = {}
        gaps: list[Gap] = []
        if self._reasoner.skips_checks:
            gaps = [Gap(Code.CHECKS_SKIPPED, "the individuals were not compared by cases")]
        elif nodes and self._needs_cases:
            if len(nodes) > limits.COMPARED_INDIVIDUALS.value:
                gaps = [limits.COMPARED_INDIVIDUALS.gap()]
            else:
                proved, gaps = self._by_cases(nodes, None if among is None else frozenset(among))
        pairs: list[Pair] = []
        for name in individuals:
            node = facts.node(name)
            others = facts.names({*self._stated(node), *proved.get(node, ())} - {node})
            pairs += ((name, other) for other in others if among is None or other in among)
            if len(pairs) > MOST_PAIRS:
                raise InputError(
                    f"the query needs more than {MOST_PAIRS:,} entailed pairs of"
                    " owl:differentFrom, which is the limit; narrow one of its ends"
                )
        return pairs, gaps

    @cached_property
    def _needs_cases(self) -> bool:
        """Whether taking two individuals for one could end in a conflict that `_stated` misses."""
        reasoner, work = self._reasoner, self._reasoner.start.work
        if reasoner.settings.unique_names and all(map(is_iri, reasoner.individuals)):
            return False
        can_conflict = NOTHING in reasoner.theory.supply(work.signature).classes
        return can_conflict or bool(work.leftovers or work.named_rules)

    def _stated(self, node: Term) -> Iterator[Term]:
        """The nodes that an axiom, or unique names, tell from it. It may be among them itself."""
        reasoner = self._reasoner
        for group in self._groups.get(node, ()):
            yield from group
        if reasoner.settings.unique_names and is_iri(node):
            yield from map(reasoner.facts.node, filter(is_iri, reasoner.individuals))

    @cached_property
    def _groups(self) -> dict[Term, list[Collection[Term]]]:
        found: dict[Term, list[Collection[Term]]] = defaultdict(list)
        for _, members in different_groups(self._reasoner.theory.statements.axioms):
            for node in (nodes := set(map(self._reasoner.facts.node, members))):
                found[node].append(nodes)
        return found

    def _search(
        self, nodes: tuple[Term, ...], among: frozenset[Term] | None
    ) -> tuple[dict[Term, set[Term]], list[Gap]]:
        old = self._reasoner
        definitions = tuple(_others_than(node, number) for number, node in enumerate(nodes))
        # To refute a difference takes a model of its own, so only the wanted pairs are tried.
        others = old.individuals if among is None else among & old.individuals
        facts = old.stated.extended((name, TYPE, _NAMED) for name in sorted(others))
        start = Stated(extended(old.theory, definitions), facts, settings=old.settings)
        new = Saturated(start).decided()
        found = {
            node: set(map(old.facts.node, new.members(definition.name)))
            for node, definition in zip(nodes, definitions, strict=True)
        }
        if not new.doubts:
            return found, []
        exhaustion = new.cases.exhaustion if new.cases else None
        cause = "it is not known of all individuals whether they differ"
        return found, [
            exhaustion.within(f"{cause};") if exhaustion else Gap(Code.OPEN_CASES, cause)
        ]


def _others_than(node: Term, number: int) -> Definition:
    name, concept = f"{PRIVATE}other:{number}", Intersection((_NAMED, Complement(OneOf((node,)))))
    return Definition(name, concept, Axiom("SubClassOf", (concept, name)))
