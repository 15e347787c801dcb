"""Which properties with chains may have pairs that follow only by cases.

Single edges are proved or refuted one by one, and paths are not. If `a r b` or else `a s b` holds,
and both start a chain for `p`, a pair of `p` may follow though neither edge does. One model in
which every path for `p` is made of certain edges rules that out.
"""

from collections.abc import Container

from horngql_rdf.logic.terms import Term
from horngql_rdf.non_horn.clauses import RoleId
from horngql_rdf.non_horn.grounding import Grounding
from horngql_rdf.non_horn.model import Model
from horngql_rdf.non_horn.solver import TRUE, Lit


class PathRisks:
    def __init__(self, grounding: Grounding) -> None:
        self._clauses = clauses = grounding.clauses
        tracked = (
            {role for role, _ in clauses.path_ends.values()} if grounding.sample.is_whole else ()
        )
        forward = range(0, len(clauses.roles), 2)
        self._roles = [x for x in forward if not clauses.is_simple(x) and x not in tracked]
        self._observed: list[
            tuple[set[tuple[RoleId, Lit]], set[RoleId], set[tuple[RoleId, RoleId]]]
        ] = []

    def observe(self, model: Model) -> None:
        """Note the model's uncertain edges, and how a path can leave an unnamed node for a name."""
        if not self._roles:
            return
        uncertain: set[tuple[RoleId, Lit]] = set()
        exits: set[RoleId] = set()
        turns: set[tuple[RoleId, RoleId]] = set()
        for node in model.labels:
            parent = model.parents.get(node)
            for role, other, lit in model.edges(node):
                if parent is None and not other.is_unnamed and lit != TRUE:
                    uncertain.add((role, lit))
                elif parent and other is not parent and model.parents.get(other) is not node:
                    exits.update((role, role ^ 1))
            if parent and not node.is_value:
                down = model.roles_between(parent, node)
                turns.update((first, second ^ 1) for first in down for second in down)
            if node.individual and node.same:
                # A merge joins the paths of two names, also outside the sample.
                merges = [lit for x, lit in node.same.items() if x.term and lit in model.true]
                ends = [
                    role
                    for x in (node, *node.same)
                    if x.individual
                    for role in x.individual.boundary
                ]
                uncertain.update(
                    (role ^ way, lit) for role in ends for way in (0, 1) for lit in merges
                )
        self._observed.append((uncertain, exits, turns))

    def open_properties(self, proved: Container[Lit]) -> set[Term]:
        found = set(self._roles)
        for uncertain, exits, turns in self._observed:
            risky = exits | {role for role, lit in uncertain if lit not in proved}
            found = {x for x in found if risky & self._clauses.letters(x) or self._turns(x, turns)}
        return {self._clauses.roles[role].name for role in found}

    def _turns(self, role: RoleId, turns: set[tuple[RoleId, RoleId]]) -> bool:
        """Whether a path for the role can go down to a child and straight back up."""
        clauses = self._clauses
        letters = clauses.letters(role)
        if not (
            possible := [(down, up) for down, up in turns if down in letters and up in letters]
        ):
            return False
        arcs = clauses.languages.words(clauses.roles[role]).arcs
        steps = ((first, second) for out in arcs for first, to in out for second, _ in arcs[to])
        roles = [(clauses.roles[down], clauses.roles[up]) for down, up in possible]
        return any(down in first and up in second for first, second in steps for down, up in roles)
