"""Class assertions as text."""

import json
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice

from horngql_rdf import Answers
from horngql_rdf.api.answers_by_individual import Grouped
from horngql_rdf.cli.console import table
from horngql_rdf.logic.csv_cells import EXACT_CSV, csv_cell, escape_spreadsheet_formula
from horngql_rdf.logic.terms import TYPE, Term, ntriples

FORMATS = ("table", "csv", EXACT_CSV, "tsv", "json", "ntriples", "turtle")
ROWS_ON_A_TERMINAL = 40

_BATCH = 512
# No format escapes any of these in an IRI.
_PLAIN = bytes(set(range(0x21, 0x7F)) - set(b'<>"{}|^`\\,'))

Write = Callable[[Term], str]


def as_table(answers: Answers, shorten: Callable[[str], str], terminal: bool) -> Iterator[str]:
    name = cache(shorten)
    groups = answers.by_individual()
    shown = islice(groups, ROWS_ON_A_TERMINAL) if terminal else groups
    rows = [(shorten(individual), ", ".join(map(name, classes))) for individual, classes in shown]
    yield from table(("individual", "classes"), rows) if rows else ["no answers\n"]
    if more := sum(1 for _ in groups):
        yield f"… and {more:,} more individuals, {len(answers):,} answers in all: --format csv\n"


def as_text(answers: Answers, output_format: str) -> Iterator[str]:
    grouped = Grouped(answers._members)
    match output_format:
        case "csv" | "csv-exact":
            cell = partial(csv_cell, exact=output_format == EXACT_CSV)
            yield "individual,class\n"
            yield from _lines(grouped, cell, lambda name: f",{cell(name)}\n")
        case "tsv":
            yield "individual\tclass\n"
            yield from _lines(grouped, _tsv_cell, lambda name: f"\t{_tsv_cell(name)}\n")
        case "ntriples":
            yield from _lines(grouped, ntriples, lambda name: f" <{TYPE}> {ntriples(name)} .\n")
        case "turtle":
            classes = grouped.classes(ntriples)
            for batch in _written(grouped.individuals, ntriples):
                pairs = zip(batch, classes, strict=False)
                yield "".join([f"{one} a {', '.join(names)} .\n" for one, names in pairs])
        case _:
            yield from _json(answers, grouped)


def _tsv_cell(text: str) -> str:
    return escape_spreadsheet_formula(text if text.isprintable() else ntriples(text).strip("<>"))


def _lines(grouped: Grouped, start: Write, end: Write) -> Iterator[str]:
    """Write a line for each answer: `"x".join(["", ",A\\n", ",B\\n"])` is both lines of x."""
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


def _json(answers: Answers, grouped: Grouped) -> Iterator[str]:
    text = json.JSONEncoder(ensure_ascii=False).encode
    yield f'{{\n  "complete": {text(answers.complete)},\n  "warnings": {text(answers.warnings)},\n'
    rows = _lines(
        grouped,
        lambda individual: f',\n    {{"individual": {text(individual)}, ',
        lambda name: f'"class": {text(name)}}}',
    )
    yield '  "answers": [' + next(rows, ",")[1:]
    yield from rows
    yield "\n  ]\n}\n"
