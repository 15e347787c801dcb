"""horngql-rdf check"""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import click

from horngql_rdf import ClassReport, KnowledgeBase, Report, Skipped
from horngql_rdf.api.kinds import class_reports
from horngql_rdf.api.report import gaps_on_any_data, report_on, with_coherence
from horngql_rdf.api.retrying import retried
from horngql_rdf.api.verdict import Verdict
from horngql_rdf.cli import console, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.cli.status import ExitStatus
from horngql_rdf.cli.unsatisfiable import coherent_option, require_coherence, unsatisfiable_lines
from horngql_rdf.diagnostics import Gap
from horngql_rdf.explanation.conflicts import may_hide_more
from horngql_rdf.logic.automaton import Kind

_AXIOMS_SHOWN = 5
_CLASSES_SHOWN = 20
_KINDS = tuple(map(str, Kind))
# The classes' kinds get as much time as all else has taken, within these bounds.
_LEAST_SECONDS, _MOST_SECONDS = 1.0, 3.0


@click.command(cls=SectionedCommand)
@options.format_option("table", "json")
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help="List every class and every skipped axiom, however long that takes.",
)
@coherent_option
@options.strict_option
@options.with_inputs()
def check(
    inputs: Inputs, output_format: str, everything: bool, coherent: bool, strict: bool
) -> None:
    """Report what is used of an ontology, and what is not.

    With data, or facts in TBOX, it also reports conflicts (exit 3) and what may be missing.
    Then come the classes that can have no member; --coherent decides each, and makes one an error.
    Last comes each class's kind, and whether it gets one query, as far as a few seconds allow.

    \b
    Examples:
      horngql-rdf check tbox.ttl
      horngql-rdf check tbox.ttl data.ttl --format json
    """
    start = time.process_time()
    is_whole = everything or output_format == "json"
    ontology = inputs.ontology()
    statements = ontology._theory.statements
    has_facts = (
        inputs.has_data
        or bool(statements.facts)
        or any(x.kind == "Type" for x in statements.axioms)
    )
    source = inputs.knowledge(ontology) if has_facts else ontology
    with console.progress("checking"):
        if isinstance(source, KnowledgeBase):
            report, may_be_more = _on_data(source, thorough=is_whole or strict)
        else:
            report = report_on(ontology._theory, ontology.diagnostics, kinds=False)
            may_be_more = False
    # With no DATA, the question is whether answers are complete on any data.
    said = Verdict(report.diagnostics)
    if not inputs.has_data:
        said = said.adding(gaps_on_any_data(ontology._theory))
    report = replace(report, diagnostics=said.diagnostics)
    console.warn(report.warnings + report.caveats)
    if output_format == "table":
        console.write(_axioms(report, None if everything else _AXIOMS_SHOWN))
        subject = "data" if inputs.has_data else "facts"
        checked = subject if has_facts else None
        console.write(_verdict(report, source.shorten, checked, may_be_more=may_be_more))
    seconds = min(max(time.process_time() - start, _LEAST_SECONDS), _MOST_SECONDS)
    with console.progress("checking"):
        knowledge = (
            source if isinstance(source, KnowledgeBase) else ontology.over(**inputs.settings)
        )
        report, gap = _coherence(knowledge, report, thorough=is_whole or coherent)
    if coherent and gap:
        console.warn([gap.message])
        said = said.adding([gap])
        report = replace(report, diagnostics=said.diagnostics)
    if output_format == "table":
        console.write(_unsatisfiable(report, source.shorten, quick=not (is_whole or coherent)))
    with console.progress("checking"):
        classes = class_reports(ontology._theory, None if is_whole else seconds)
    if output_format == "json":
        console.write_json(replace(report, classes=classes).to_json() | {"complete": said.complete})
    else:
        console.write(_classes(classes, len(statements.classes), source.shorten, everything))
    if report.conflict_count:
        sys.exit(ExitStatus.INCONSISTENT)
    if coherent:
        require_coherence(report.unsatisfiable, source.shorten)
    if strict:
        said.require_complete()


@retried
def _on_data(knowledge: KnowledgeBase, *, thorough: bool) -> tuple[Report, bool]:
    """The report, and whether more individuals may be in conflict than it counts.

    Unless `thorough`, reasoning by cases has the budget that `ask` gives it.
    """
    reasoner = knowledge._current().saturated().decided(thorough=thorough)
    report = report_on(reasoner.theory, knowledge.diagnostics, reasoner, kinds=False)
    return report, may_hide_more(reasoner)


