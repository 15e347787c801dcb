"""What the loop over named individuals adds to the data, and why."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from horngql_rdf.diagnostics import Gap
from horngql_rdf.logic.concepts import Axiom, OneOf, Role
from horngql_rdf.logic.named_rules import Key, NamedRule
from horngql_rdf.logic.pickling import LazyFields
from horngql_rdf.logic.rules import AtMostOne
from horngql_rdf.logic.terms import OWL, SAME_AS, THING, TYPE, Term, Triple

DIFFERENT_FROM = OWL + "differentFrom"

# Two nodes that a rule makes one, and what they have in common: the node of which both are the
# only neighbour, or the values of a key. For other rules, the premises stand there.
Merge = tuple[Term, Term, NamedRule, Term | tuple[Term, ...] | tuple[Triple, ...]]


class Assertion(NamedTuple):
    """A fact that the head of a rule gave."""

    fact: Triple
    rule: NamedRule
    premises: tuple[Triple, ...]


class Derivation(NamedTuple):
    """One use of a rule. The premises are entailed by the data and the derivations before it."""

    fact: Triple
    # None for an edge that the compiler found a named neighbour to gain.
    axiom: Axiom | None
    premises: tuple[Triple, ...]
    rule: NamedRule


class Clash(NamedTuple):
    """The axiom makes things one that differ: two values, or two names that are unique."""

    axiom: Axiom
    individual: Term
    others: tuple[Term, ...]
    premises: tuple[Triple, ...]


@dataclass
class Derived(LazyFields):
    LAZY = (("log",),)

    axioms: Mapping[NamedRule, Axiom] = field(default_factory=dict)
    # In the order of derivation. A merge is a bare tuple, since there may be millions.
    log: list[Merge | Assertion] = field(default_factory=list)
    refused: dict[frozenset[Term], Merge] = field(default_factory=dict)
    # The rules that may give more than was found, each with the cause.
    unfinished: dict[NamedRule, Gap] = field(default_factory=dict)
    # Those of them that must not run again.
    stopped: set[NamedRule] = field(default_factory=set)
    # Why the rules may not have been given all the facts.
    gaps: list[Gap] = field(default_factory=list)

    @cached_property
    def derivations(self) -> list[Derivation]:
        return [self._derivation(entry) for entry in self.log]

    @property
    def clashes(self) -> list[Clash]:
        found = []
        for merge in self.refused.values():
            first, second, rule, shared = merge
            ends = (shared, first, second) if isinstance(shared, str) else (first, second)
            found.append(Clash(self.axioms[rule], ends[0], ends[1:], premises_of(merge)))
        return found

    @property
    def asserted(self) -> Iterable[Triple]:
        """The facts that the heads of rules gave, merges aside."""
        return (entry.fact for entry in self.log if isinstance(entry, Assertion))

    @property
    def differences(self) -> list[Axiom]:
        """The owl:differentFrom assertions in heads, as axioms."""
        pairs = (fact[::2] for fact in self.asserted if fact[1] == DIFFERENT_FROM)
        return [Axiom("DifferentFrom", (OneOf(pair),)) for pair in pairs]

    @property
    def merges(self) -> Iterable[Merge]:
        return (entry for entry in self.log if not isinstance(entry, Assertion))

    def _derivation(self, entry: Merge | Assertion) -> Derivation:
        if isinstance(entry, Assertion):
            fact, rule, premises = entry
        else:
            fact, rule, premises = (entry[0], SAME_AS, entry[1]), entry[2], premises_of(entry)
        return Derivation(fact, self.axioms.get(rule), premises, rule)


def edge(source: Term, role: Role, target: Term) -> Triple:
    return (target, role.name, source) if role.inverse else (source, role.name, target)


def premises_of(merge: Merge) -> tuple[Triple, ...]:
    first, second, rule, shared = merge
    pair = first, second
    if isinstance(rule, AtMostOne):
        assert isinstance(shared, str)
        types = [(shared, TYPE, rule.sub), *((node, TYPE, rule.filler) for node in pair)]
        edges = [edge(shared, rule.role, node) for node in pair]
    elif isinstance(rule, Key):
        types = [(node, TYPE, rule.sub) for node in pair]
        values = list(zip(rule.roles, map(str, shared), strict=True))
        edges = [edge(node, role, value) for node in pair for role, value in values]
    else:
        return tuple(premise for premise in shared if not isinstance(premise, str))
    return *(triple for triple in types if triple[2] != THING), *edges
