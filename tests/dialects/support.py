"""Engines for GQL and Cypher and a grammar for GQL, none of which owes anything to the product."""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

from horngql_rdf import NoRewritingError, Ontology
from tests.oracle.generator import PREFIXES
from tests.shared import THOROUGH

NOTHING = "http://www.w3.org/2002/07/owl#Nothing"
EMPTY_GRAPH = '{"nodes": [], "edges": []}'


class EngineFailed(Exception):
    """The engine refused a statement, or passed a cap."""


class Engine:
    """frogql for GQL over the JSON export, or ArcadeDB for Cypher over the Cypher export."""

    def __init__(self, dialect="gql"):
        self.dialect = dialect
        self.format = "json" if dialect == "gql" else "cypher"
        self._process = None

    def run(self, graph, *statements):
        """The rows of each statement, on the graph as its text has it."""
        if self._process is None:
            worker = "frogql_worker.py" if self.dialect == "gql" else "arcadedb_worker.py"
            command = [sys.executable, Path(__file__).with_name(worker)]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self._process = subprocess.Popen(
                command, text=True, env=os.environ | {"RUST_BACKTRACE": "0"}, **pipes
            )
        job = json.dumps({"graph": graph, "statements": statements})
        print(job, file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            self.close()
            raise EngineFailed("out of time or memory")
        if "error" in (reply := json.loads(line)):
            raise EngineFailed(reply["error"])
        return reply["results"]

    def answers(self, graph, query):
        (rows,) = self.run(graph, query)
        assert all(list(row) == ["iri"] for row in rows)
        found = {row["iri"] for row in rows}
        assert len(found) == len(rows)
        return found

    def close(self):
        if self._process:
            self._process.communicate()
            self._process = None


def sampled(name, items, frogql, arcadedb):
    """Parametrise a test by engine and item. Unless THOROUGH, an engine gets its slice of them."""
    cases = []
    for engine, part in (("frogql", frogql), ("arcadedb", arcadedb)):
        for item in items if THOROUGH else items[part]:
            given = item if hasattr(item, "marks") else pytest.param(item, id=str(item))
            cases.append(
                pytest.param(engine, *given.values, marks=given.marks, id=f"{engine}-{given.id}")
            )
    return pytest.mark.parametrize(("engine", name), cases, indirect=["engine"])


@cache
def _parser():
    import gqlppy

    return gqlppy.Parser(starting_productions=["gql_program"])


def parse(text):
    """Raises unless the text is GQL. Of the standard's comments, gqlppy knows only `//`."""
    return _parser().parse(re.sub("(?m)^--", "//", text))


# Parts of the grammar: how to find an innermost one, its sign, and a query to hold it.
_PARTS = [
    (r"\((?:[xy]?|[xy]?:[L|&]+|y WHERE [^(){}]*)\)", "○", "MATCH {}"),
    (r"<?-\[:[L|]+\]->?", "→", "MATCH ○{}○"),
    (r"\(○[^(){}]*\)", "→", "MATCH ○{}○"),
    (r"[xy]\.\w+ = 's'|\(∃[^(){}]*\)|EXISTS \{[^(){}]*\}", "∃", "MATCH ○ WHERE {}"),
]
_SAMPLES = str.maketrans({"○": "()", "→": "-[:L]->", "∃": "EXISTS { MATCH () }"})


@cache
def _parse_once(text):
    parse(text.translate(_SAMPLES))


def parse_in_pieces(text):
    """As `parse`, which takes seconds for each kilobyte, but a part at a time.

    The grammar is context-free, so any node pattern may stand for any other, and so may any
    edge or bracketed path, any condition and any label.
    """
    text = re.sub(r"'[^']*'", "'s'", re.sub("(?m)^(--|//).*", "", text))
    text = re.sub(r"\{0,\d+\}", "*", text)
    text = re.sub(r"(?<=[:|&])[A-Za-z]\w*", "L", re.sub(r"\by\d+\b", "y", text))
    text = re.sub(r"(?<=\() | (?=\)|\|L)", "", " ".join(text.split()))
    before = None
    while text != before:
        before = text
        for pattern, sign, query in _PARTS:
            for part in re.findall(pattern, text):
                _parse_once(query.format(part) + " RETURN x")
            text = re.sub(pattern, sign, text)
    _parse_once(text)


def exported(knowledge, folder, to="json"):
    knowledge.export(folder / f"graph.{to}", to=to)
    return (folder / f"graph.{to}").read_text(encoding="utf-8")


def opened(folder, tbox, data=""):
    """An ontology, and the ontology with its data, from Turtle without prefixes."""
    for name, text in (("tbox.ttl", tbox), ("data.ttl", data)):
        (folder / name).write_text(PREFIXES + text, encoding="utf-8")
    ontology = Ontology(folder / "tbox.ttl")
    return ontology, ontology.over(folder / "data.ttl")


def queries(source, classes, to="gql"):
    """The queries of those classes that have one."""
    for name in classes:
        with suppress(NoRewritingError):
            yield name, source.rewrite(name, to=to)
