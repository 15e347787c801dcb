"""What the disk cache keeps: an ontology, and what was found out about some data under it."""

import os
import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar, cast

from horngql_rdf.caching.directory import Directory, Entry
from horngql_rdf.caching.fingerprints import Fingerprint
from horngql_rdf.caching.ontology_files import Manifest, Recording
from horngql_rdf.compilation.cache import Results
from horngql_rdf.compilation.findings import Findings, KeptFindings
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Diagnostic
from horngql_rdf.errors import HornGQLError
from horngql_rdf.logic.pickling import dumps, loads
from horngql_rdf.logic.terms import Term
from horngql_rdf.rdf.imports import ImportClosure
from horngql_rdf.rdf.sources import Source, listing_opened
from horngql_rdf.stores.protocol import Store

Method = TypeVar("Method", bound=Callable[..., Any])

# Work is saved once it has taken so many seconds of processor time. A directory has a lower
# threshold, since a question about it can cost a hundredth of its check.
WORTH_SAVING = 0.25
WORTH_SAVING_FOR_A_DIRECTORY = 0.05
# Data files must also be worth the time that it takes to recognise them.
_BYTES_RECOGNISED_PER_SECOND = 100_000_000


class ReadOntology(NamedTuple):
    name: str
    theory: Theory
    labels: Mapping[Term, list[str]]
    diagnostics: tuple[Diagnostic, ...]


Reader = Callable[[ImportClosure], ReadOntology]


class DataCache:
    """This kind keeps nothing about the data, and only saves the ontology."""

    def __init__(self, ontology: "OntologyCache") -> None:
        self._ontology = ontology

    def open(self, open_store: Callable[[], Store]) -> Store:
        return open_store()

    def findings(self, store: Store, version: Hashable) -> Findings:
        """Those for the store that was opened last, which had the version before it was read."""
        return Findings()

    def save(self) -> None:
        self._ontology.save()


class OntologyCache:
    """This kind keeps nothing."""

    def read(self, reader: Reader, *, fetch: bool) -> ReadOntology:
        return reader(ImportClosure(fetch))

    @cached_property
    def for_any_data(self) -> DataCache:
        return DataCache(self)

    def for_files(self, paths: Sequence[Source], options: Hashable) -> DataCache:
        return self.for_any_data

    def for_directory(self, path: Source, options: Hashable) -> DataCache:
        return self.for_any_data

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy in another process leaves the saving to the original."""
        return OntologyCache, ()

    def save(self) -> None:
        pass


class OntologyEntry(OntologyCache):
    """The entry of an ontology that is given by paths, with all that is compiled from it."""

    ontology: ReadOntology

    def __init__(self, directory: Directory, paths: Sequence[Source], options: Hashable) -> None:
        self._directory, self._paths = directory, paths
        self._subject = _named(paths), options
        self._entry = directory.entry("ontology", self._subject)
        # None until the files are read, and where they turn out not to be recognisable.
        self._files: Manifest | Recording | None = None
        # It tells this reading of the files from every other.
        self.edition = os.urandom(16)

    def read(self, reader: Reader, *, fetch: bool) -> ReadOntology:
        if stored := self._entry.read():
            manifest, edition, pickled, of_data = stored
            if manifest.holds(self._paths, fetch=fetch):
                with suppress(Exception):
                    self.ontology = cast(ReadOntology, loads(pickled))
                    self.ontology.theory.cache.of_data = Results(of_data)
                    self._files, self.edition = manifest, edition
                    return self.ontology
        start, recording = time.process_time(), Recording(fetch)
        self.ontology, self._files = reader(recording), recording
        self.ontology.theory.cache.unsaved.seconds += time.process_time() - start
        return self.ontology

    def for_files(self, paths: Sequence[Source], options: Hashable) -> DataCache:
        return _FilesEntry(self, self._data_entry(paths, options), paths)

    def for_directory(self, path: Source, options: Hashable) -> DataCache:
        return _DataEntry(self, self._data_entry([path], options))

    def _data_entry(self, paths: Sequence[Source], options: Hashable) -> Entry:
        return self._directory.entry("data", (self._subject, _named(paths), options))

    def save(self) -> None:
        if self._files and self.ontology.theory.cache.unsaved.seconds >= WORTH_SAVING:
            self.write()

    def write(self) -> bool:
        """Write whatever is unsaved. False if this ontology cannot be kept."""
        theory, is_new = self.ontology.theory, isinstance(self._files, Recording)
        seconds, theory.cache.unsaved.seconds = theory.cache.unsaved.seconds, 0
        if self._files is None or not self._entry.can_be_written():
            return False
        if isinstance(self._files, Recording):
            self._files = self._files.manifest()
        if self._files and (is_new or seconds):
            with suppress(Exception):
                parts = dumps(self.ontology), theory.cache.of_data.pickled(theory)
                self._entry.write((self._files, self.edition, *parts))
        return self._files is not None


class _DataEntry(DataCache):
    """The findings about a store's directory, under its version."""

    _ontology: OntologyEntry

    def __init__(self, ontology: OntologyEntry, entry: Entry) -> None:
        super().__init__(ontology)
        self._entry = entry
        self._version: Hashable = None
        self._findings: KeptFindings | None = None

    def findings(self, store: Store, version: Hashable) -> Findings:
        # After a write in between, it is not known which of the two versions will be read.
        self._version = version if store.version() == version else None
        self._findings = KeptFindings()
        if (stored := self._entry.read()) and stored[0] == self._ontology.edition:
            _, content, pickled = stored
            if content == self._content():
                self._findings = KeptFindings(pickled)
        return self._findings

    def _content(self) -> Hashable:
        """What tells this data from other data. None if nothing does."""
        return self._version

    def _worth_saving(self) -> float:
        return WORTH_SAVING_FOR_A_DIRECTORY

    def save(self) -> None:
        findings, ontology = self._findings, self._ontology
        if findings and findings.unsaved.seconds >= self._worth_saving():
            findings.unsaved.seconds = 0
            # The findings name classes that the compiler invented, so they need its results.
            if ontology.write() and (content := self._content()) is not None:
                pickled = findings.results.pickled(ontology.ontology.theory)
                self._entry.write((ontology.edition, content, pickled))
        ontology.save()


