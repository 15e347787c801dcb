"""The part of the data that the solver sees, and what it can ask to see more of."""

from collections.abc import Container, Mapping, Sequence, Set
from typing import Literal, NamedTuple

from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.terms import Term
from horngql_rdf.non_horn.clauses import Label, LabelRule, Labels, RoleId

# Stands for the individuals of which nothing is said. The domain of OWL is never empty.
SOMETHING = "?something"
Edge = tuple[Term, RoleId, Term]


class Stub(NamedTuple):
    """A neighbour that is left out of the sample, but that a maximum cardinality counts."""

    roles: frozenset[RoleId]
    labels: Labels
    # Those of an individual's stubs that have this are known to differ from each other.
    is_distinct: bool = False


class Individual(NamedTuple):
    """An individual of the sample. It stands for all whose neighbourhood has the same shape."""

    term: Term
    labels: Labels
    # Two individuals that share a number are known to differ.
    groups: frozenset[int]
    # For the role of each edge that is left out, the labels that all those neighbours have.
    boundary: Mapping[RoleId, Labels]
    stubs: Sequence[Stub]
    # All that it stands for, itself first.
    twins: Sequence[Term]
    # It and the individuals that edges of the sample connect it to, constants aside.
    component: Sequence[Term]
    # Labels that mark the paths from it, for the roles with chains whose pairs are wanted.
    path_starts: Sequence[Label] = ()


class DataSample(NamedTuple):
    individuals: list[Individual]
    edges: list[Edge]
    # Whether it is all of the data.
    is_whole: bool
    # The rules that may match in the part of the data that is left out.
    rules: Sequence[LabelRule] = ()
    # Literals that are reported as outside their range, and so are no conflict here.
    ill_typed: Container[Term] = ()

    def around(self, terms: Set[Term], constants: Container[Term]) -> "DataSample":
        """Only the connected parts that stand for one of the terms, and the constants."""
        touched = (one for one in self.individuals if not terms.isdisjoint(one.twins))
        parts = {one.component[0] for one in touched}
        kept = [x for x in self.individuals if x.component[0] in parts or x.term in constants]
        names = {one.term for one in kept}
        return self._replace(individuals=kept, edges=[x for x in self.edges if x[0] in names])


class Obstacle(NamedTuple):
    """Why a model of the sample would not give a model of all the data.

    - push: the individual sends the label along the role, to a neighbour that is left out.
    - count: the individual has the label, and such a neighbour counts those that have it.
    - edges: it matters who the individual's neighbours along the counted roles are.
    - twins: the individuals that it stands for cannot all be alike.
    - rules: a DL-safe rule or a key may match anywhere in the data.
    - unknown: the meaning of the axiom, or the value of a literal, is not known.
    """

    kind: Literal["push", "count", "edges", "twins", "rules", "unknown"]
    term: Term = ""
    role: RoleId = 0
    label: Label = 0
    axiom: Axiom | None = None
