"""The entailed pairs of each property, derived by SPARQL updates.

Subproperties and inverses take one `INSERT … WHERE`. For `parent ∘ brother ⊑ uncle`, the store
keeps the pairs that each beginning of a word joins, and extends them by one edge in each round.
"""

from collections.abc import Iterator

from horngql_rdf.evaluation.state_patterns import MOST_TRIPLES
from horngql_rdf.export.closure import Closure
from horngql_rdf.export.rounds import Relations, Rows, Rule
from horngql_rdf.export.workspace import Workspace
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.words import Words
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.syntax import edge, is_writable, union, written

# After this many rounds, each must find fewer pairs than the last. If not, the paths are long, and
# it is cheaper to read the edges, which also shows early whether the closure is too large.
FREE_ROUNDS = 6
SHRINKING = 0.9


class StoreProperties:
    """`scope` matches the data together with the facts that it lacks."""

    def __init__(self, closure: Closure, space: Workspace, scope: Scope) -> None:
        self._closure, self._space, self._scope = closure, space, scope

    def derive(self, name: Term) -> None:
        """Add what subproperties, inverses, chains, hasValue and hasSelf give to the property."""
        words = self._closure.plan.words(name)
        if words is None or not _can_write(name, words) or not self._follow(name, words):
            self.derive_here(name)

    def derive_here(self, name: Term) -> None:
        """Read the edges that the property rests on, and upload its new pairs."""
        closure = self._closure
        closure.check_size_of(name)

        def triples() -> Iterator[tuple[Term, Term, Term]]:
            for number, (subject, value) in enumerate(closure.new_pairs(name), 1):
                closure.limit.expect(name, number)
                yield subject, name, value

        self._space.upload(self._space.result, triples())

    def derive_annotation(self, name: Term, subs: list[Term]) -> None:
        if not all(map(is_writable, [name, *subs])):
            self.derive_here(name)
            return
        for sub in subs:
            pattern = self._space.in_data_or_result(f"?x {written(sub)} ?y")
            self._space.derive("?x", name, "?y", pattern)

    def _follow(self, name: Term, words: Words) -> bool:
        """Derive the pairs that the words join. False if that takes too many rounds."""
        if self._closure.plan.is_simple(name):
            roles = frozenset().union(*(roles for roles, _ in words.arcs[0])) - {Role(name)}
            for pattern in self._edges(roles, "?x", "?y"):
                self._space.derive("?x", name, "?y", pattern)
            return True
        paths: Relations[int] = Relations(self._space, ["?x", "?y"])
        for roles, state in words.arcs[0]:
            for pattern in self._edges(roles, "?x", "?y"):
                paths.add(state, f"{pattern} FILTER(!isLiteral(?x))")

        def rules(state: int, fresh: Rows) -> Iterator[Rule[int]]:
            for roles, to in words.arcs[state]:
                for pattern in self._edges(roles, "?z", "?y"):
                    yield to, f"{fresh('?x', '?z')} {pattern}"

        sizes: list[int] = []
        for size in paths.rounds({state for _, state in words.arcs[0]}, rules):
            sizes.append(size)
            # A pair is stored once for each state that it reaches, and is counted only once.
            self._closure.limit.expect(name, sum(sizes) // len(words.arcs))
            if len(sizes) > FREE_ROUNDS and size > SHRINKING * sizes[-2]:
                return False
        for state in sorted(words.finals):
            self._space.derive("?x", name, "?y", paths.rows(state)("?x", "?y"))
        return True

    def _edges(self, roles: frozenset[Role], source: str, target: str) -> Iterator[str]:
        """Patterns that together match an edge of any of the roles."""
        ordered = sorted(roles)
        for at in range(0, len(ordered), MOST_TRIPLES):
            some = ordered[at : at + MOST_TRIPLES]
            yield union(self._scope(edge(role, source, target)) for role in some)


def _can_write(name: Term, words: Words) -> bool:
    roles = (role for out in words.arcs for roles, _ in out for role in roles)
    return is_writable(name) and all(is_writable(role.name) for role in roles)
