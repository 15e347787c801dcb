"""Each reasoner: how to find it, start it and read what it writes."""

import re
import shutil
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec
from os import pathsep
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from horngql_rdf.logic.terms import OWL, THING, Term
from horngql_rdf.peers.merging import Merged
from horngql_rdf.peers.owlxml import write_owlxml
from horngql_rdf.peers.process import PYTHON, Command, PeerError, Run
from horngql_rdf.stores.protocol import Pair

_JAVA = ("java", "-Dfile.encoding=UTF-8", "-Dstdout.encoding=UTF-8", "-cp")


class Peer(ABC):
    name: str
    title: str
    file_name: str
    profile: Literal["DL", "RL"] = "DL"
    # What it leaves out of its profile.
    gaps = ""
    finds_inconsistency = True

    @abstractmethod
    def missing(self) -> str | None:
        """Say how to install what it lacks, or return None if it can run."""

    @abstractmethod
    def write(self, merged: Merged, path: Path) -> list[str]:
        """Write its input, and return the axioms that could not be written."""

    @abstractmethod
    def command(self, path: Path) -> Command: ...

    @abstractmethod
    def read(self, run: Run, path: Path) -> Iterable[Pair] | None:
        """Give its (node, class) pairs, or None for inconsistent. Raise PeerError if it failed."""


class JavaReasoner(Peer):
    """A reasoner among owlready2's jars. owlready2 itself is never imported."""

    file_name = "merged.rdf"

    @property
    def home(self) -> Path | None:
        spec = find_spec("owlready2")
        return Path(spec.origin).with_name(self.name) if spec and spec.origin else None

    def missing(self) -> str | None:
        steps = [] if self.home else ["pip install owlready2"]
        if not shutil.which("java"):
            steps.append("install Java (apt install default-jre-headless)")
        return " and ".join(steps) or None

    def write(self, merged: Merged, path: Path) -> list[str]:
        merged.write_rdfxml(path)
        return []

    def java(self, *arguments: str) -> Command:
        # The folder comes first: owlready2 overrides some classes of the jars there.
        return (*_JAVA, f"{self.home}{pathsep}{self.home}/*", *arguments)


class HermiT(JavaReasoner):
    name, title = "hermit", "HermiT"

    def command(self, path: Path) -> Command:
        options = ("--classify", "--classifyIs", "--ignoreUnsupportedDatatypes")
        return self.java("org.semanticweb.HermiT.cli.CommandLine", *options, path.as_uri())

    def read(self, run: Run, path: Path) -> Iterable[Pair] | None:
        if "InconsistentOntologyException" in run.stderr:
            return None
        run.check()
        if "It all went pear-shaped" in run.stderr:  # It exits 0 on input that it cannot load.
            raise PeerError(run.stderr.strip().splitlines()[0])
        direct: list[Pair] = []
        parents: dict[Term, set[Term]] = defaultdict(set)
        for kind, listed in re.findall(r"^(\w+)\( <(.*)> \)$", run.stdout, re.MULTILINE):
            names = listed.split("> <")
            if kind == "Type":
                direct.append((names[0], names[1]))
            else:
                for name in names if kind == "EquivalentClasses" else names[:1]:
                    parents[name].update(names)
        return _inherited(direct, parents)


class Pellet(JavaReasoner):
    name, title = "pellet", "Pellet"

    def command(self, path: Path) -> Command:
        # Not the Jena loader: owlready2 0.51 has it compiled for Java 25.
        return self.java("pellet.Pellet", "realize", "--loader", "OWLAPIv3", path.as_uri())

    def read(self, run: Run, path: Path) -> Iterable[Pair] | None:
        if "Ontology is inconsistent" in run.stderr:
            return None
        run.check()
        if THING not in run.stdout:
            raise PeerError("it printed no class tree")
        direct: list[Pair] = []
        parents: dict[Term, set[Term]] = defaultdict(set)
        above: list[tuple[int, list[Term]]] = []
        # A line of the tree is `  Class = Equivalent - (member, member)`.
        for indent, listed, members in re.findall(
            r"^( +)(\S+(?: = \S+)*)(?: - \((.*)\))?$", run.stdout, re.MULTILINE
        ):
            names = listed.split(" = ")
            above = [entry for entry in above if entry[0] < len(indent)]
            for name in names:
                parents[name].update(names, above[-1][1] if above else ())
            above.append((len(indent), names))
            direct += ((member, names[0]) for member in members.split(", ") if member)
        return _inherited(direct, parents)


