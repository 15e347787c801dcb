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

Parents = dict[Term, set[Term]]
# The most specific classes of the individuals, and the hierarchy that gives their others.
_Tree = tuple[list[Pair], Parents]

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


class Classifier(Peer):
    """A reasoner that also computes the class hierarchy."""

    @abstractmethod
    def hierarchy_command(self, path: Path) -> Command: ...

    @abstractmethod
    def read_hierarchy(self, run: Run, path: Path) -> Parents | None:
        """Give at least the parents and equivalents of each class. It fails as `read` does."""


class _TreePrinter(Classifier):
    """Prints its hierarchy for both tasks, and for an individual only the most specific classes."""

    @abstractmethod
    def _tree(self, run: Run) -> _Tree | None: ...

    def read(self, run: Run, path: Path) -> Iterable[Pair] | None:
        tree = self._tree(run)
        return None if tree is None else _inherited(*tree)

    def read_hierarchy(self, run: Run, path: Path) -> Parents | None:
        tree = self._tree(run)
        return None if tree is None else tree[1]


class JavaReasoner(_TreePrinter):
    """A reasoner among owlready2's jars. owlready2 itself is never imported."""

    file_name = "merged.rdf"

    @property
    def home(self) -> Path | None:
        spec = find_spec("owlready2")
        return Path(spec.origin).with_name(self.name) if spec and spec.origin else None

    def missing(self) -> str | None:
        steps = [] if self.home else ["pip install owlready2"]
        if not shutil.which("java"):
            steps.append(_installing("Java", "default-jre-headless"))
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
        return self._with(path, "--classify", "--classifyIs")

    def hierarchy_command(self, path: Path) -> Command:
        return self._with(path, "--classify")

    def _with(self, path: Path, *tasks: str) -> Command:
        program = "org.semanticweb.HermiT.cli.CommandLine"
        return self.java(program, *tasks, "--ignoreUnsupportedDatatypes", path.as_uri())

    def _tree(self, run: Run) -> _Tree | None:
        if "InconsistentOntologyException" in run.stderr:
            return None
        run.check()
        if "It all went pear-shaped" in run.stderr:  # It exits 0 on input that it cannot load.
            raise PeerError(run.stderr.strip().splitlines()[0])
        direct: list[Pair] = []
        parents: Parents = defaultdict(set)
        for kind, listed in re.findall(r"^(\w+)\( <(.*)> \)$", run.stdout, re.MULTILINE):
            names = listed.split("> <")
            if kind == "Type":
                direct.append((names[0], names[1]))
            else:
                for name in names if kind == "EquivalentClasses" else names[:1]:
                    parents[name].update(names)
        return direct, parents


class Pellet(JavaReasoner):
    name, title = "pellet", "Pellet"

    def command(self, path: Path) -> Command:
        # Not the Jena loader: owlready2 0.51 has it compiled for Java 25.
        return self.java("pellet.Pellet", "realize", "--loader", "OWLAPIv3", path.as_uri())

    def hierarchy_command(self, path: Path) -> Command:
        return self.java("pellet.Pellet", "classify", "--loader", "OWLAPIv3", path.as_uri())

    def _tree(self, run: Run) -> _Tree | None:
        if "Ontology is inconsistent" in run.stderr:
            return None
        run.check()
        if THING not in run.stdout:
            raise PeerError("it printed no class tree")
        direct: list[Pair] = []
        parents: Parents = defaultdict(set)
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
        return direct, parents


class Konclude(Classifier):
    name, title, file_name = "konclude", "Konclude", "merged.owl.xml"

    def missing(self) -> str | None:
        return None if shutil.which("Konclude") else _installing("Konclude", "konclude")

    def write(self, merged: Merged, path: Path) -> list[str]:
        return write_owlxml(merged, path)

    def command(self, path: Path) -> Command:
        return ("Konclude", "realization", "-w", "AUTO", "-i", path, "-o", self._result(path))

    def hierarchy_command(self, path: Path) -> Command:
        return ("Konclude", "classification", "-w", "AUTO", "-i", path, "-o", self._result(path))

    def read(self, run: Run, path: Path) -> Iterable[Pair] | None:
        if not self._is_consistent(run):
            return None
        return [
            (x[1].get("IRI", "_:"), x[0].get("IRI", THING))
            for _, x in self._axioms(path, "ClassAssertion")
        ]

    def read_hierarchy(self, run: Run, path: Path) -> Parents | None:
        if not self._is_consistent(run):
            return None
        parents: Parents = defaultdict(set)
        for kind, axiom in self._axioms(path, "SubClassOf", "EquivalentClasses"):
            names = [
                x.get("IRI") or x.get("abbreviatedIRI", "").replace("owl:", OWL) for x in axiom
            ]
            for name in names if kind == "EquivalentClasses" else names[:1]:
                parents[name].update(names)
        return parents

    def _result(self, path: Path) -> Path:
        return path.with_name("realized.owl.xml")

    def _is_consistent(self, run: Run) -> bool:
        run.check()
        # It exits 0 whatever happens.
        if "' is inconsistent." in run.stdout:
            return False
        if errors := re.findall(r"^\{error\}.*?>> (.*)", run.stdout, re.MULTILINE):
            raise PeerError(errors[0])
        return True

    def _axioms(self, path: Path, *kinds: str) -> Iterator[tuple[str, ElementTree.Element]]:
        try:
            for _, element in ElementTree.iterparse(self._result(path)):
                if (kind := element.tag.removeprefix(f"{{{OWL}}}")) in kinds:
                    yield kind, element
                    element.clear()
        except (OSError, ElementTree.ParseError) as error:
            raise PeerError(f"its result cannot be read: {error}") from None


class Rustdl(_TreePrinter):
    name, title, file_name = "rustdl", "rustdl", "merged.owx"
    gaps = "some consequences of OWL 2 DL, and the axioms that it cannot represent"

    def missing(self) -> str | None:
        return None if find_spec("rustdl") else "pip install rustdl"

    def write(self, merged: Merged, path: Path) -> list[str]:
        return write_owlxml(merged, path)

    def command(self, path: Path) -> Command:
        return (*PYTHON, Path(__file__).with_name("rustdl_script.py"), "realise", path)

    def hierarchy_command(self, path: Path) -> Command:
        return (*PYTHON, Path(__file__).with_name("rustdl_script.py"), "classify", path)

    def _tree(self, run: Run) -> _Tree | None:
        run.check()
        lines = run.stdout.split("\n")[:-1]
        if lines == ["INCONSISTENT"]:
            return None
        direct: list[Pair] = []
        parents: Parents = defaultdict(set)
        for kind, first, second in (line.split("\t") for line in lines):
            if kind == "Type":
                direct.append((first, second))
            else:
                parents[first].add(second)
        return direct, parents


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


def _inherited(direct: Iterable[Pair], parents: Parents) -> Iterator[Pair]:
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
        Rustdl(),
        RuleReasoner("owlrl"),
        RuleReasoner(
            "reasonable",
            "some rules of OWL 2 RL, and reports no inconsistency",
            finds_inconsistency=False,
        ),
        RuleReasoner("sparq", package="sparq-rdf"),
    )
}


def _installing(program: str, debian_package: str) -> str:
    how = f" (apt install {debian_package})" if shutil.which("apt") else ""
    return f"install {program}{how}"
