"""Whether answers can be trusted: the data is consistent, and nothing unused can matter."""

from collections.abc import Iterable, Iterator

from horngql_rdf.answering.reasoner import Reasoner
from horngql_rdf.errors import IncompleteError, InconsistentError
from horngql_rdf.logic.terms import ntriples
from horngql_rdf.owl.leftovers import Leftover

_LONGEST_EXAMPLE = 120


def verdict(
    reasoner: Reasoner, *, strict: bool = False, ignore_conflicts: bool = False, quick: bool = False
) -> tuple[bool, tuple[str, ...]]:
    """Whether answers are complete, and the warnings to give.

    A `quick` verdict looks at the data's vocabulary alone, and not for conflicts.
    """
    warnings = []
    if not quick and not reasoner.is_consistent:
        from horngql_rdf.answering.conflicts import conflicts, count_conflicts

        count = count_conflicts(reasoner)
        if not ignore_conflicts:
            more = f"\n{count:,} individuals are in conflict; `check` shows more." * (count > 1)
            raise InconsistentError(
                f"the data contradicts the ontology: {next(conflicts(reasoner))}{more}"
            )
        warnings.append(
            f"ignoring the conflicts of {counted(count, 'individual')}; `check` shows them"
        )
    doubts = reasoner.live_leftovers if quick else reasoner.audit.doubts
    causes = "; ".join(_causes(reasoner, doubts))
    if causes:
        warnings.append(f"answers may be incomplete: {causes}. `check` has the details")
        if strict:
            raise IncompleteError(warnings[-1])
    return not causes, tuple(warnings)


def _causes(reasoner: Reasoner, doubts: Iterable[Leftover]) -> Iterator[str]:
    if axioms := list(dict.fromkeys(leftover.axiom for leftover in doubts)):
        example = _example(reasoner.names.axiom(axioms[0]), len(axioms))
        yield f"{counted(len(axioms), 'axiom')} not used in full could matter here ({example})"
    if missing := reasoner.theory.missing_imports:
        example = _example(ntriples(missing[0]), len(missing))
        yield f"{counted(len(missing), 'import')} not found ({example})"
    if ignored := reasoner.ignored:
        yield f"{counted(len(ignored), 'axiom')} in the data not used (--ontology adds a file)"


def _example(text: str, count: int) -> str:
    return text[:_LONGEST_EXAMPLE] + (" …" if count > 1 or len(text) > _LONGEST_EXAMPLE else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
