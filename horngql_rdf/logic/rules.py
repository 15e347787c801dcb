"""Horn rules: the normal form of the paper, and what nominals and chains add to it.

The paper's forms (1) and (4) are `Conjunction`, (2) and (3) are `Step`, (5) is `Existential`,
and (6) and (7) are `Inclusion`. Rules of the first five types below are Datalog.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, TypeAlias, get_args

from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.terms import Term, is_expression
from horngql_rdf.logic.values import compact_record, record

# The IRI of a class, or a name that `invented` made.
Name = str


def invented(label: object) -> Name:
    return f"?{label}"


def is_invented(name: Name) -> bool:
    return name.startswith("?")


def can_be_stated(name: Name) -> bool:
    """Whether data can say that something is in the class."""
    return not (is_invented(name) or is_expression(name))


# The top property is spelt as an edge to a hub and another back, since rules have no product.
TO_HUB = Role(invented("hub"))
# The hub is a literal, so that it is never an answer and is merged with no individual.
HUB_VALUE = '"hub"^^urn:horngql:hub'


def hangs_by(role: Role) -> Name:
    """The class of the unnamed individuals whose edge from their parent has gained the role."""
    return invented(f"edge{'-' if role.inverse else '+'}{role.name}")


# Starts the label of a class of values that are required to lie in a data range.
CONSTRAINT = "range"


def is_constraint(name: Name) -> bool:
    return name.startswith(invented(CONSTRAINT))


@compact_record
class Conjunction:
    """A₁ ⊓ … ⊓ Aₙ ⊑ head. An empty body is ⊤."""

    body: frozenset[Name]
    head: Name


@compact_record
class Step:
    """∃R.filler ⊑ head, for each R of the roles. A ⊑ ∀R.B is the step ∃R⁻.A ⊑ B."""

    roles: frozenset[Role]
    filler: Name
    head: Name


@compact_record
class Nominal:
    """{o₁, …, oₙ} ⊑ head."""

    members: frozenset[Term]
    head: Name


@compact_record
class Somewhere:
    """If anything at all is a `filler`, everything is a `head`."""

    filler: Name
    head: Name


@compact_record
class InRange:
    """Each literal in the data range is a `head`."""

    range: Concept
    head: Name


@compact_record
class Existential:
    """sub ⊑ ∃role.filler. A `count` above one changes no answer, only the shape of a model."""

    sub: Name
    role: Role
    filler: Name
    count: int = 1


@compact_record
class Value:
    """sub ⊑ ∃role.{target}."""

    sub: Name
    role: Role
    target: Term


@compact_record
class Loop:
    """sub ⊑ ∃role.Self."""

    sub: Name
    role: Role


@compact_record
class Inclusion:
    """R₁ ∘ … ∘ Rₙ ⊑ sup."""

    chain: tuple[Role, ...]
    sup: Role

    @property
    def is_transitivity(self) -> bool:
        return self.chain == (self.sup, self.sup)

    @property
    def is_other_chain(self) -> bool:
        """Whether it has several links, and says something other than that `sup` is transitive."""
        return len(self.chain) > 1 and not self.is_transitivity


@compact_record
class Universal:
    """sub ⊓ ∀role.(¬filler ⊔ tested) ⊑ head, where Horn rules alone show the universal to hold.

    That is: if a new role-neighbour in `filler` would be a `tested`, the node is a `head`.
    """

    sub: Name
    role: Role
    filler: Name
    tested: Name
    head: Name


@compact_record
class GainedEdge:
    """source(x), along(x, y) and target(y) give role(x, y).

    An at-most-one restriction makes y the unnamed child that x has by both roles.
    """

    source: Name
    along: Role
    target: Name
    role: Role

    @property
    def inverted(self) -> "GainedEdge":
        return GainedEdge(self.target, self.along.inverted, self.source, self.role.inverted)


@compact_record
class AtMostOne:
    """sub ⊑ ≤1 role.filler. A functional property has owl:Thing at both ends."""

    sub: Name
    role: Role
    filler: Name


@compact_record
class SameAs:
    """sub ⊑ {individual}."""

    sub: Name
    individual: Term


DatalogRule: TypeAlias = Conjunction | Step | Nominal | Somewhere | InRange
Rule: TypeAlias = DatalogRule | Existential | Value | Loop | Inclusion | Universal | GainedEdge
Rules: TypeAlias = tuple[Rule, ...]
# A class, or a property as its forward role.
Item: TypeAlias = Name | Role


@lru_cache(maxsize=1 << 16)
def _forward(role: Role) -> Role:
    return Role(role.name)


# Tables, since a `match` on large ontologies takes several times as long.
_NEEDS: dict[type, Callable[[Any], tuple[Item, ...]]] = {
    Conjunction: lambda rule: tuple(rule.body),
    Step: lambda rule: (rule.filler, *map(_forward, rule.roles)),
    Inclusion: lambda rule: tuple(map(_forward, rule.chain)),
    Somewhere: lambda rule: (rule.filler,),
    Universal: lambda rule: (rule.sub, rule.tested),
    GainedEdge: lambda rule: (rule.source, _forward(rule.along), rule.target),
    **dict.fromkeys((Existential, Value, Loop), lambda rule: (rule.sub,)),
    **dict.fromkeys((Nominal, InRange), lambda _: ()),
}
_GIVES: dict[type, Callable[[Any], tuple[Item, ...]]] = {
    Inclusion: lambda rule: (_forward(rule.sup),),
    Existential: lambda rule: (_forward(rule.role), rule.filler),
    GainedEdge: lambda x: (_forward(x.role), hangs_by(x.role), hangs_by(x.role.inverted)),
    **dict.fromkeys((Value, Loop), lambda rule: (_forward(rule.role),)),
    **dict.fromkeys((*get_args(DatalogRule), Universal), lambda rule: (rule.head,)),
}


def needs(rule: Rule) -> tuple[Item, ...]:
    """The classes and properties on the left of the rule."""
    return _NEEDS[type(rule)](rule)


def gives(rule: Rule) -> tuple[Item, ...]:
    """The classes and properties on the right of the rule."""
    return _GIVES[type(rule)](rule)


def vocabulary(rules: Iterable[Rule]) -> tuple[set[Name], set[Term]]:
    """The classes and the properties in the rules."""
    items: set[Item] = set()
    for rule in rules:
        items.update(needs(rule), gives(rule))
    classes = {item for item in items if isinstance(item, str)}
    return classes, {item.name for item in items if isinstance(item, Role)}


def nominals(rules: Rules) -> set[Term]:
    """The individuals and literals in the rules."""
    named = {term for rule in rules if isinstance(rule, Nominal) for term in rule.members}
    return named | {rule.target for rule in rules if isinstance(rule, Value)}


@record
class Signature:
    """The vocabulary that some data uses."""

    classes: frozenset[Term]
    properties: frozenset[Term]
    # The ontology's own individuals that owl:sameAs joins, each with the name that stands for it.
    aliases: frozenset[tuple[Term, Term]] = frozenset()
