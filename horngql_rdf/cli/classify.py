"""horngql-rdf classify"""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import click

from horngql_rdf.cli import console, formats, options
from horngql_rdf.cli.options import Inputs
from horngql_rdf.cli.sections import SectionedCommand
from horngql_rdf.cli.status import ExitStatus
from horngql_rdf.cli.unsatisfiable import coherent_option, require_coherence, unsatisfiable_lines
from horngql_rdf.logic.terms import THING

if TYPE_CHECKING:
    from horngql_rdf import Classification, Ontology

_RDF = ("turtle", "ntriples", "rdfxml", "jsonld")
_OTHER_EXTENSIONS = {".txt": "table", ".tsv": "tsv", ".json": "json"}

Shorten = Callable[[str], str]


@click.command(cls=SectionedCommand)
@options.classes_option("Only the superclasses of this class or class expression. May be repeated.")
@click.option(
    "--all", "every", is_flag=True, help="Every superclass, and not only the direct ones."
)
@coherent_option
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "tsv", "json", *_RDF], case_sensitive=False),
    help="How to print the result.  [default: table, or as the extension of --output says]",
)
@click.option(
    "--output", "-o", type=click.Path(dir_okay=False), metavar="FILE", help="Write to this file."
)
@click.option("--with-ontology", is_flag=True, help="In RDF, write the ontology's triples too.")
@options.strict_option
@options.ignore_conflicts_option
@options.with_inputs()
def classify(
    inputs: Inputs,
    classes: tuple[str, ...],
    every: bool,
    coherent: bool,
    output_format: str | None,
    output: str | None,
    with_ontology: bool,
    strict: bool,
    ignore_conflicts: bool,
) -> None:
    """Print the class hierarchy that the ontology entails, and the unsatisfiable classes.

    DATA can add to it only through individuals that axioms name.

    \b
    Examples:
      horngql-rdf classify tbox.ttl
      horngql-rdf classify tbox.ttl --class Trust --all
      horngql-rdf classify tbox.ttl --coherent --strict --with-ontology --output reasoned.ttl
    """
    output = None if output == "-" else output
    output_format = output_format or _format_of(output)
    if with_ontology and output_format not in _RDF:
        raise click.UsageError("--with-ontology needs an RDF format, such as --format turtle")
    ontology = inputs.ontology()
    knowledge = inputs.knowledge(ontology)
    with console.progress("classifying"):
        found = knowledge.classify(
            classes or None, strict=strict, ignore_conflicts=ignore_conflicts
        )
    # Held until the process ends, which it then does without freeing anything.
    click.get_current_context().ensure_object(list).append(found)
    console.warn(found.warnings)
    shorten, direct = cache(knowledge.shorten), not every
    text: Iterable[str]
    if output_format in _RDF:
        text = [_rdf(found, ontology, output_format, direct=direct, with_ontology=with_ontology)]
    elif output_format == "json":
        text = [json.dumps(found.to_json(direct=direct), indent=2, ensure_ascii=False), "\n"]
    elif output_format == "tsv":
        text = _tsv(found, direct=direct)
    else:
        lines = _rows(found, shorten, direct=direct) if classes or every else _tree(found, shorten)
        text = chain(lines, _unsatisfiable(found, shorten))
    if output is None:
        console.write(text)
    elif not (coherent and found.unsatisfiable):
        from horngql_rdf.api.replacing import replace_files

        replace_files({Path(output): lambda file: file.writelines(text)})
    if coherent:
        require_coherence(found.unsatisfiable, shorten)
    sys.exit(ExitStatus.DONE)


def _format_of(output: str | None) -> str:
    if output is None:
        return "table"
    from horngql_rdf.rdf.writing import EXTENSIONS

    extension = os.path.splitext(output)[1].lower()
    found = _OTHER_EXTENSIONS.get(extension) or EXTENSIONS.get(extension.removeprefix("."))
    if found not in (*_RDF, *_OTHER_EXTENSIONS.values()):
        raise click.UsageError(f"the extension of {output} names no format; give --format")
    return str(found)


def _rdf(
    found: "Classification", ontology: "Ontology", name: str, *, direct: bool, with_ontology: bool
) -> str:
    from horngql_rdf.rdf.writing import serialize

    theory = ontology._theory
    stated = theory.statements.triples if with_ontology else ()
    triples = dict.fromkeys(chain(stated, found.triples(direct=direct)))
    # The prefixes of Turtle shorten only neighbouring triples of one subject.
    return serialize(sorted(triples), name, theory.names.prefixes).decode()


def _tsv(found: "Classification", *, direct: bool) -> Iterator[str]:
    cell = cache(formats.tsv_cell)
    yield "class\tsuperclass\n"
    for name, above in found._rows(direct=direct):
        # One piece for each class is written much faster than one for each line.
        start = f"{cell(name)}\t"
        if above:
            yield start + f"\n{start}".join(map(cell, above)) + "\n"


def _with_equivalents(found: "Classification", name: str, shorten: Shorten) -> str:
    return " = ".join(map(shorten, [name, *found.equivalents(name)]))


def _rows(found: "Classification", shorten: Shorten, *, direct: bool) -> Iterator[str]:
    rows = []
    for name in found.classes:
        above = found.parents(name) if direct else found.ancestors(name)
        listed = ", ".join(map(shorten, above or [THING]))
        rows.append((_with_equivalents(found, name, shorten), listed))
    return console.table(("class", "superclasses"), rows)


def _tree(found: "Classification", shorten: Shorten) -> Iterator[str]:
    """A class stands below each of its parents, but its own subclasses are shown only once."""
    opened: set[str] = set()
    # A class, what stands before it, and what stands before the lines under it.
    stack = [(THING, "", "")]
    while stack:
        name, branch, margin = stack.pop()
        text = shorten(name) if name == THING else _with_equivalents(found, name, shorten)
        below = [x for x in found.children(name) if x == min([x, *found.equivalents(x)])]
        if below and name in opened:
            yield f"{branch}{text}  (see above)\n"
            continue
        opened.add(name)
        yield f"{branch}{text}\n"
        for number, child in enumerate(sorted(below, key=shorten, reverse=True)):
            fork, bar = ("├─ ", "│  ") if number else ("└─ ", "   ")
            stack.append((child, margin + fork, margin + bar))


def _unsatisfiable(found: "Classification", shorten: Shorten) -> Iterator[str]:
    if found.unsatisfiable:
        yield "\n"
        yield from (f"{line}\n" for line in unsatisfiable_lines(found.unsatisfiable, shorten))
