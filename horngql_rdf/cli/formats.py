"""Class assertions as text."""

import json
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice

from horngql_rdf import Answers
from horngql_rdf.cli.console import table
from horngql_rdf.logic.csv_cells import EXACT_CSV, csv_cell, escape_spreadsheet_formula
from horngql_rdf.logic.terms import TYPE, ntriples

FORMATS = ("table", "csv", EXACT_CSV, "tsv", "json", "ntriples", "turtle")
ROWS_ON_A_TERMINAL = 40


def _tsv_cell(text: str) -> str:
    return escape_spreadsheet_formula(text if text.isprintable() else ntriples(text).strip("<>"))


def as_table(answers: Answers, shorten: Callable[[str], str], terminal: bool) -> Iterator[str]:
    name = cache(shorten)
    groups = answers.by_individual()
    shown = islice(groups, ROWS_ON_A_TERMINAL) if terminal else groups
    rows = [(shorten(individual), ", ".join(map(name, classes))) for individual, classes in shown]
    yield from table(("individual", "classes"), rows) if rows else ["no answers\n"]
    if more := sum(1 for _ in groups):
        yield f"… and {more:,} more individuals, {len(answers):,} answers in all: --format csv\n"


def as_text(answers: Answers, output_format: str) -> Iterator[str]:
    match output_format:
        case "csv" | "csv-exact":
            cell = partial(csv_cell, exact=output_format == EXACT_CSV)
            yield "individual,class\n"
            yield from _lines(answers, lambda term: cell(term) + ",", lambda c: cell(c) + "\n")
        case "tsv":
            yield "individual\tclass\n"
            yield from _lines(
                answers, lambda term: _tsv_cell(term) + "\t", lambda c: _tsv_cell(c) + "\n"
            )
        case "ntriples":
            yield from _lines(
                answers, lambda term: f"{ntriples(term)} <{TYPE}> ", lambda c: f"{ntriples(c)} .\n"
            )
        case "turtle":
            name = cache(ntriples)
            for individual, classes in answers.by_individual():
                yield f"{ntriples(individual)} a {', '.join(map(name, classes))} .\n"
        case _:
            yield from _json(answers)


def _lines(
    answers: Answers, start: Callable[[str], str], end: Callable[[str], str]
) -> Iterator[str]:
    """A line for each answer, joined an individual at a time."""
    ending = cache(end)
    for individual, classes in answers.by_individual():
        opening = start(individual)
        yield opening + opening.join(map(ending, classes))


def _json(answers: Answers) -> Iterator[str]:
    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    yield f'{{\n  "complete": {text(answers.complete)},\n  "warnings": {text(answers.warnings)},\n'
    rows = _lines(
        answers,
        lambda term: f',\n    {{"individual": {text(term)}, ',
        lambda c: f'"class": {text(c)}}}',
    )
    yield '  "answers": [' + next(rows, ",")[1:]
    yield from rows
    yield "\n  ]\n}\n"
