"""The entailed hierarchy of named classes, found by asking about one fresh member of each.

With `Chair ≡ Person ⊓ ∃headOf.Department`, a fresh Chair turns out to be a Person. So Person is
above Chair, although no rdfs:subClassOf triple says so.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping

from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term
from horngql_rdf.reasoner.probes import Probes
from horngql_rdf.reasoner.reasoner import Reasoner


class ClassHierarchy:
    """Among the given classes. It holds what the Horn axioms imply.

    Raises NoRewritingError where the ontology is too costly to compile.
    """

    def __init__(self, reasoner: Reasoner, classes: Collection[Term]) -> None:
        names = set(classes) - {THING, NOTHING}
        probes = Probes(reasoner, names, {name: ((TYPE, name),) for name in names})
        self.unsatisfiable: set[Term] = probes.impossible
        self._above: dict[Term, set[Term]] = defaultdict(set)
        for name in names - self.unsatisfiable:
            for member in probes.members(name) - self.unsatisfiable:
                self._above[member].add(name)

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


def most_specific(reasoner: Reasoner, members: Mapping[Term, set[Term]]) -> dict[Term, set[Term]]:
    """Each class without the members of its strict subclasses. `members` must cover all classes."""
    inhabited = [name for name, found in members.items() if found and name != THING]
    hierarchy = ClassHierarchy(reasoner, inhabited)
    direct = {name: set(found) for name, found in members.items()}
    for name in inhabited:
        for parent in hierarchy.parents(name) | ({THING} & direct.keys()):
            direct[parent] -= members[name]
    return direct
