"""Which properties with chains may have pairs that follow only by cases.

Single edges are proved or refuted one by one, and paths are not. If `a r b` or else `a s b` holds,
and both start a chain for `p`, a pair of `p` may follow though neither edge does. One model in
which every path for `p` is made of certain edges rules that out.
"""

from collections.abc import Container

from horngql_rdf.logic.terms import SAME_AS, Term, Triple
from horngql_rdf.non_horn.clauses import RoleId
from horngql_rdf.non_horn.grounding import Grounding
from horngql_rdf.non_horn.model import SolverModel
from horngql_rdf.non_horn.solver import TRUE


class PathRisks:
    def __init__(self, grounding: Grounding) -> None:
        self._clauses = clauses = grounding.clauses
        tracked = (
            {role for role, _ in clauses.path_ends.values()} if grounding.sample.is_whole else ()
        )
        forward = range(0, len(clauses.roles), 2)
        self._roles = [x for x in forward if not clauses.is_simple(x) and x not in tracked]
        self._observed: list[
            tuple[set[tuple[RoleId, Triple]], set[RoleId], set[tuple[RoleId, RoleId]]]
        ] = []

    def observe(self, model: SolverModel) -> None:
        """Note the model's uncertain edges, and how a path can leave an unnamed node for a name."""
        if not self._roles:
            return
        uncertain: set[tuple[RoleId, Triple]] = set()
        exits: set[RoleId] = set()
        turns: set[tuple[RoleId, RoleId]] = set()
        for node in model.labels:
            parent = model.parents.get(node)
            for role, other, lit in model.edges(node):
                if parent is None and not other.is_unnamed and lit != TRUE:
                    name, inverse = self._clauses.roles[role]
                    first, second = (other, node) if inverse else (node, other)
                    uncertain.add((role, (first.term, name, second.term)))
                elif parent and other is not parent and model.parents.get(other) is not node:
                    exits.update((role, role ^ 1))
            if parent and not node.is_value:
                down = model.roles_between(parent, node)
                turns.update((first, second ^ 1) for first in down for second in down)
        # A merge joins the paths of two names, also outside the sample.
        for leader, names in model.names.items():
            ones = [node.individual for node in (leader, *names) if node.individual]
            roles = {*leader.edges, *(role for one in ones for role in one.boundary)}
            for node in names:
                merged = leader.term, SAME_AS, node.term
                uncertain.update((role ^ way, merged) for role in roles for way in (0, 1))
        self._observed.append((uncertain, exits, turns))

    def open_properties(self, proved: Container[Triple]) -> set[Term]:
        found = set(self._roles)
        for uncertain, exits, turns in self._observed:
            risky = exits | {role for role, triple in uncertain if triple not in proved}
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
