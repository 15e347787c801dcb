"""Only the clauses that can matter to some data, which are a module (Cuenca Grau et al., 2008).

An inclusion is left out if it needs a class that has no members and that no clause names, since it
holds with that class empty.
"""

from functools import cached_property
from itertools import filterfalse

from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term, is_reserved
from horngql_rdf.non_horn.clausification import ClauseSource, clausify
from horngql_rdf.non_horn.labelling import Data
from horngql_rdf.non_horn.saturation import Saturation


class Module:
    """The clauses, with what has been worked out from them. Any data that `fits` can use both."""

    def __init__(self, source: ClauseSource, data: Data, budget: Budget) -> None:
        self.budget = budget
        self._source = source
        self._populated = _populated(source, data)
        # The node that the clauses have for each individual of the axioms.
        self._nodes: dict[Term, Term] = {}
        empty = set(filterfalse(is_reserved, source.classes)).difference(self._populated)
        self.clauses = clauses = clausify(
            source, lambda term: self._nodes.setdefault(term, data.node(term)), budget, empty
        )
        self._properties = {role.name for role in clauses.roles}
        self._other_properties = self._without_clauses(data)
        if empty and (clauses.at_most or clauses.same_as or clauses.rules):
            # Two names that become one share their classes and edges, also those of no clause here.
            for name in sorted(self._populated.keys() - clauses.classes.keys()):
                if not is_reserved(name):
                    clauses.classes[name] = clauses.new_label()
            for name in sorted(self._other_properties):
                clauses.role(Role(name))

    @cached_property
    def saturation(self) -> Saturation:
        return Saturation(self.clauses, self.budget)

    def fits(self, source: ClauseSource, data: Data) -> bool:
        """Whether a new module for these would have the same clauses."""
        return (
            source.axioms is self._source.axioms
            and source.typings == self._source.typings
            and self._without_clauses(data) == self._other_properties
            and _populated(source, data) == self._populated
            and all(data.node(term) == node for term, node in self._nodes.items())
        )

    def _without_clauses(self, data: Data) -> set[Term]:
        return set(filterfalse(is_reserved, data.properties)) - self._properties


def _populated(source: ClauseSource, data: Data) -> dict[Term, bool]:
    """The classes that have members, and for each whether every node is one."""
    names = source.classes if data.supplied is None else data.supplied
    found = ((name, data.members(name)) for name in names if name in source.classes)
    return {name: nodes is None for name, nodes in found if nodes is None or nodes}
