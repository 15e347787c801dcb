"""Nemo, a rule engine, on existential rules translated from the ontology.

    Chair rdfs:subClassOf [ headOf some Department ]   gives   p1(?x, !y), c2(!y) :- c3(?x) .

The translation covers what LUBM and the paper's network use, and refuses anything else.
"""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from horngql_rdf.logic.terms import OWL, THING, TYPE, Term, is_blank
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.process import PYTHON, Command
from horngql_rdf.peers.vocabulary import (
    CLASS,
    DATA_PROPERTY,
    DOMAIN,
    OBJECT_PROPERTY,
    ON_PROPERTY,
    RANGE,
    SUBCLASS,
    SUBPROPERTY,
    Graph,
)

_SCRIPT = """
import sys, nmo_python as nemo
engine = nemo.NemoEngine(nemo.load_file(sys.argv[1]))
engine.reason()
engine.write_result("answer", nemo.NemoOutputManager(sys.argv[2], overwrite=True, gzip=False))
"""
_INTERSECTION, _SOME, _ALL = (
    OWL + x for x in ("intersectionOf", "someValuesFrom", "allValuesFrom")
)


def command(tbox: Path, data: Path, folder: Path) -> Command:
    """Write the rules to the folder, and give the command that puts answer.csv beside them."""
    folder.mkdir(parents=True, exist_ok=True)
    rules = _Translation(merge_files([tbox], []).schema).program(data.absolute())
    (folder / "rules.rls").write_text("\n".join(rules), encoding="utf-8")
    return (*PYTHON, "-c", _SCRIPT, folder / "rules.rls", folder)


def answers(folder: Path) -> set[tuple[str, str]]:
    pairs = (line.split(",") for line in (folder / "answer.csv").read_text().splitlines())
    return {(individual, name) for individual, name in pairs if not is_blank(individual)}


class _Translation:
    def __init__(self, schema: Graph) -> None:
        self._schema = schema
        self._predicates: dict[tuple[str, Term], str] = {}
        self._variables = count()

    def program(self, data: Path) -> Iterator[str]:
        syntax = "turtle" if data.suffix == ".ttl" else "ntriples"
        yield f'@import triple :- {syntax}{{resource="{data}"}} .'
        for name in sorted(filter(lambda name: not is_blank(name), self._schema.typed(CLASS))):
            yield f"{self._atom(name, '?x')} :- triple(?x, <{TYPE}>, <{name}>) ."
            yield f"answer(?x, <{name}>) :- {self._atom(name, '?x')} ."
        for name in sorted(self._schema.typed(OBJECT_PROPERTY, DATA_PROPERTY)):
            yield f"{self._atom(name, '?x', '?y')} :- triple(?x, <{name}>, ?y) ."
        for triple in self._schema.triples:
            for head, body in self._rules(*triple):
                yield f"{', '.join(head)} :- {', '.join(body)} ."
        yield '@export answer :- csv{resource="answer.csv"} .'

    def _rules(self, s: Term, p: Term, o: Term) -> Iterator[tuple[list[str], list[str]]]:
        atom, atoms = self._atom, self._atoms
        if p == SUBCLASS and (fillers := self._schema.objects(o, _ALL)):
            edge = atom(self._schema.objects(o, ON_PROPERTY)[0], "?x", "?y")
            yield atoms(fillers[0], "?y", "!"), [*atoms(s, "?x", "?"), edge]
        elif p in (SUBCLASS, OWL + "equivalentClass"):
            yield atoms(o, "?x", "!"), atoms(s, "?x", "?")
            if p != SUBCLASS:
                yield atoms(s, "?x", "!"), atoms(o, "?x", "?")
        elif p == _INTERSECTION and not is_blank(s):
            yield self._parts(s, "?x", "!"), [atom(s, "?x")]
            yield [atom(s, "?x")], self._parts(s, "?x", "?")
        elif p in (DOMAIN, RANGE):
            yield atoms(o, "?x" if p == DOMAIN else "?y", "!"), [atom(s, "?x", "?y")]
        elif p == SUBPROPERTY:
            yield [atom(o, "?x", "?y")], [atom(s, "?x", "?y")]
        elif p == OWL + "inverseOf":
            for one, other in ((s, o), (o, s)):
                yield [atom(one, "?y", "?x")], [atom(other, "?x", "?y")]
        elif (p, o) == (TYPE, OWL + "TransitiveProperty"):
            yield [atom(s, "?x", "?z")], [atom(s, "?x", "?y"), atom(s, "?y", "?z")]
        elif p != TYPE and not is_blank(s):
            raise NotImplementedError(f"no rule for {p}")

    def _atom(self, name: Term, *arguments: str) -> str:
        kind = "c" if len(arguments) == 1 else "p"
        predicate = self._predicates.setdefault((kind, name), f"{kind}{len(self._predicates)}")
        return f"{predicate}({', '.join(arguments)})"

    def _atoms(self, concept: Term, node: str, quantifier: str) -> list[str]:
        """Say that the node is in the class. New variables start with the quantifier, ? or !."""
        if is_blank(concept):
            return self._parts(concept, node, quantifier)
        return [] if concept == THING else [self._atom(concept, node)]

    def _parts(self, concept: Term, node: str, quantifier: str) -> list[str]:
        schema = self._schema
        for members in schema.objects(concept, _INTERSECTION):
            return [
                x for part in schema.items(members) for x in self._atoms(part, node, quantifier)
            ]
        (role,), (filler,) = schema.objects(concept, ON_PROPERTY), schema.objects(concept, _SOME)
        child = f"{quantifier}v{next(self._variables)}"
        return [self._atom(role, node, child), *self._atoms(filler, child, quantifier)]
