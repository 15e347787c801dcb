"""Whether answers can be trusted: the data is consistent, and nothing unused can matter."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from horngql_rdf.errors import IncompleteError, InconsistentError, counted
from horngql_rdf.logic.terms import TYPE, Term, ntriples
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Reasoner

if TYPE_CHECKING:
    from horngql_rdf.explanation.conflicts import Conflict

_LONGEST_EXAMPLE = 120
_NAMED = 3
_CONTRADICTS = "the data contradicts the ontology"

SKIPPED_CHECKS = (
    "the data was not checked as a whole, so a conflict may be unseen and answers may be missing"
)


class Bound(NamedTuple):
    """All that the answers to a question may lack."""

    members: dict[Term, set[Term]]
    # The properties that may lack pairs.
    properties: set[Term]

    def __bool__(self) -> bool:
        return bool(self.members or self.properties)


class Verdict(NamedTuple):
    """The warnings to give."""

    about_conflicts: tuple[str, ...]
    about_gaps: tuple[str, ...]
    # Warnings that leave the answers complete.
    notes: tuple[str, ...] = ()
    # For each class, the individuals that its answers may lack. None where no bound is known.
    possible: Mapping[Term, set[Term]] | None = None

    @property
    def complete(self) -> bool:
        return not self.about_gaps

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.notes + self.about_conflicts + self.about_gaps


def verdict(
    reasoner: Reasoner,
    question: Question | None = None,
    *,
    strict: bool = False,
    ignore_conflicts: bool = False,
    quick: bool = False,
) -> Verdict:
    """With no question, for all that is entailed.

    A `quick` verdict looks at the data's vocabulary alone, and not for conflicts.
    """
    whole = not (quick or reasoner.skips_checks)
    if whole:
        reasoner.decide_cases(strict, question.properties if question else None)
    conflicts = tuple(_conflicts(reasoner, strict, ignore_conflicts)) if whole else ()
    doubts = reasoner.audit.doubts if whole else reasoner.live_leftovers if quick else ()
    bound = bound_for(reasoner, question) if whole else None
    causes = (
        [] if bound is not None and not bound else [*_open_cases(reasoner, doubts, bound, whole)]
    )
    causes += _unread(reasoner)
    gaps = [f"answers may be incomplete: {'; '.join(causes)}. `check` has the details"] * bool(
        causes
    )
    gaps += (others := caveats(reasoner))
    if gaps and strict:
        raise IncompleteError("\n".join(gaps))
    is_bounded = bound is not None and not (others or reasoner.unread)
    possible = bound.members if bound is not None and is_bounded else None if gaps else {}
    return Verdict(conflicts, tuple(gaps), notes(reasoner, whole), possible)


def notes(reasoner: Reasoner, whole: bool) -> tuple[str, ...]:
    """The warnings that leave the answers complete. With `whole`, the cases have been decided."""
    tolerated = reasoner.cases.outcome.tolerated if whole and reasoner.cases else {}
    names = reasoner.names
    more = (
        f"the ontology requires the value {names.readable(literal)}, which is outside its range"
        f" {names.concept(allowed)}. OWL 2 lacks that datatype, so this counts as no conflict"
        for literal, allowed in sorted(tolerated.items())[:_NAMED]
    )
    return *reasoner.notes, *more


def caveats(reasoner: Reasoner) -> list[str]:
    """The gaps that no unused axiom causes."""
    gaps = [f"answers may be incomplete: {caveat}" for caveat in reasoner.caveats]
    return gaps + [SKIPPED_CHECKS] * reasoner.skips_checks


def bound_for(reasoner: Reasoner, question: Question | None) -> Bound | None:
    """What the unused axioms could add to the answers, or None if no bound is known."""
    bound = Bound(defaultdict(set), set())
    if not reasoner.audit.doubts:
        return bound
    if not reasoner.cases or (outcome := reasoner.cases.outcome).possible is None:
        return None
    classes, individual, properties = question or Question()
    names = reasoner.facts.names
    bound.properties.update(outcome.open_properties)
    for subject, predicate, value in outcome.possible:
        if predicate != TYPE:
            bound.properties.add(predicate)
        elif not classes or value in classes:
            for name in (x for x in names([subject]) if individual in (None, x)):
                bound.members[value].add(name)
    if question:
        bound.properties.intersection_update(properties)
    return Bound(dict(bound.members), bound.properties)


def _conflicts(reasoner: Reasoner, strict: bool, ignored: bool) -> Iterator[str]:
    """The warnings about conflicts. Raises InconsistentError where a warning is not enough."""
    if not reasoner.is_consistent:
        from horngql_rdf.explanation.conflicts import conflicts, count_conflicts

        count = count_conflicts(reasoner)
        if not ignored:
            more = f"\n{count:,} individuals are in conflict; `check` shows more." * (count > 1)
            raise InconsistentError(f"{_CONTRADICTS}: {next(conflicts(reasoner))}{more}")
        yield f"ignoring the conflicts of {counted(count, 'individual')}; `check` shows them"
    if values := reasoner.ill_typed_values:
        first = next(value_conflicts(reasoner))
        if strict and not ignored:
            more = f"\n{len(values):,} values are outside their range; `check` shows more."
            raise InconsistentError(f"{_CONTRADICTS}: {first}{more * (len(values) > 1)}")
        example = _example(f"{first.facts[0]} against {first.axioms[0]}", len(values), 400)
        yield (
            f"{counted(len(values), 'value')} outside the range that the ontology allows"
            f" ({example}). OWL calls this inconsistent; the answers are given all the same"
        )


def value_conflicts(reasoner: Reasoner) -> "Iterator[Conflict]":
    """A conflict for each stated literal that is outside its range."""
    from horngql_rdf.explanation.conflicts import Conflict

    names = reasoner.names
    for axiom, triple in reasoner.ill_typed_values:
        subject, predicate, value = map(names.readable, triple)
        summary = f"{subject} has a value of {predicate} that is outside its range"
        fact = f"{subject} {predicate} {_example(value, 1)}"
        yield Conflict(triple[0], (names.axiom(axiom),), (fact,), summary)


def _open_cases(
    reasoner: Reasoner, doubts: Sequence[Leftover], bound: Bound | None, whole: bool
) -> Iterator[str]:
    if not (axioms := list(dict.fromkeys(leftover.axiom for leftover in doubts))):
        return
    example = _example(reasoner.names.axiom(axioms[0]), len(axioms))
    yield f"{counted(len(axioms), 'axiom')} not used in full could matter here ({example})"
    if bound and bound.members:
        number = counted(sum(map(len, bound.members.values())), "member")
        yield f"at most {number} missing, of {_listed(reasoner, sorted(bound.members))}"
    if bound and bound.properties:
        yield f"pairs may be missing of {_listed(reasoner, sorted(bound.properties))}"
    if not whole:
        yield "a question about one individual of a store that ignores conflicts skips the cases"
    elif not reasoner.cases:
        yield "there is no reasoning by cases on data with a conflict"
    elif not (steps := reasoner.cases.steps):
        yield "reasoning by cases is turned off (--case-budget)"
    elif reasoner.cases.outcome.is_exhausted:
        yield f"reasoning by cases took all its {steps:,} steps (--case-budget)"


def _listed(reasoner: Reasoner, terms: Sequence[Term]) -> str:
    return ", ".join(
        [*map(reasoner.names.readable, terms[:_NAMED]), *["…"] * (len(terms) > _NAMED)]
    )


def _unread(reasoner: Reasoner) -> Iterator[str]:
    if missing := reasoner.theory.missing_imports:
        example = _example(ntriples(missing[0]), len(missing))
        yield f"{counted(len(missing), 'import')} not found ({example})"
    if ignored := reasoner.ignored:
        yield f"{counted(len(ignored), 'axiom')} in the data not used (--ontology adds a file)"
    if imports := reasoner.ignored_imports:
        example = _example(ntriples(imports[0]), len(imports))
        yield f"{counted(len(imports), 'import')} of the data not read ({example}; see --ontology)"


def _example(text: str, count: int, longest: int = _LONGEST_EXAMPLE) -> str:
    return text[:longest] + (" …" if count > 1 or len(text) > longest else "")
