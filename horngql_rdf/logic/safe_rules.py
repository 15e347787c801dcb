"""DL-safe SWRL rules, whose variables stand for named individuals and stated values only.

`Person(?x), age(?x, ?n), greaterThan(?n, 17) -> Adult(?x)` has three atoms in its body.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.terms import Literal, Term, is_literal
from horngql_rdf.logic.values import value


@value
class Variable:
    name: Term


# A term is an individual, or a literal in its canonical form.
Argument: TypeAlias = Variable | Term


# A list or a formula is packed into one literal, so that joins treat it as any other constant.
LIST, FORMULA = "urn:horngql:list", "urn:horngql:formula"


def packed(parts: Sequence[str], kind: Term) -> Term:
    """A LIST of literals, or a FORMULA: its text as a literal, then the names of its variables."""
    return Literal(json.dumps(list(parts), ensure_ascii=False), kind).term


def unpacked(term: Term, kind: Term) -> list[str] | None:
    """The inverse of `packed`. None for any other term."""
    if not (is_literal(term) and term.endswith(kind)):
        return None
    try:
        parts = json.loads(Literal.of(term).text)
    except (ValueError, RecursionError):
        return None
    is_packed = isinstance(parts, list) and all(isinstance(part, str) for part in parts)
    return parts if is_packed else None


def spell_constant(term: Term, spell: Callable[[Term], str]) -> str:
    """Write a constant argument as its rule had it, with `spell` for each RDF term."""
    if (members := unpacked(term, LIST)) is not None:
        return f"({' '.join(map(spell, members))})"
    formula = unpacked(term, FORMULA)
    return spell(formula[0] if formula else term)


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
