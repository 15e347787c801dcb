"""The entailed hierarchy of named classes, found by asking about one fresh member of each.

With `Chair ≡ Person ⊓ ∃headOf.Department`, a fresh Chair turns out to be a Person. So Person is
above Chair, although no rdfs:subClassOf triple says so.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic.concepts import TOP_PROPERTIES, Cardinality, Only, Some, parts
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term
from horngql_rdf.reasoner.probes import Probes, supposing
from horngql_rdf.reasoner.reasoner import Reasoner

MOST_CHECKED_ALONE = 100


class ClassHierarchy:
    """Among the given classes. It holds what the Horn axioms imply, and more with `by_cases`.

    Raises NoRewritingError where the ontology is too costly to compile.
    """

    def __init__(
        self, reasoner: Reasoner, classes: Collection[Term], *, by_cases: bool = False
    ) -> None:
        names = set(classes) - {THING, NOTHING}
        probes = Probes(reasoner, names, {name: ((TYPE, name),) for name in names})
        self.unsatisfiable: set[Term] = probes.impossible
        self._above: dict[Term, set[Term]] = defaultdict(set)
        for name in names - self.unsatisfiable:
            for member in probes.members(name) - self.unsatisfiable:
                self._above[member].add(name)
        if by_cases and not probes.complete:
            self._add_by_cases(reasoner.theory, names - self.unsatisfiable)

    def _add_by_cases(self, theory: Theory, names: set[Term]) -> None:
        found = _classes_of_fresh_members(theory, names, names)
        more = sorted(name for name in found if not found[name] <= self._above[name])
        # Fresh members can affect each other only through the ontology's own individuals, or the
        # top property. Then each gain must be seen again with that member alone.
        if theory.domain.nominals or not TOP_PROPERTIES.isdisjoint(_properties_in(theory)):
            found = {}
            for name in more[:MOST_CHECKED_ALONE]:
                found |= _classes_of_fresh_members(theory, [name], names)
        for name, above in found.items():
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


def _properties_in(theory: Theory) -> Iterator[Term]:
    for axiom in theory.statements.axioms:
        yield from (role.name for role in axiom.roles)
        for part in (part for concept in axiom.concepts for part in parts(concept)):
            if isinstance(part, Some | Only | Cardinality):
                yield part.role.name


def _classes_of_fresh_members(
    theory: Theory, supposed: Iterable[Term], names: Iterable[Term]
) -> dict[Term, set[Term]]:
    """For a fresh member of each supposed class, those of the names that it is certainly in."""
    fresh = {f"_:supposed{number}": name for number, name in enumerate(sorted(supposed))}
    reasoner = supposing(theory, [[(node, TYPE, name) for node, name in fresh.items()]])
    found: dict[Term, set[Term]] = defaultdict(set)
    for name in names if reasoner.is_consistent else ():
        for node in fresh.keys() & reasoner.members(name):
            found[fresh[node]].add(name)
    return found


def most_specific(reasoner: Reasoner, members: Mapping[Term, set[Term]]) -> dict[Term, set[Term]]:
    """Each class without the members of its strict subclasses. `members` must cover all classes."""
    inhabited = [name for name, found in members.items() if found and name != THING]
    hierarchy = ClassHierarchy(reasoner, inhabited, by_cases=True)
    direct = {name: set(found) for name, found in members.items()}
    for name in inhabited:
        for parent in hierarchy.parents(name) | ({THING} & direct.keys()):
            direct[parent] -= members[name]
    return direct