@retried
def _coherence(
    knowledge: KnowledgeBase, report: Report, *, thorough: bool
) -> tuple[Report, Gap | None]:
    return with_coherence(report, knowledge._current().saturated(), thorough=thorough)


def _unsatisfiable(report: Report, shorten: Callable[[str], str], *, quick: bool) -> Iterator[str]:
    if report.undecided_classes is None:
        return
    yield "\n"
    if report.unsatisfiable:
        yield from (f"{line}\n" for line in unsatisfiable_lines(report.unsatisfiable, shorten))
    if count := len(report.undecided_classes):
        hint = "; --coherent takes the time" if quick else ""
        yield f"Whether a class can have members is not decided for {count:,}{hint}.\n"
    elif not report.unsatisfiable:
        yield "Every class can have members.\n"


def _axioms(report: Report, most: int | None) -> Iterator[str]:
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in report.used.items())
    total = f"Axioms used in full: {sum(report.used.values()):,}"
    yield f"{total} ({kinds})\n" if kinds else f"{total}\n"
    yield f"Left to reasoning by cases, or not used: {len(report.skipped):,}\n"
    groups: dict[str, list[Skipped]] = defaultdict(list)
    for skipped in sorted(report.skipped, key=lambda skipped: not skipped.matters):
        groups[skipped.reason].append(skipped)
    marks = {None: "", True: "[may matter] ", False: "[nothing is missed here] "}
    for reason, group in groups.items():
        yield f"\n  {reason} ({len(group):,})\n"
        yield from (f"    {marks[skipped.matters]}{skipped.axiom}\n" for skipped in group[:most])
        if more := len(group) - len(group[:most]):
            yield f"    … and {more:,} more (--all)\n"


def _classes(
    classes: Mapping[str, ClassReport], total: int, shorten: Callable[[str], str], everything: bool
) -> Iterator[str]:
    found = classes.values()
    if total and not found:
        yield f"\nThe kinds of the {total:,} classes take longer to find; --all waits for them.\n"
        return
    counts = [
        Counter(x.kind for x in found if test(x))
        for test in (bool, lambda x: x.sparql, lambda x: x.gql, lambda x: x.cypher)
    ]
    kinds = (*_KINDS, "unknown") if any(x.kind == "unknown" for x in found) else _KINDS
    rows = [(kind, *(f"{count[kind]:,}" for count in counts)) for kind in kinds]
    yield "\n"
    yield from console.table(("kind", "classes", "one SPARQL query", "GQL", "Cypher"), rows)
    few = everything or len(found) <= _CLASSES_SHOWN
    listed = [(name, x) for name, x in classes.items() if few or not x.sparql]
    shown = listed if everything else listed[:_CLASSES_SHOWN]
    if shown:
        yield "\n"
        rows = [
            (
                shorten(name),
                x.kind,
                *("yes" if has else "no" for has in (x.sparql, x.gql, x.cypher)),
            )
            for name, x in shown
        ]
        yield from console.table(("class", "kind", "SPARQL", "GQL", "Cypher"), rows)
    if len(found) < total:
        yield f"\nThere was time for {len(found):,} of the {total:,} classes; --all lists all.\n"
    elif more := len(found) - len(shown):
        yield f"\n--all lists the {more:,} classes that are not shown.\n"


def _verdict(
    report: Report, shorten: Callable[[str], str], subject: str | None, *, may_be_more: bool
) -> Iterator[str]:
    """The subject is what was checked: the "data", the ontology's own "facts", or neither."""
    yield from (f"\nConflict: {conflict}\n" for conflict in report.conflicts)
    consistent = (
        "The data is consistent" if subject == "data" else "The ontology's own facts are consistent"
    )
    if report.conflict_count:
        number = f"{'at least ' if may_be_more else ''}{report.conflict_count:,}"
        yield f"\nInconsistent. Individuals in conflict: {number}.\n"
        yield "`horngql-rdf conflicts`, with the same inputs, lists them all.\n"
    elif report.complete and subject == "data":
        yield f"\n{consistent}, and `ask` misses no answer on it.\n"
    elif report.complete and not report.skipped:
        yield "\n`ask` is exact on any data.\n"
    elif report.complete:
        yield f"\n{consistent}, and `ask` misses no answer on them.\n"
    elif report.unsure:
        yield f"\n{consistent}. Answers may be incomplete for these classes alone:\n\n"
        rows = [(shorten(name), f"{count:,}") for name, count in report.unsure.items()]
        yield from console.table(("class", "missing at most"), rows)
    elif subject:
        yield f"\nAnswers may be incomplete on the {subject}.\n"
    else:
        yield "\nWhether `ask` misses answers depends on the data; give DATA to see.\n"
