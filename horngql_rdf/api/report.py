"""What `check` finds."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import chain, islice
from typing import Any

from horngql_rdf.api.kinds import ClassReport, class_reports
from horngql_rdf.api.verdict import (
    Verdict,
    missing_imports,
    notes,
    open_cases,
    other_gaps,
    unread,
    value_conflicts,
)
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Code, Diagnostic, Gap, messages
from horngql_rdf.errors import counted
from horngql_rdf.explanation.conflicts import Conflict, conflicts, count_conflicts
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.limits import BRIEF_CASE_STEPS, Limit
from horngql_rdf.logic.terms import ntriples
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.misspellings import emptiness
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.memory import MemoryStore

CONFLICTS_SHOWN = 5
_LARGER_BUDGET = Diagnostic(
    Code.LARGER_BUDGET, "`ask` needs --strict or a larger --case-budget to decide as much as this"
)


@dataclass(frozen=True)
class Skipped:
    """An axiom that is not used, or used only in part."""

    axiom: str
    reason: str
    # Whether it can matter for the data. None where no data was given.
    matters: bool | None = None


@dataclass(frozen=True)
class Report:
    complete: bool
    # How many axioms of each kind are used in full.
    used: Mapping[str, int]
    skipped: tuple[Skipped, ...]
    classes: Mapping[str, ClassReport]
    # The first few, of `conflict_count`.
    conflicts: tuple[Conflict, ...] = ()
    conflict_count: int = 0
    warnings: tuple[str, ...] = ()
    # For each class that may lack answers on the data, how many at most. None if not known.
    unsure: Mapping[str, int] | None = None
    # Why answers may be incomplete, apart from what is skipped.
    caveats: tuple[str, ...] = ()
    # The warnings, the caveats and the gaps that what is skipped causes, each with its code.
    diagnostics: tuple[Diagnostic, ...] = ()
    # Each class that can have no member, with the others of those that make it so.
    unsatisfiable: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The classes that are not known to be satisfiable or not. None if that was not looked into.
    undecided_classes: tuple[str, ...] | None = None

    def to_json(self) -> dict[str, Any]:
        diagnostics = [item.to_json() for item in self.diagnostics]
        return asdict(replace(self, diagnostics=())) | {"diagnostics": diagnostics}


def skipped_in(theory: Theory, doubts: Iterable[Leftover] | None = None) -> tuple[Skipped, ...]:
    reasons: dict[Axiom, dict[str, None]] = {}
    for leftover in theory.form.leftovers:
        reasons.setdefault(leftover.axiom, {})[leftover.reason] = None
    live = None if doubts is None else {leftover.axiom for leftover in doubts}
    imports = (
        Skipped(
            f"Import: {ntriples(iri)}",
            "the import was not found: give its file with --ontology",
            None if live is None else True,
        )
        for iri in theory.missing_imports
    )
    axioms = (
        Skipped(
            theory.names.axiom(axiom), "; ".join(texts), None if live is None else axiom in live
        )
        for axiom, texts in reasons.items()
    )
    return (*imports, *axioms)


def skipped_with(stated: Stated, doubts: Iterable[Leftover]) -> tuple[Skipped, ...]:
    """With what the data holds that belongs in an ontology."""
    texts = [*map(stated.names.axiom, stated.in_data.ignored)]
    texts += [f"Import: {ntriples(iri)}" for iri in stated.ignored_imports]
    reason = "it stands in the data: give that file with --ontology"
    return (*skipped_in(stated.theory, doubts), *(Skipped(x, reason, matters=True) for x in texts))


def report_on(
    theory: Theory,
    about_files: tuple[Diagnostic, ...],
    reasoner: Decided | None = None,
    *,
    kinds: bool = True,
) -> Report:
    """With `kinds`, it has all that is said of single classes, which takes most of the time."""
    report = _without_classes(theory, about_files, reasoner)
    if not kinds:
        return report
    supposing = reasoner or Saturated(Stated(theory, MemoryStore()))
    # The caller cannot opt out, so this does not get the minutes that --coherent may take.
    report, _ = with_coherence(report, supposing, thorough=True, limit=BRIEF_CASE_STEPS)
    return replace(report, classes=class_reports(theory.original))


def _without_classes(
    theory: Theory, about_files: tuple[Diagnostic, ...], reasoner: Decided | None
) -> Report:
    report = Report(complete=True, used=_used_in(theory), skipped=(), classes={})
    if reasoner is None:
        report = replace(report, skipped=skipped_in(theory))
        return _saying(report, about_files, emptiness(theory), gaps_on_any_data(theory))
    said = [*about_files, *notes(reasoner)]
    caveats = list(other_gaps(reasoner))
    if reasoner.skips_checks:
        report = replace(
            report, skipped=skipped_with(reasoner.start, reasoner.start.work.leftovers)
        )
        return _saying(report, said, caveats, unread(reasoner))
    if reasoner.cases and reasoner.cases.needs_thorough_budget:
        said.append(_LARGER_BUDGET)
    undecided = list(open_cases(reasoner, Question()))
    found = chain(conflicts(reasoner), value_conflicts(reasoner))
    report = replace(
        report,
        skipped=skipped_with(reasoner.start, reasoner.doubts if undecided else ()),
        conflicts=tuple(islice(found, CONFLICTS_SHOWN)),
        conflict_count=count_conflicts(reasoner),
    )
    report = _saying(report, said, caveats, [*undecided, *unread(reasoner)])
    bound = Verdict(report.diagnostics).possible
    if bound is None or report.conflict_count:
        return report
    return replace(report, unsure={name: len(some) for name, some in sorted(bound.items())})


def with_coherence(
    report: Report, reasoner: Reasoner, *, thorough: bool, limit: Limit | None = None
) -> tuple[Report, Gap | None]:
    """With the unsatisfiable classes. The gap is no gap of `ask`, and so stands apart."""
    from horngql_rdf.reasoner.unsatisfiable import coherence

    if report.conflict_count:
        return report, None
    causes, gap = coherence(reasoner, thorough=thorough, limit=limit)
    undecided = (gap.affects or ()) if gap else ()
    return replace(report, unsatisfiable=causes, undecided_classes=undecided), gap


def gaps_on_any_data(theory: Theory) -> Iterator[Gap]:
    """The gaps that the ontology's unused axioms and missing imports can cause."""
    if axioms := {leftover.axiom for leftover in theory.form.leftovers}:
        cause = f"{counted(len(axioms), 'axiom')} not used in full could matter on some data"
        yield Gap(Code.OPEN_CASES, cause)
    yield from missing_imports(theory.missing_imports)


def _saying(
    report: Report, said: Sequence[Diagnostic], caveats: Sequence[Gap], of_skipped: Iterable[Gap]
) -> Report:
    whole = Verdict((*said, *caveats, *of_skipped))
    return replace(
        report,
        complete=whole.complete,
        warnings=messages(said),
        caveats=messages(caveats),
        diagnostics=whole.diagnostics,
    )


def _used_in(theory: Theory) -> dict[str, int]:
    skipped = {leftover.axiom for leftover in theory.form.leftovers}
    return dict(Counter(x.kind for x in theory.statements.axioms if x not in skipped).most_common())
