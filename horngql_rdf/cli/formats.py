"""Class assertions as text."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import islice

from horngql_rdf import Answers, InputError
from horngql_rdf.api.answers import COLUMNS
from horngql_rdf.api.answers_by_individual import Grouped
from horngql_rdf.cli.console import table
from horngql_rdf.logic.csv_cells import EXACT_CSV, csv_cell, escape_spreadsheet_formula
from horngql_rdf.logic.terms import TYPE, Term, ntriples, shown

FORMATS = ("table", "csv", EXACT_CSV, "tsv", "json", "ntriples", "turtle")
ROWS_ON_A_TERMINAL = 40

_RDF = ("ntriples", "turtle")
_BATCH = 512
# No format escapes any of these in an IRI.
_PLAIN = bytes(set(range(0x21, 0x7F)) - set(b'<>"{}|^`\\,'))

Write = Callable[[Term], str]


def as_table(
    answers: Answers, shorten: Write, terminal: bool, heading: str = "classes"
) -> Iterator[str]:
    name = cache(shorten)
    groups = answers.by_individual()
    listed = islice(groups, ROWS_ON_A_TERMINAL) if terminal else groups
    rows = [(shorten(individual), ", ".join(map(name, classes))) for individual, classes in listed]
    yield from table(("individual", heading), rows) if rows else ["no answers\n"]
    if more := sum(1 for _ in groups):
        yield f"… and {more:,} more individuals, {len(answers):,} answers in all: --format csv\n"


def as_text(answers: Answers, output_format: str) -> Iterator[str]:
    if output_format == "json":
        yield from _json(answers, {"answers": answers})
    elif output_format not in _RDF:
        yield from _delimited(output_format, {(): answers})
    else:
        yield from _rdf(answers, output_format)


def _rdf(answers: Answers, output_format: str) -> Iterator[str]:
    """A class expression is a blank node, whose own triples come first."""
    nodes = {shown(x.name): x.node for x in answers._expressions}
    for expression in answers._expressions:
        if answers._members.get(shown(expression.name)):
            yield from (" ".join(map(ntriples, x)) + " .\n" for x in expression.triples)

    def written(name: Term) -> str:
        return ntriples(nodes.get(name, name))

    if output_format == "ntriples":
        yield from _lines(answers, ntriples, lambda name: f" <{TYPE}> {written(name)} .\n")
    else:
        grouped = Grouped(answers._members)
        classes = grouped.classes(written)
        for batch in _written(grouped.individuals, ntriples):
            pairs = zip(batch, classes, strict=False)
            yield "".join([f"{one} a {', '.join(names)} .\n" for one, names in pairs])


def check_possible(output_format: str) -> None:
    if output_format in _RDF:
        cause = "RDF would state what is only possible"
        raise InputError(f"--possible needs a format with columns: {cause}")


def with_possible(
    answers: Answers, output_format: str, shorten: Write, terminal: bool = False
) -> Iterator[str]:
    """Write the certain answers, and apart from them those that are only possible."""
    check_possible(output_format)
    possible = answers.possible
    if output_format == "json":
        yield from _json(answers, {"answers": answers, "possible": possible})
    elif output_format != "table":
        parts: dict[tuple[str, ...], Answers] = {("certain",): answers}
        if possible:
            parts["possible",] = possible
        yield from _delimited(output_format, parts, "status")
    else:
        yield from as_table(answers, shorten, terminal)
        yield "\n"
        if possible:
            yield from as_table(possible, shorten, terminal, "possible classes")
        elif possible is None:
            yield "no bound on further answers is known\n"
        else:
            yield "no further answer is possible\n"


def _delimited(
    output_format: str, parts: Mapping[tuple[str, ...], Answers], *headings: str
) -> Iterator[str]:
    """Write CSV or TSV. The key of each part has its cells for any further columns."""
    sign = "\t" if output_format == "tsv" else ","
    cell = tsv_cell if sign == "\t" else partial(csv_cell, exact=output_format == EXACT_CSV)

    def ending(further: tuple[str, ...], name: Term) -> str:
        return sign.join(["", cell(name), *further]) + "\n"

    yield sign.join([*COLUMNS, *headings]) + "\n"
    for further, answers in parts.items():
        yield from _lines(answers, cell, partial(ending, further))


def tsv_cell(text: str) -> str:
    return escape_spreadsheet_formula(text if text.isprintable() else ntriples(text).strip("<>"))


def _lines(answers: Answers, start: Write, end: Write) -> Iterator[str]:
    """Write a line for each answer: `"x".join(["", ",A\\n", ",B\\n"])` is both lines of x."""
    grouped = Grouped(answers._members)
    endings = grouped.classes(end, "")
    for batch in _written(grouped.individuals, start):
        yield "".join(map(str.join, batch, endings))


def _written(individuals: list[Term], write: Write) -> Iterator[list[str]]:
    """Write sorted individuals in batches. Plain IRIs need only what goes around any IRI."""
    before, _, after = write("x:").rpartition("x:")
    for start in range(0, len(individuals), _BATCH):
        batch = individuals[start : start + _BATCH]
        starts_with_letters = batch[0] >= "a" and batch[-1] < "{"
        if not starts_with_letters or "".join(batch).encode().translate(None, _PLAIN):
            yield list(map(write, batch))
        else:
            yield [f"{before}{iri}{after}" for iri in batch] if before else batch


def _json(answers: Answers, lists: Mapping[str, Answers | None]) -> Iterator[str]:
    text = json.JSONEncoder(ensure_ascii=False).encode
    yield f'{{\n  "complete": {text(answers.complete)},\n  "warnings": {text(answers.warnings)}'
    yield f',\n  "diagnostics": {text([item.to_json() for item in answers.diagnostics])}'
    for key, pairs in lists.items():
        yield f',\n  "{key}": '
        if pairs is None:
            yield "null"
            continue
        rows = _lines(
            pairs,
            lambda individual: f',\n    {{"individual": {text(individual)}, ',
            lambda name: f'"class": {text(name)}}}',
        )
        yield "[" + next(rows, ",")[1:]
        yield from rows
        yield "\n  ]"
    yield "\n}\n"