class _FilesEntry(_DataEntry):
    """The findings about some files, under their contents. With no files, the ontology's facts."""

    def __init__(self, ontology: OntologyEntry, entry: Entry, paths: Sequence[Source]) -> None:
        super().__init__(ontology, entry)
        self._paths = paths
        self._fingerprints: list[Fingerprint | None] = [None]

    def open(self, open_store: Callable[[], Store]) -> Store:
        fingerprints = list(map(Fingerprint.of, self._paths))
        with listing_opened() as opened:
            store = open_store()
        # A JSON-LD context in another file could change unnoticed.
        self._fingerprints = fingerprints if len(opened) == len(fingerprints) else [None]
        return store

    def _content(self) -> Hashable:
        digests = tuple(each and each.digest() for each in self._fingerprints)
        return digests if all(digests) else None

    def _worth_saving(self) -> float:
        size = sum(each.size for each in self._fingerprints if each)
        return WORTH_SAVING + size / _BYTES_RECOGNISED_PER_SECOND


def _named(paths: Sequence[Any]) -> tuple[tuple[str, str], ...]:
    """Messages name a file as it was given, and relative IRIs depend on where it is."""
    return tuple((os.fspath(path), os.path.abspath(path)) for path in paths)


# For each `saving_afterwards` that is open, the caches that wait for its end.
_waiting: list[dict[OntologyCache | DataCache, None]] = []


def saving(method: Method) -> Method:
    """After the method, save the new work in the `_cache` of its object, if that is worthwhile."""

    @wraps(method)
    def saved(self: Any, *arguments: Any, **named: Any) -> Any:
        # A constructor may fail before it has a cache.
        with _then(lambda: _save(getattr(self, "_cache", OntologyCache()))):
            return method(self, *arguments, **named)

    return cast(Method, saved)


def _save(cache: OntologyCache | DataCache) -> None:
    if _waiting:
        _waiting[-1][cache] = None
    else:
        cache.save()


@contextmanager
def saving_afterwards() -> Iterator[None]:
    """For a command, which should print its result first, and write each entry once."""
    caches: dict[OntologyCache | DataCache, None] = {}

    def save() -> None:
        for cache in caches:
            cache.save()

    _waiting.append(caches)
    try:
        with _then(save):
            yield
    finally:
        _waiting.pop()


@contextmanager
def _then(save: Callable[[], None]) -> Iterator[None]:
    """Save after work that ended in order. An interruption may leave a result half changed."""
    try:
        yield
    except (HornGQLError, SystemExit):
        save()
        raise
    save()
