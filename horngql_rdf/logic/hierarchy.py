"""The role hierarchy: inclusions, closed under inverse."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Inclusion, Rule

Chain = tuple[Role, ...]


class Hierarchy:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self.included: dict[Role, list[Role]] = defaultdict(list)
        self.chains: dict[Role, list[Chain]] = defaultdict(list)
        self._below: dict[Role, frozenset[Role]] = {}
        for rule in rules:
            if isinstance(rule, Inclusion):
                backwards = tuple(role.inverted for role in reversed(rule.chain))
                for chain, sup in ((rule.chain, rule.sup), (backwards, rule.sup.inverted)):
                    if len(chain) == 1:
                        self.included[sup].append(chain[0])
                    else:
                        self.chains[sup].append(chain)

    def below(self, role: Role) -> frozenset[Role]:
        """The role and its subroles."""
        if role not in self._below:
            self._below[role] = frozenset(closure([role], lambda sup: self.included.get(sup, ())))
        return self._below[role]

    def above(self, role: Role) -> frozenset[Role]:
        """The role and the roles that include it."""
        return frozenset(closure([role], lambda sub: self._including.get(sub, ())))

    @cached_property
    def _including(self) -> dict[Role, list[Role]]:
        including = defaultdict(list)
        for sup, subs in self.included.items():
            for sub in subs:
                including[sub].append(sup)
        return including

    def are_equivalent(self, first: Role, second: Role) -> bool:
        return first in self.below(second) and second in self.below(first)

    def is_simple(self, role: Role) -> bool:
        """Whether no chain implies the role."""
        return self.chains.keys().isdisjoint(self.below(role))

    def inner(self, chain: Chain, sup: Role) -> tuple[bool, Chain, bool]:
        """Whether `sup` starts the chain, the links between its ends, and whether it ends it."""
        first, last = (self.are_equivalent(chain[end], sup) for end in (0, -1))
        return first, chain[first : len(chain) - last], last
