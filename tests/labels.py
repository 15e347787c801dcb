"""Cases with the answers of other reasoners: from tests/labelled, and from ../shared if present."""

from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.oracle.reading import OWL, RDF, triples_of
from tests.shared import ROOT, SHARED, THOROUGH, read_pairs, tbox_of

LABELLED = ROOT / "tests/labelled"
# Their only conflict is a literal outside its range, which is a warning unless --strict is given.
CONFLICT_ONLY_IF_STRICT = frozenset({"mixed-7006", "mixed-7026", "mixed-7110"})


@dataclass(frozen=True)
class Case:
    """A folder with an ontology, data and labels, as tests/labelled/README.md describes it.

    Terms are full IRIs. The labels leave out owl:Thing, blank nodes and literals.
    """

    folder: Path

    @property
    def name(self):
        return self.folder.name

    @property
    def tbox(self):
        return tbox_of(self.folder)

    @property
    def data(self):
        return self.folder / "data.ttl"

    @property
    def classes(self):
        """The classes that the ontology declares."""
        return _declared(self.tbox, "Class")

    @property
    def individuals(self):
        """The individuals that the data declares."""
        return _declared(self.data, "NamedIndividual")

    @property
    def is_consistent(self):
        return self.types is not None

    @property
    def needs_strict(self):
        return self.name in CONFLICT_ONLY_IF_STRICT

    @property
    def types(self):
        """Every (individual, class), or None if the case is inconsistent."""
        return read_pairs(self.folder / "expected.tsv")

    @property
    def edges(self):
        """Every (subject, object property, object), and owl:sameAs between different names.

        None if they are not labelled.
        """
        return self._optional("edges.tsv")

    @property
    def hierarchy(self):
        """Every (class, other class above it), or None if they are not labelled.

        A class that can have no member has one pair, with owl:Nothing.
        """
        return self._optional("hierarchy.tsv")

    def _optional(self, name):
        path = self.folder / name
        return read_pairs(path) if path.exists() else None


def _declared(path, kind):
    triples = triples_of(path.read_text(encoding="utf-8"))
    declared = {s for s, p, o in triples if (p, o) == (RDF + "type", OWL + kind)}
    return sorted(name for name in declared if not name.startswith("_:"))


def mixed_cases():
    """The cases that mix all of OWL 2 DL and SWRL. Without ../shared, the few that are copied."""
    found = {x.name: x for root in (SHARED / "mixed", LABELLED) for x in root.glob("mixed-*")}
    return [Case(found[name]) for name in sorted(found)]


def sample(cases, every, turn=0):
    """One case in `every`, or all under HORNGQL_THOROUGH. Each `turn` takes different ones.

    The choice is the same in every run. A short list still gives one case.
    """
    if THOROUGH or not cases:
        return list(cases)
    return cases[turn % min(every, len(cases)) :: every]


def parameters(cases):
    return [pytest.param(case, id=case.name) for case in cases]
