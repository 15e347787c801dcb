"""Triple patterns and property paths (SPARQL 1.1 Query, §9 and §18.2)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term, is_blank, ntriples

# Predicates and graphs of our own making start with this.
PRIVATE = "urn:x-horngql:"


@dataclass(frozen=True)
class SequencePath:
    parts: tuple["Path", ...]


@dataclass(frozen=True)
class AlternativePath:
    parts: tuple["Path", ...]


@dataclass(frozen=True)
class Repeat:
    body: "Path"
    sign: str


@dataclass(frozen=True)
class Negated:
    """An edge of any other property."""

    excluded: tuple[Term, ...]
    inverse: bool = False


# Inverses are pushed down to the edges.
Path: TypeAlias = Role | SequencePath | AlternativePath | Repeat | Negated


class Pattern(NamedTuple):
    """A variable is `?name`, and is the only kind of verb that is no path."""

    subject: Term
    verb: Path | Term
    value: Term

    @property
    def predicate(self) -> Term | None:
        """The IRI, if the verb is no more than that."""
        return self.verb.name if isinstance(self.verb, Role) and not self.verb.inverse else None

    @property
    def unknowns(self) -> list[Term]:
        return [x for x in dict.fromkeys(self) if isinstance(x, str) and is_unknown(x)]


def is_variable(term: Term) -> bool:
    return term.startswith("?")


def is_unknown(term: Term) -> bool:
    """In a query, a blank node is a variable that is not projected."""
    return is_variable(term) or is_blank(term)


def inverted(path: Path) -> Path:
    match path:
        case Role():
            return path.inverted
        case SequencePath(parts):
            return SequencePath(tuple(map(inverted, reversed(parts))))
        case AlternativePath(parts):
            return AlternativePath(tuple(map(inverted, parts)))
        case Repeat(body, sign):
            return Repeat(inverted(body), sign)
    return Negated(path.excluded, not path.inverse)


def steps(pattern: Pattern, blank: Callable[[], Term]) -> list[Pattern]:
    """A sequence as a join on new blank nodes (SPARQL 1.1 Query, §18.2.2.4)."""
    subject, verb, value = pattern
    if isinstance(verb, SequencePath):
        ends = [subject, *(blank() for _ in verb.parts[1:]), value]
        return [x for y in map(Pattern, ends, verb.parts, ends[1:]) for x in steps(y, blank)]
    if isinstance(verb, Role | Negated) and verb.inverse:
        return [Pattern(value, inverted(verb), subject)]
    return [pattern]


def is_nullable(path: Path | Term) -> bool:
    match path:
        case SequencePath(parts):
            return all(map(is_nullable, parts))
        case AlternativePath(parts):
            return any(map(is_nullable, parts))
        case Repeat(body, sign):
            return sign != "+" or is_nullable(body)
    return False


def edges(path: Path | Term) -> Iterator[Role | Negated]:
    match path:
        case SequencePath(parts) | AlternativePath(parts):
            for part in parts:
                yield from edges(part)
        case Repeat(body):
            yield from edges(body)
        case Role() | Negated():
            yield path


def mapped(path: Path, change: Callable[[Role | Negated], Path]) -> Path:
    """Replaces each edge of a path by another path."""
    match path:
        case SequencePath(parts) | AlternativePath(parts):
            return type(path)(tuple(mapped(part, change) for part in parts))
        case Repeat(body, sign):
            return Repeat(mapped(body, change), sign)
    return change(path)


def write_term(term: Term) -> str:
    return term if is_variable(term) else ntriples(term)


def write_pattern(pattern: Pattern, term: Callable[[Term], str] = write_term) -> str:
    return f"{term(pattern.subject)} {write_path(pattern.verb, term)} {term(pattern.value)} ."


def write_path(path: Path | Term, term: Callable[[Term], str] = write_term) -> str:
    def operand(part: Path, *loose: type) -> str:
        text = write_path(part, term)
        return f"({text})" if isinstance(part, loose) else text

    match path:
        case Role(name, inverse):
            return "^" * inverse + term(name)
        case SequencePath(parts):
            return "/".join(operand(part, AlternativePath) for part in parts)
        case AlternativePath(parts):
            return "|".join(map(operand, parts))
        case Repeat(Role(name, inverse=False), sign):
            return term(name) + sign
        case Repeat(body, sign):
            return f"({operand(body)}){sign}"
        case Negated(excluded, inverse):
            return f"{'^' * inverse}!({'|'.join(map(term, excluded))})"
    return path
