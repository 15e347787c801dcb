"""An ontology's files, with all that they import."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pyoxigraph as ox

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.logic.values import compact_record
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.blanks import BlankNodes
from horngql_rdf.rdf.headers import BUILT_IN, Header, key
from horngql_rdf.rdf.reading import Document, Source, parse
from horngql_rdf.rdf.sources import is_web, local_path
from horngql_rdf.rdf.terms import from_oxigraph

if TYPE_CHECKING:
    from horngql_rdf.rdf.neighbours import Folder

# How many broken entries are named for each folder. `check` lists all the missing imports.
_MOST_HINTS = 3


@compact_record
class OntologyFiles:
    documents: tuple[Document[list[Triple]], ...]
    missing: tuple[Term, ...]  # imports that were not found
    addresses: tuple[str, ...]  # the URLs of the files


def read_ontology(sources: Sequence[Source], *, fetch: bool = False) -> OntologyFiles:
    return ImportClosure(fetch).of(sources)


@dataclass
class _File:
    document: Document[list[Triple]]
    header: Header
    path: Path | None
    remote: bool
    folder: "Folder | None" = None

    def warn(self, warning: str) -> None:
        self.document = replace(self.document, warnings=(*self.document.warnings, warning))


class ImportClosure:
    """The reading of one ontology."""

    def __init__(self, fetch: bool) -> None:
        self._fetch = fetch
        self._files: list[_File] = []
        self._paths: set[Path] = set()
        self._known = set(BUILT_IN)
        self._blanks: set[Term] = set()
        self._iris: dict[Term, Term] = {}
        self._folders: dict[Path, Folder] = {}
        self._files_with_folders = 0
        # Many files import the same absent ontology, and each place is tried for it only once.
        self._searched: set[tuple[str, Folder]] = set()
        self._failed: set[Path | str] = set()
        self._downloads = 0

    def of(self, sources: Sequence[Source]) -> OntologyFiles:
        """Read the given sources in their order, and then their imports, each file once."""
        for source in sources:
            self._add(source)
        return self._complete()

    def read(self, source: Source) -> tuple[Document[list[Triple]], Header]:
        document = parse(source, self._triples, fetch=self._fetch)
        triples, blanks = document.value
        blanks.commit()
        read = Document(triples, document.name, document.prefixes, document.warnings)
        return read, Header.of(triples)

    def _add(self, source: Source) -> None:
        path = local_path(source)
        path = path if path and os.path.isfile(path) else None
        if path and path.parent in (Path("/dev"), Path("/dev/fd")):  # a redirected file
            path = path.resolve()
        if path and path.resolve() in self._paths:
            return
        document, header = self.read(source)
        remote = is_web(document.name)
        self._files.append(_File(document, header, path, remote))
        self._known |= header.names
        if path:
            self._paths.add(path.resolve())
        elif remote:
            self._known.add(key(document.name))

    def _triples(self, quads: Iterator[ox.Quad]) -> tuple[list[Triple], BlankNodes]:
        blanks = BlankNodes(self._blanks, "t-")

        def term(node: object) -> Term:
            return blanks[node.value] if type(node) is ox.BlankNode else from_oxigraph(node)

        # One string for each IRI saves memory, and hashing it again.
        shared, named = self._iris.setdefault, ox.NamedNode
        triples: dict[Triple, None] = {}
        for quad in quads:
            subject, value = quad.subject, quad.object
            triples[
                shared(iri := subject.value, iri) if type(subject) is named else term(subject),
                shared(iri := quad.predicate.value, iri),
                shared(iri := value.value, iri) if type(value) is named else term(value),
            ] = None
        return list(triples), blanks

    def _complete(self) -> OntologyFiles:
        missing: dict[str, Term] = {}
        for file in self._files:  # the list grows as imports are found
            for iri in file.header.imports:
                if key(iri) in self._known:
                    continue
                if self._import(iri, file):
                    self._known.add(key(iri))
                else:
                    missing.setdefault(key(iri), iri)
        still_missing = tuple(iri for name, iri in missing.items() if name not in self._known)
        if still_missing:
            for warning in dict.fromkeys(self._hints(still_missing)):
                self._files[0].warn(warning)
        documents = tuple(file.document for file in self._files)
        addresses = (x.path.resolve().as_uri() if x.path else x.document.name for x in self._files)
        return OntologyFiles(documents, still_missing, tuple(addresses))

    def _hints(self, missing: Sequence[Term]) -> Iterator[str]:
        """Say what went wrong in the search, which may be why these imports were not found."""
        for folder in self._folders.values():
            broken = [(iri, path) for iri in missing for path in folder.broken_entries(iri)]
            for iri, path in broken[:_MOST_HINTS]:
                yield f"a catalog has {path} for the import {iri}, but there is no such file"
            yield from folder.warnings

    def _import(self, iri: Term, importer: _File) -> bool:
        for location in self._locations(iri, importer):
            if location in self._failed:
                continue
            try:
                self._add(location)
            except InputError as error:
                self._failed.add(location)
                importer.warn(f"{importer.document.name}: the import {iri} failed: {error}")
            else:
                return True
        return False

    def _locations(self, iri: Term, importer: _File) -> Iterator[Path | str]:
        folders = [x for x in self._folders_for(importer) if (key(iri), x) not in self._searched]
        self._searched.update((key(iri), folder) for folder in folders)
        targets = [target for folder in folders for target in folder.catalogued(iri)]
        # A document from the web may not name a file on this machine.
        for target in targets if importer.remote else [*targets, iri]:
            path = local_path(target) if target.startswith("file:") else None
            if path and os.path.isfile(path):
                yield path
        for folder in folders:
            found = folder.candidates(iri, self._paths)
            if len(found) > 1:
                names = " and ".join(map(str, found))
                importer.warn(f"the import {iri} could be {names}; the first is used")
            yield from found[:1]
        for folder in folders:
            yield from folder.indirectly_catalogued(iri, self._paths)
        for target in filter(is_web, [*targets, iri] if self._fetch else []):
            if target not in self._failed:
                self._downloads += 1
            if self._downloads <= limits.FETCHED_IMPORTS:
                yield target

    def _folders_for(self, importer: _File) -> "list[Folder]":
        """Give the importer's own folder, and then those of the other files."""
        for file in self._files[self._files_with_folders :]:
            if file.path:
                file.folder = self._folder(file.path.parent)
        self._files_with_folders = len(self._files)
        own = [importer.folder] if importer.folder else []
        return list(dict.fromkeys([*own, *self._folders.values()]))

    def _folder(self, path: Path) -> "Folder":
        from horngql_rdf.rdf.neighbours import Folder

        if (resolved := path.resolve()) not in self._folders:
            self._folders[resolved] = Folder(path)
        return self._folders[resolved]
