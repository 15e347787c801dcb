"""Where an imported ontology may lie on disk: in a Protégé catalog, or in the same folder."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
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
from horngql_rdf.rdf.sources import local_path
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
        self._neighbours = [
            _Neighbour(file, self.warnings) for file in (*_files(path), *_files(path / "imports"))
        ]

    def catalogued(self, iri: Term) -> list[str]:
        """Give the URLs that the folder's own catalog has for the IRI."""
        return self._catalog.look_up(iri) if self._catalog else []

    def indirectly_catalogued(self, iri: Term, taken: set[Path]) -> Iterator[Path]:
        """Give the files that a catalog leads to, though no entry of the folder's own does."""
        for path in self._entries(iri):
            if os.path.isfile(path):
                yield path
        # An import often names a release, where the catalog has the ontology's own IRI.
        for file in self._listed:
            if file.resolved not in taken and file.may_declare(iri) and file.declares(iri):
                yield file.path
        # The file of a broken entry may have been moved here.
        names = {path.name for path in self.broken_entries(iri)}
        for file in self._neighbours:
            if file.path.name in names and file.resolved not in taken and not file.header.names:
                yield file.path

    def broken_entries(self, iri: Term) -> list[Path]:
        """Give the files that a catalog has for the IRI, and that do not exist."""
        return [path for path in self._entries(iri) if not os.path.isfile(path)]

    def _entries(self, iri: Term) -> list[Path]:
        return _local_paths(url for catalog in self._catalogs for url in catalog.look_up(iri))

    @cached_property
    def _catalogs(self) -> "list[_Catalog]":
        """Its own catalog and its parent's, since a repository may keep one above its sources."""
        above = _Catalog.read(self.path.resolve().parent / CATALOG, self.warnings)
        return [catalog for catalog in (self._catalog, above) if catalog]

    @cached_property
    def _listed(self) -> "list[_Neighbour]":
        paths = _local_paths(url for catalog in self._catalogs for url in catalog.listed())
        return [_Neighbour(path, self.warnings) for path in paths if os.path.isfile(path)]

    def candidates(self, iri: Term, taken: set[Path]) -> list[Path]:
        """Give the files that are this ontology, the likeliest first."""
        name = unquote(local_name(iri)).lower()
        stem, declaring, named = _stem(name), [], []
        for file in sorted(self._neighbours, key=lambda file: file.stem != stem):
            if file.stem != stem and (file.resolved in taken or not file.may_declare(iri)):
                continue
            others = [each for each in file.header.imports if key(each) != key(iri)]
            if not (others or file.has_schema):
                continue
            if file.declares(iri):
                declaring.append(file.path)
            elif file.stem == stem and len(others) == len(file.header.imports):
                # A name such as "core" is no proof, so something else has to agree.
                has_the_extension = name != stem and file.path.name.lower() == name
                if has_the_extension or file.defines_terms_under(iri):
                    named.append(file.path)
        return declaring or named


class _Neighbour:
    """A file that may be an import. It is read as little as possible, and parsed at most once."""

    def __init__(self, path: Path, warnings: list[str]) -> None:
        self.path = path
        self.stem = _stem(path.name)
        self._warnings = warnings
        self._kept_start: bytes | None = None

    @cached_property
    def resolved(self) -> Path:
        return self.path.resolve()

    def may_declare(self, iri: Term) -> bool:
        start = self._kept_start
        if start is None:
            start = _start(self.path)
            start = start if b"Ontology" in start else b""
            self._kept_start = start if len(start) <= limits.NEIGHBOUR_START else None
        return bool(start) and local_name(iri).encode() in start

    def declares(self, iri: Term) -> bool:
        return key(iri) in self.header.names

    @cached_property
    def header(self) -> Header:
        return Header.of(self._sample)

    @cached_property
    def has_schema(self) -> bool:
        return has_schema(self._sample)

    def defines_terms_under(self, iri: Term) -> bool:
        return not self.header.names and any(s.startswith(key(iri)) for s, _, _ in self._sample)

    @cached_property
    def _sample(self) -> list[Triple]:
        def first(quads: Iterator[ox.Quad]) -> list[Triple]:
            return [
                (from_oxigraph(quad.subject), quad.predicate.value, from_oxigraph(quad.object))
                for quad in islice(quads, limits.NEIGHBOUR_TRIPLES)
            ]

        try:
            return parse(self.path, first).value
        except InputError as error:
            self._warnings.append(f"a file that may be an import was passed over: {error}")
            return []


def _stem(name: str) -> str:
    return _SUFFIXES.sub("", name.lower(), count=1)


def _local_paths(urls: Iterable[str]) -> list[Path]:
    paths = (local_path(url) for url in dict.fromkeys(urls) if url.startswith("file:"))
    return [path for path in paths if path]


def _files(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return []
    wanted = (path for path in paths if not path.suffix or _stem(path.name) != path.name.lower())
    # Opening a FIFO would wait for ever.
    return [path for path in wanted if path.name != CATALOG and os.path.isfile(path)]


def _start(path: Path) -> bytes:
    """Read as much of a file as is searched for the words of a declaration."""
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
        self._exact: dict[str, list[str]] = {}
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
                url = resolve(base, location.replace("\\", "/"))
                self._exact.setdefault(key(iri), []).append(url)
            case {"uriStartString": start, "rewritePrefix": prefix}:
                self._rewrites.setdefault(start, resolve(base, prefix))

    def end(self, name: str) -> None:
        self._bases.pop()

    def look_up(self, iri: Term) -> list[str]:
        """Give the URL of every entry that matches, the most specific first."""
        starts = sorted(filter(iri.startswith, self._rewrites), key=len, reverse=True)
        rewritten = (self._rewrites[start] + iri.removeprefix(start) for start in starts)
        return [*self._exact.get(key(iri), ()), *rewritten]

    def listed(self) -> list[str]:
        return [url for urls in self._exact.values() for url in urls]
