"""Whether answers can be trusted: the data is consistent, and nothing unused can matter."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from horngql_rdf.diagnostics import Code, Diagnostic, Gap, gaps_in, messages
from horngql_rdf.errors import IncompleteError, InconsistentError, counted
from horngql_rdf.logic.terms import TYPE, Term, is_expression, ntriples, shown
from horngql_rdf.logic.values import record
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated

if TYPE_CHECKING:
    from horngql_rdf.explanation.conflicts import Conflict

_LONGEST_EXAMPLE = 120
_LONGEST_CONFLICT = 400
_MOST_NAMED = 3
_CONTRADICTS = "the data contradicts the ontology"
_NEXT_STEP = "In conflict: {}. `horngql-rdf conflicts`, with the same inputs, lists them all."
_SEE_CHECK = "`check` has the details"
NOT_CHECKED = Gap(Code.CHECKS_SKIPPED, "the data was not checked as a whole")


@record
class Verdict:
    """The warnings of one result. A strict verdict with a gap raises IncompleteError instead."""

    diagnostics: tuple[Diagnostic, ...] = ()
    strict: bool = False

    def __post_init__(self) -> None:
        if self.strict:
            self.require_complete()

    def require_complete(self) -> None:
        if gaps := gaps_in(self.diagnostics):
            raise IncompleteError.of(gaps)

    def after(self, earlier: Iterable[Diagnostic]) -> "Verdict":
        return replace(self, diagnostics=(*earlier, *self.diagnostics))

    def adding(self, more: Iterable[Diagnostic]) -> "Verdict":
        return replace(self, diagnostics=tuple(dict.fromkeys([*self.diagnostics, *more])))

    @property
    def complete(self) -> bool:
        return not gaps_in(self.diagnostics)

    @property
    def warnings(self) -> tuple[str, ...]:
        return messages(self.diagnostics)

    @property
    def possible(self) -> dict[Term, set[Term]] | None:
        """For each class, the individuals that its answers may lack. None if a gap has no bound."""
        found: dict[Term, set[Term]] = {}
        for gap in gaps_in(self.diagnostics):
            if gap.bound is None:
                return None
            for name, members in gap.bound.items():
                found.setdefault(name, set()).update(members)
        return found


def verdict(
    reasoner: Decided,
    question: Question | None = None,
    *,
    strict: bool = False,
    ignore_conflicts: bool = False,
) -> Verdict:
    """The verdict on a question, or with None on all that is entailed."""
    found: list[Diagnostic] = []
    if not reasoner.skips_checks:
        found += _conflicts(reasoner, strict=strict, ignored=ignore_conflicts)
        found += open_cases(reasoner, question)
    return Verdict((*notes(reasoner), *found, *unread(reasoner), *other_gaps(reasoner)), strict)


def quick_verdict(reasoner: Saturated) -> Verdict:
    """The verdict where neither cases nor conflicts are looked at."""
    found = []
    if leftovers := reasoner.start.work.leftovers:
        why = "a question about one individual of a store that ignores conflicts skips the cases"
        found.append(_unused(reasoner, leftovers, Gap(Code.OPEN_CASES, why)))
    return Verdict((*notes(reasoner), *found, *unread(reasoner), *other_gaps(reasoner)))


def notes(reasoner: Reasoner) -> Iterator[Diagnostic]:
    """The warnings that leave the answers complete."""
    yield from reasoner.notes
    yield from about_graphs(reasoner.start.facts.store.inferred_graphs())
    if not reasoner.cases:
        return
    names = reasoner.names
    for literal, allowed in sorted(reasoner.cases.outcome.tolerated.items())[:_MOST_NAMED]:
        yield Diagnostic(
            Code.TOLERATED_VALUE,
            f"the ontology requires the value {names.readable(literal)}, which is outside its range"
            f" {names.concept(allowed)}. OWL 2 lacks that datatype, so this counts as no conflict",
        )


def about_graphs(inferred: Iterable[Term]) -> Iterator[Diagnostic]:
    for graph in inferred:
        yield Diagnostic(
            Code.INFERRED_GRAPH,
            f"the data includes {ntriples(graph)}, which `materialise` wrote. If facts have been"
            " deleted since, answers may rest on old conclusions; --without-graph leaves it out",
        )


def other_gaps(reasoner: Reasoner) -> Iterator[Gap]:
    """The gaps that no unused axiom or import causes."""
    yield from reasoner.gaps
    yield from reasoner.start.facts.store.gaps()
    if reasoner.cases:
        yield from reasoner.cases.gaps
    if reasoner.skips_checks:
        yield NOT_CHECKED
        # No check of the whole data can stand in for this, since none knows the expression.
        if reasoner.start.work.checks_can_add and any(map(is_expression, reasoner.theory.goals)):
            cause = "merges, rules and cases that matter to a class expression were left out"
            yield Gap(Code.CHECKS_SKIPPED, cause)


def open_cases(reasoner: Decided, question: Question | None) -> Iterator[Gap]:
    """One gap, if the axioms that are not used in full could add to the question's answers."""
    if not (doubts := reasoner.doubts):
        return
    if not (cases := reasoner.cases):
        why = "there is no reasoning by cases on data with a conflict"
        yield _unused(reasoner, doubts, Gap(Code.OPEN_CASES, why))
        return
    gap = cases.exhaustion or Gap(Code.OPEN_CASES, "")
    if cases.outcome.possible is None:
        yield _unused(reasoner, doubts, gap)
        return
    classes, individual, wanted = question or Question()
    members: dict[Term, set[Term]] = defaultdict(set)
    properties = set(cases.outcome.open_properties)
    for subject, predicate, value in cases.outcome.possible:
        if predicate != TYPE:
            properties.add(predicate)
        elif not classes or value in classes:
            for name in reasoner.facts.names([subject]):
                if individual in (None, name):
                    members[shown(value)].add(name)
    if question:
        properties.intersection_update(wanted)
    extent = []
    if members:
        number = counted(sum(map(len, members.values())), "member")
        extent.append(f"at most {number} missing, of {_listed(reasoner, members)}")
    if properties:
        extent.append(f"pairs may be missing of {_listed(reasoner, properties)}")
    if extent:
        bound = {name: frozenset(some) for name, some in members.items()}
        gap = replace(gap, affects=tuple(sorted({*members, *properties})), bound=bound)
        yield _unused(reasoner, doubts, gap, extent)


