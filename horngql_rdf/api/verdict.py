"""Whether answers can be trusted: the data is consistent, and nothing unused can matter."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from horngql_rdf.errors import IncompleteError, InconsistentError
from horngql_rdf.logic.terms import THING, ntriples
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Reasoner

if TYPE_CHECKING:
    from horngql_rdf.explanation.conflicts import Conflict
    from horngql_rdf.reasoner.completions import Unsure

# Each round of a completion evaluates the data anew. Past this many pairs of a state and a node,
# only a strict question waits for that.
MOST_COMPLETED = 100_000
_LONGEST_EXAMPLE = 120
_CLASSES_NAMED = 3
_CONTRADICTS = "the data contradicts the ontology"

SKIPPED_CHECKS = (
    "the data was not checked as a whole, so a conflict may be unseen and answers may be missing"
)


class Verdict(NamedTuple):
    """The warnings to give."""

    about_conflicts: tuple[str, ...]
    about_gaps: tuple[str, ...]
    # Warnings that leave the answers complete.
    notes: tuple[str, ...] = ()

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
    conflicts = tuple(_conflicts(reasoner, strict, ignore_conflicts)) if whole else ()
    doubts = reasoner.audit.doubts if whole else reasoner.live_leftovers if quick else ()
    bound = unsure(reasoner, question, strict) if question and whole else None
    causes = "; ".join(_causes(reasoner, () if bound == {} else doubts, bound))
    gaps = [f"answers may be incomplete: {causes}. `check` has the details"] if causes else []
    gaps += caveats(reasoner)
    if gaps and strict:
        raise IncompleteError("\n".join(gaps))
    return Verdict(conflicts, tuple(gaps), tuple(getattr(reasoner, "notes", ())))


def caveats(reasoner: Reasoner) -> list[str]:
    """The gaps that no unused axiom causes."""
    gaps = [f"answers may be incomplete: {caveat}" for caveat in reasoner.caveats]
    return gaps + [SKIPPED_CHECKS] * reasoner.skips_checks


def unsure(reasoner: Reasoner, question: Question, thorough: bool) -> "Unsure | None":
    """All that the unused axioms could add to the answers. None where no bound is known."""
    if reasoner.unread or not reasoner.is_consistent:
        return None
    if not reasoner.audit.doubts:
        return {}
    if not thorough and reasoner.evaluation(THING).size > MOST_COMPLETED:
        return None
    bound = reasoner.completions.unsure(question.classes, question.individual)
    return bound if all(map(reasoner.completions.settles, question.properties)) else None


def _conflicts(reasoner: Reasoner, strict: bool, ignored: bool) -> Iterator[str]:
    """The warnings about conflicts. Raises InconsistentError where a warning is not enough."""
    if not reasoner.is_consistent:
        from horngql_rdf.explanation.conflicts import conflicts, count_conflicts

        count = count_conflicts(reasoner)
        if not ignored:
            more = f"\n{count:,} individuals are in conflict; `check` shows more." * (count > 1)
            raise InconsistentError(f"{_CONTRADICTS}: {next(conflicts(reasoner))}{more}")
        yield f"ignoring the conflicts of {counted(count, 'individual')}; `check` shows them"
    if values := getattr(reasoner, "ill_typed_values", ()):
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
    for axiom, triple in getattr(reasoner, "ill_typed_values", ()):
        subject, predicate, value = map(names.readable, triple)
        summary = f"{subject} has a value of {predicate} that is outside its range"
        fact = f"{subject} {predicate} {_example(value, 1)}"
        yield Conflict(triple[0], (names.axiom(axiom),), (fact,), summary)


def _causes(
    reasoner: Reasoner, doubts: Sequence[Leftover], bound: "Unsure | None"
) -> Iterator[str]:
    if axioms := list(dict.fromkeys(leftover.axiom for leftover in doubts)):
        example = _example(reasoner.names.axiom(axioms[0]), len(axioms))
        yield f"{counted(len(axioms), 'axiom')} not used in full could matter here ({example})"
    if bound:
        shown = [reasoner.names.readable(name) for name in sorted(bound)[:_CLASSES_NAMED]]
        listed = ", ".join(shown + ["…"] * (len(bound) > _CLASSES_NAMED))
        yield f"at most {counted(sum(map(len, bound.values())), 'member')} missing, of {listed}"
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


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
