"""Rules about named individuals, which no path can say. Evaluation runs them in a loop.

Each class in a body has a state in the automaton. Each class in a head is one that the automaton
reads as if the data asserted it, so it may be an invented one.
"""

from typing import TypeAlias

from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.rules import AtMostOne as AtMostOne
from horngql_rdf.logic.rules import GainedEdge as GainedEdge
from horngql_rdf.logic.rules import Item, Name
from horngql_rdf.logic.rules import SameAs as SameAs
from horngql_rdf.logic.safe_rules import SafeRule, mentioned
from horngql_rdf.logic.terms import NOTHING
from horngql_rdf.logic.values import compact_record


@compact_record
class Key:
    """Two named members of `sub` that share a value of each of the roles are one individual."""

    sub: Name
    roles: tuple[Role, ...]


@compact_record
class SelfTest:
    """∃role.Self ⊑ head."""

    role: Role
    head: Name


@compact_record
class Minimum:
    """≥count role.filler ⊑ head, among neighbours that are known to differ."""

    count: int
    role: Role
    filler: Name
    head: Name


@compact_record
class ValuesIn:
    """sub ⊑ ∀role.range. It derives nothing: a stated value outside the range is reported."""

    sub: Name
    role: Role
    range: Concept


# In a SafeRule here, the concept of each ClassAtom is a name.
NamedRule: TypeAlias = (
    AtMostOne | SameAs | Key | SelfTest | Minimum | GainedEdge | ValuesIn | SafeRule
)


def body_items(rule: NamedRule) -> tuple[Item, ...]:
    """The classes and properties without which the rule cannot fire."""
    match rule:
        case AtMostOne(sub, role, filler) | GainedEdge(sub, role, filler):
            return sub, Role(role.name), filler
        case ValuesIn(sub, role):
            return sub, Role(role.name)
        case SameAs(sub):
            return (sub,)
        case Key(sub, roles):
            return sub, *(Role(role.name) for role in roles)
        case SelfTest(role):
            return (Role(role.name),)
        case Minimum(_, role, filler):
            return Role(role.name), filler
    names, roles = mentioned(rule.body)
    return *map(str, names), *roles


def head_items(rule: NamedRule) -> tuple[Item, ...]:
    """The classes and properties that the rule can assert."""
    match rule:
        case SelfTest(_, head) | Minimum(_, _, _, head):
            return (head,)
        case GainedEdge(_, _, _, role):
            return (Role(role.name),)
        case SafeRule(_, atoms):
            names, roles = mentioned(atoms)
            return (*map(str, names), *roles) if atoms else (NOTHING,)
    return ()