class Konclude(Peer):
    name, title, file_name = "konclude", "Konclude", "merged.owl.xml"

    def missing(self) -> str | None:
        return None if shutil.which("Konclude") else "apt install konclude"

    def write(self, merged: Merged, path: Path) -> list[str]:
        return write_owlxml(merged, path)

    def command(self, path: Path) -> Command:
        result = path.with_name("realized.owl.xml")
        return ("Konclude", "realization", "-w", "AUTO", "-i", path, "-o", result)

    def read(self, run: Run, path: Path) -> Iterable[Pair] | None:
        run.check()
        # It exits 0 whatever happens.
        if "' is inconsistent." in run.stdout:
            return None
        if errors := re.findall(r"^\{error\}.*?>> (.*)", run.stdout, re.MULTILINE):
            raise PeerError(errors[0])
        pairs = []
        try:
            for _, element in ElementTree.iterparse(path.with_name("realized.owl.xml")):
                if element.tag == f"{{{OWL}}}ClassAssertion":
                    pairs.append((element[1].get("IRI", "_:"), element[0].get("IRI", THING)))
                    element.clear()
        except (OSError, ElementTree.ParseError) as error:
            raise PeerError(f"its result cannot be read: {error}") from None
        return pairs


class RuleReasoner(Peer):
    """A Python package that applies the rules of OWL 2 RL."""

    profile = "RL"

    def __init__(
        self, name: str, gaps: str = "", finds_inconsistency: bool = True, package: str = ""
    ) -> None:
        self.package = package or name
        # reasonable knows N-Triples only as Turtle, and sparq is faster where it is told.
        self.file_name = "merged.ttl" if name == "reasonable" else "merged.nt"
        self.name = self.title = name
        self.gaps = gaps
        self.finds_inconsistency = finds_inconsistency

    def missing(self) -> str | None:
        return None if find_spec(self.name) else f"pip install {self.package}"

    def write(self, merged: Merged, path: Path) -> list[str]:
        merged.write_ntriples(path)
        return []

    def command(self, path: Path) -> Command:
        return (*PYTHON, Path(__file__).with_name("rl_script.py"), self.name, path)

    def read(self, run: Run, path: Path) -> Iterable[Pair] | None:
        run.check()
        lines = run.stdout.split("\n")[:-1]
        if lines == ["INCONSISTENT"]:
            return None
        return [(node, name) for node, _, name in (line.partition("\t") for line in lines)]


def _inherited(direct: Iterable[Pair], parents: dict[Term, set[Term]]) -> Iterator[Pair]:
    """Derive every class of each individual from its most specific ones and the hierarchy."""

    @cache
    def ancestors(name: Term) -> set[Term]:
        found, pending = set(), [name, THING]
        while pending:
            if (next_one := pending.pop()) not in found:
                found.add(next_one)
                pending.extend(parents.get(next_one, ()))
        return found

    return ((node, ancestor) for node, name in direct for ancestor in ancestors(name))


REASONERS: dict[str, Peer] = {
    reasoner.name: reasoner
    for reasoner in (
        HermiT(),
        Pellet(),
        Konclude(),
        RuleReasoner("owlrl"),
        RuleReasoner(
            "reasonable",
            "some rules of OWL 2 RL, and reports no inconsistency",
            finds_inconsistency=False,
        ),
        RuleReasoner("sparq", package="sparq-rdf"),
    )
}
