"""Where an imported ontology may lie on disk: in a Protégé catalog, or in the same folder."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, Triple, local_name
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.headers import Header, has_schema, key
from horngql_rdf.rdf.reading import open_text, parse
from horngql_rdf.rdf.sniffing import Syntax, sniff
from horngql_rdf.rdf.syntaxes.iris import resolve
from horngql_rdf.rdf.syntaxes.markup import Attributes, Converter
from horngql_rdf.rdf.terms import from_oxigraph
from horngql_rdf.rdf.text import Text

CATALOG = "catalog-v001.xml"

_SUFFIXES = re.compile(
    r"(\.(owl|owx|ofn|omn|rdfs?|xml|ttl|turtle|n3|nt|nq|trig|jsonld|json))?(\.gz)?$", re.IGNORECASE
)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._catalog = _Catalog.read(path / CATALOG, self.warnings)
        self._files = [*_files(path), *_files(path / "imports")]
        self._no_ontology: set[Path] = set()
        self._samples: dict[Path, list[Triple]] = {}

    def catalogued(self, iri: Term) -> str | None:
        return self._catalog.look_up(iri) if self._catalog else None

    def candidates(self, iri: Term, taken: set[Path]) -> list[Path]:
        """The files that are this ontology, the likeliest first."""
        name = unquote(local_name(iri)).lower()
        declaring, named = [], []
        for path in sorted(self._files, key=lambda path: _stem(path.name) != _stem(name)):
            same_stem = _stem(path.name) == _stem(name)
            if not same_stem and (path.resolve() in taken or not self._may_declare(path, iri)):
                continue
            sample = self._sample(path)
            header = Header.of(sample)
            others = [each for each in header.imports if key(each) != key(iri)]
            if not (has_schema(sample) or others):
                continue
            if key(iri) in header.names:
                declaring.append(path)
            elif same_stem and len(others) == len(header.imports):
                # A name such as "core" is no proof, so something else has to agree.
                defines = not header.names and any(s.startswith(key(iri)) for s, _, _ in sample)
                if defines or (path.name.lower() == name and name != _stem(name)):
                    named.append(path)
        return declaring or named

    def _may_declare(self, path: Path, iri: Term) -> bool:
        start = b"" if path in self._no_ontology else _start(path)
        if b"Ontology" not in start:
            self._no_ontology.add(path)
            return False
        return local_name(iri).encode() in start

    def _sample(self, path: Path) -> list[Triple]:
        def first(quads: Iterator[ox.Quad]) -> list[Triple]:
            return [
                (from_oxigraph(quad.subject), quad.predicate.value, from_oxigraph(quad.object))
                for quad in islice(quads, limits.NEIGHBOUR_TRIPLES)
            ]

        if path not in self._samples:
            try:
                self._samples[path] = parse(path, first).value
            except InputError as error:
                self.warnings.append(f"a file that may be an import was passed over: {error}")
                self._samples[path] = []
        return self._samples[path]


def _stem(name: str) -> str:
    return _SUFFIXES.sub("", name.lower(), count=1)


def _files(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return []
    wanted = (path for path in paths if not path.suffix or _stem(path.name) != path.name.lower())
    # Opening a FIFO would wait for ever.
    return [path for path in wanted if path.name != CATALOG and os.path.isfile(path)]


def _start(path: Path) -> bytes:
    """As much of a file as is searched for the words of a declaration."""
    try:
        large = path.stat().st_size > limits.NEIGHBOUR_WHOLE
        with open_text(path) as text:
            size = limits.NEIGHBOUR_START if large else limits.NEIGHBOUR_WHOLE
            start = text.head(size // limits.CHUNK)
    except (InputError, OSError):
        return b""
    # JSON-LD cannot be sampled without reading all of it.
    return b"" if large and sniff(start) is Syntax.JSON else start


class _Catalog(Converter):
    """The `uri` and `rewriteURI` entries of an OASIS XML catalog."""

    def __init__(self, text: Text) -> None:
        super().__init__(text)
        self._bases = [text.url]
        self._exact: dict[str, str] = {}
        self._rewrites: dict[str, str] = {}

    @classmethod
    def read(cls, path: Path, warnings: list[str]) -> "_Catalog | None":
        if not os.path.isfile(path):
            return None
        try:
            with open_text(path) as text:
                catalog = cls(text)
                for _ in catalog.convert(iter([text.whole()])):
                    pass
        except InputError as error:
            warnings.append(f"the catalog was passed over: {error}")
            return None
        return catalog

    def start(self, name: str, attributes: Attributes) -> None:
        base = resolve(self._bases[-1], attributes.get("xml:base", ""))
        self._bases.append(base)
        match attributes:
            case {"name": iri, "uri": location}:
                self._exact.setdefault(key(iri), resolve(base, location.replace("\\", "/")))
            case {"uriStartString": start, "rewritePrefix": prefix}:
                self._rewrites.setdefault(start, resolve(base, prefix))

    def end(self, name: str) -> None:
        self._bases.pop()

    def look_up(self, iri: Term) -> str | None:
        start = max(filter(iri.startswith, self._rewrites), key=len, default=None)
        rewritten = None if start is None else self._rewrites[start] + iri.removeprefix(start)
        return self._exact.get(key(iri), rewritten)
