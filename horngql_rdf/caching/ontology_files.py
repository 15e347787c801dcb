"""Telling whether an ontology's files, with their imports, are as they were in an earlier run.

The search for imports runs again in full, so it notices a new file or a changed catalog. Only the
parsing of the files that it found is spared.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from horngql_rdf.caching.fingerprints import Fingerprint
from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Triple
from horngql_rdf.rdf.headers import Header
from horngql_rdf.rdf.imports import ImportClosure, OntologyFiles
from horngql_rdf.rdf.reading import Document
from horngql_rdf.rdf.sources import Source, listing_opened


class _Parsed(NamedTuple):
    location: str
    digest: bytes
    # The document is without its triples.
    document: Document[list[Triple]]
    header: Header


class Manifest(NamedTuple):
    """Each file that was parsed, in order, and the outcome of the search."""

    parsed: list[_Parsed]
    found: OntologyFiles

    def holds(self, sources: Sequence[Source], *, fetch: bool) -> bool:
        """Whether reading the sources now would give what it gave then."""
        closure = _Replay(self.parsed, fetch)
        try:
            return closure.of(sources) == self.found
        except (_Changed, InputError):
            return False


class Recording(ImportClosure):
    """Reads an ontology, and notes what it parses."""

    def __init__(self, fetch: bool) -> None:
        super().__init__(fetch)
        self._parsed: list[tuple[Source, Fingerprint | None, Document[list[Triple]], Header]] = []
        self._found: OntologyFiles | None = None

    def read(self, source: Source) -> tuple[Document[list[Triple]], Header]:
        fingerprint = Fingerprint.of(source)
        with listing_opened() as opened:
            document, header = super().read(source)
        # A JSON-LD context in another file could change unnoticed.
        is_alone = len(opened) == 1
        self._parsed.append((source, fingerprint if is_alone else None, _bare(document), header))
        return document, header

    def of(self, sources: Sequence[Source]) -> OntologyFiles:
        found = super().of(sources)
        self._found = replace(found, documents=tuple(map(_bare, found.documents)))
        return found

    def manifest(self) -> Manifest | None:
        """None if something was read that is no plain file, or that has changed since."""
        parsed = []
        for source, fingerprint, document, header in self._parsed:
            if not (fingerprint and (digest := fingerprint.digest())):
                return None
            parsed.append(_Parsed(_location(source), digest, document, header))
        return Manifest(parsed, self._found) if self._found else None


class _Changed(Exception):
    pass


class _Replay(ImportClosure):
    def __init__(self, parsed: Sequence[_Parsed], fetch: bool) -> None:
        super().__init__(fetch)
        self._parsed = {each.location: each for each in parsed}

    def read(self, source: Source) -> tuple[Document[list[Triple]], Header]:
        if (known := self._parsed.get(_location(source))) is None:
            # An import that failed must fail again, with the same warning.
            super().read(source)
            raise _Changed
        fingerprint = Fingerprint.of(source)
        if not fingerprint or fingerprint.digest() != known.digest:
            raise _Changed
        return known.document, known.header


def _bare(document: Document[list[Triple]]) -> Document[list[Triple]]:
    return replace(document, value=[])


def _location(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else repr(source)
