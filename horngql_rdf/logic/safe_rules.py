"""DL-safe SWRL rules, whose variables stand for named individuals and stated values only.

`Person(?x), age(?x, ?n), greaterThan(?n, 17) -> Adult(?x)` has three atoms in its body.
"""

from collections.abc import Iterable
from typing import TypeAlias

from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.terms import Term
from horngql_rdf.logic.values import value


@value
class Variable:
    name: Term


# A term is an individual, or a literal in its canonical form.
Argument: TypeAlias = Variable | Term


@value
class ClassAtom:
    concept: Concept
    argument: Argument


@value
class PropertyAtom:
    """An object property or a data property. An inverse is written with its arguments swapped."""

    name: Term
    subject: Argument
    object: Argument


@value
class RangeAtom:
    range: Concept
    argument: Argument


@value
class SameAtom:
    first: Argument
    second: Argument


@value
class DifferentAtom:
    first: Argument
    second: Argument


@value
class BuiltinAtom:
    name: Term
    arguments: tuple[Argument, ...]


Atom: TypeAlias = ClassAtom | PropertyAtom | RangeAtom | SameAtom | DifferentAtom | BuiltinAtom


@value
class SafeRule:
    """Where all atoms of the body hold, so do all of the head. An empty head is a conflict."""

    body: tuple[Atom, ...] = ()
    head: tuple[Atom, ...] = ()


@value
class RuleAxiom(Axiom):
    """An axiom of the kind "Rule". Its concepts and roles list what the atoms mention."""

    rule: SafeRule = SafeRule()


def arguments(atom: Atom) -> tuple[Argument, ...]:
    match atom:
        case ClassAtom(_, argument) | RangeAtom(_, argument):
            return (argument,)
        case PropertyAtom(_, first, second) | SameAtom(first, second):
            return first, second
        case DifferentAtom(first, second):
            return first, second
    return atom.arguments


def variables(atoms: Iterable[Atom]) -> set[Variable]:
    return {x for atom in atoms for x in arguments(atom) if isinstance(x, Variable)}


def mentioned(atoms: Iterable[Atom]) -> tuple[tuple[Concept, ...], tuple[Role, ...]]:
    """The class expressions and the properties in the atoms."""
    atoms = list(atoms)
    concepts = (atom.concept for atom in atoms if isinstance(atom, ClassAtom))
    roles = (Role(atom.name) for atom in atoms if isinstance(atom, PropertyAtom))
    return tuple(dict.fromkeys(concepts)), tuple(dict.fromkeys(roles))