def _unused(
    reasoner: Reasoner, doubts: Sequence[Leftover], gap: Gap, extent: Sequence[str] = ()
) -> Gap:
    """The gap, with the axioms and the extent of the doubt put before its own cause."""
    axioms = list(dict.fromkeys(leftover.axiom for leftover in doubts))
    example = _example(reasoner.names.axiom(axioms[0]), len(axioms))
    unused = f"{counted(len(axioms), 'axiom')} not used in full could matter here ({example})"
    causes = filter(None, [unused, *extent, gap.cause])
    return replace(gap, cause=f"{'; '.join(causes)}. {_SEE_CHECK}")


def unread(reasoner: Reasoner) -> Iterator[Gap]:
    """The gaps for imports and axioms that are left out whole."""
    yield from missing_imports(reasoner.theory.missing_imports)
    if ignored := reasoner.start.in_data.ignored:
        cause = f"{counted(len(ignored), 'axiom')} in the data not used (--ontology adds a file)"
        yield Gap(Code.AXIOMS_IN_DATA, f"{cause}. {_SEE_CHECK}")
    if imports := reasoner.start.ignored_imports:
        number = counted(len(imports), "import")
        example = _example(ntriples(imports[0]), len(imports))
        cause = f"{number} of the data not read ({example}; see --ontology)"
        yield Gap(Code.IMPORTS_IN_DATA, f"{cause}. {_SEE_CHECK}")


def missing_imports(missing: Sequence[Term]) -> Iterator[Gap]:
    if missing:
        example = _example(ntriples(missing[0]), len(missing))
        cause = f"{counted(len(missing), 'import')} not found ({example})"
        yield Gap(Code.MISSING_IMPORT, f"{cause}. {_SEE_CHECK}")


def _conflicts(reasoner: Decided, *, strict: bool, ignored: bool) -> Iterator[Diagnostic]:
    """The warnings about conflicts. Raises InconsistentError where a warning is not enough."""
    values = reasoner.saturated.ill_typed_values
    if reasoner.is_consistent and not values:
        return
    from horngql_rdf.explanation.conflicts import conflicts, count_conflicts, may_hide_more

    number = counted(count_conflicts(reasoner), "individual")
    if may_hide_more(reasoner):
        number = f"at least {number}"
    if not ignored and (strict or not reasoner.is_consistent):
        first = next(chain(conflicts(reasoner), value_conflicts(reasoner)))
        raise InconsistentError(f"{_CONTRADICTS}: {first}\n{_NEXT_STEP.format(number)}")
    if not reasoner.is_consistent:
        yield Diagnostic(
            Code.CONFLICTS_IGNORED,
            f"ignoring the conflicts of {number}, so answers can rest on triples that contradict"
            " each other. `conflicts` lists those, and `conflicts --clean FILE` sets them aside",
        )
    if count := len(values):
        first = next(value_conflicts(reasoner))
        example = f"{first.facts[0]} against {'; '.join(first.axioms)}"
        yield Diagnostic(
            Code.VALUE_OUT_OF_RANGE,
            f"{counted(count, 'value')} outside the range that the ontology allows"
            f" ({_example(example, count, _LONGEST_CONFLICT)}). OWL calls this inconsistent;"
            " the answers are given all the same. `conflicts` lists such values",
        )


def value_conflicts(reasoner: Reasoner) -> "Iterator[Conflict]":
    """A conflict for each stated literal that is outside its range."""
    from horngql_rdf.explanation.conflicts import Conflict, axioms_against

    names = reasoner.names
    for axiom, triple in reasoner.saturated.ill_typed_values:
        subject, predicate, value = map(names.readable, triple)
        summary = f"{subject} has a value of {predicate} that is outside its range"
        fact = f"{subject} {predicate} {_example(value, 1)}"
        axioms = tuple(map(names.axiom, axioms_against(reasoner, axiom, triple)))
        yield Conflict(triple[0], axioms, (fact,), summary)


def _listed(reasoner: Reasoner, terms: Iterable[Term]) -> str:
    ordered = sorted(terms)
    first = ", ".join(map(reasoner.names.readable, ordered[:_MOST_NAMED]))
    return f"{first}, …" if len(ordered) > _MOST_NAMED else first


def _example(text: str, count: int, longest: int = _LONGEST_EXAMPLE) -> str:
    return text[:longest] + (" …" if count > 1 or len(text) > longest else "")
