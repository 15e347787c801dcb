"""The steps of the loop over named individuals, as rules with no variables for the chase.

If a key made :a and :b one, the chase gets the rule `:a :id 7, :b :id 7 → :a owl:sameAs :b`. It
fires only once the chase has proved its premises, so no proof can go round in a circle.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import cached_property
from itertools import combinations

from horngql_rdf.evaluation.named.derived import DIFFERENT_FROM, Derivation
from horngql_rdf.explanation.chase import SAME, GroundRule
from horngql_rdf.explanation.steps import Node, UnnamedNode
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.named_rules import Minimum, SelfTest
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, is_literal
from horngql_rdf.non_horn.audit import different_groups
from horngql_rdf.reasoner.reasoner import Reasoner

UNIQUE_NAMES = "different names stand for different individuals (--unique-names)"
_TYPE = Role(TYPE)


class Replay:
    def __init__(self, reasoner: Reasoner) -> None:
        self._reasoner = reasoner
        # The chase finds for itself the edges that come with no axiom.
        self._derivations = [x for x in reasoner.derived.derivations if x.axiom]
        self._by_node: dict[tuple[Term, Role], list[Derivation]] = defaultdict(list)
        for derivation in self._derivations:
            subject, predicate, value = derivation.fact
            self._by_node[subject, Role(predicate)].append(derivation)
            if predicate != TYPE:
                self._by_node[value, Role(predicate, predicate != SAME_AS)].append(derivation)

    def all(self) -> Iterator[GroundRule]:
        return map(_ground_rule, self._derivations)

    def about(
        self, node: Term, classes: Container[object], roles: Iterable[Role]
    ) -> Iterator[GroundRule]:
        """The steps that gave the node one of the classes, or an edge of one of the roles."""
        typed = (x for x in self._by_node.get((node, _TYPE), ()) if x.fact[2] in classes)
        related = (x for role in roles for x in self._by_node.get((node, role), ()))
        return map(_ground_rule, (*typed, *related))

    def with_differences(self, rule: GroundRule) -> Iterator[GroundRule]:
        """The rule, and before it a rule for each owl:differentFrom that is among its premises."""
        premises, remarks = [], rule.remarks
        for premise in rule.premises:
            first, predicate, second = premise
            if (
                predicate != DIFFERENT_FROM
                or not isinstance(first, str)
                or isinstance(second, UnnamedNode)
            ):
                premises.append(premise)
            elif found := self._difference(first, second):
                yield from self.with_differences(found)
                premises += [found.conclusion, *self._aliases(found, first, second)]
            elif not is_literal(first) and self._reasoner.settings.unique_names:
                remarks = (UNIQUE_NAMES,)
        yield rule._replace(premises=tuple(dict.fromkeys(premises)), remarks=remarks)

    def differ(self, first: Term, second: Term) -> bool:
        """Whether the two are known to be different individuals."""
        node = self._reasoner.facts.node
        are_unique = self._reasoner.settings.unique_names and node(first) != node(second)
        return are_unique or self._difference(first, second) is not None

    def _aliases(self, found: GroundRule, *terms: Term) -> Iterator[tuple[Node, Term, Node]]:
        node = self._reasoner.facts.node
        for term in terms:
            for name in map(str, found.conclusion[::2]):
                if name != term and node(name) == node(term):
                    yield term, SAME.name, name

    def _difference(self, first: Term, second: Term) -> GroundRule | None:
        node = self._reasoner.facts.node
        one, other = (self._groups.get(node(term), {}) for term in (first, second))
        for source, name in one.items():
            if source in other and node(first) != node(second):
                if isinstance(source, Derivation):
                    return _ground_rule(source)
                return GroundRule((), (name, DIFFERENT_FROM, other[source]), source)
        return None

    @cached_property
    def _groups(self) -> dict[Term, dict[Axiom | Derivation, Term]]:
        """For each node, all that says that it differs from others, with its name there."""
        sources: list[tuple[Axiom | Derivation, tuple[Term, ...]]] = [
            *different_groups(self._reasoner.theory.statements.axioms),
            *((x, x.fact[::2]) for x in self._derivations if x.fact[1] == DIFFERENT_FROM),
        ]
        groups: dict[Term, dict[Axiom | Derivation, Term]] = defaultdict(dict)
        for source, names in sources:
            for name in names:
                groups[self._reasoner.facts.node(name)].setdefault(source, name)
        return groups


def _all_different(terms: Iterable[Term]) -> list[tuple[Term, Term, Term]]:
    return [(first, DIFFERENT_FROM, second) for first, second in combinations(terms, 2)]


def _ground_rule(derivation: Derivation) -> GroundRule:
    fact, axiom, premises, rule = derivation
    if isinstance(rule, Minimum):
        edges = (x for x in premises if x[1] == rule.role.name)
        premises += (*_all_different(edge[0 if rule.role.inverse else 2] for edge in edges),)
    # A class that only stands for `r Self` or `r min 2` holds by its meaning, with no axiom.
    is_definition = isinstance(rule, Minimum | SelfTest) and is_invented(rule.head)
    return GroundRule(premises, fact, None if is_definition else axiom)
