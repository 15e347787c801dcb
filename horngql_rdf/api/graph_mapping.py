"""The TOML file that says how a user's own property graph stands for RDF facts."""

import codecs
import os
import re
import tomllib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar

from horngql_rdf.api.inputs import check_path
from horngql_rdf.api.naming import Labels, resolve, spelled_out
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.datatypes import literals as lit
from horngql_rdf.dialects.mapped_schema import DATATYPES, Column, GraphMapping
from horngql_rdf.errors import InputError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.names import Names, printable
from horngql_rdf.logic.terms import OWL, SAME_AS, STRING, TYPE, XSD, Term, local_name

MAX_BYTES = 10_000_000
_TABLES = ("nodes", "labels", "relationships", "values")
_T = TypeVar("_T")


def read_mapping(path: "str | os.PathLike[str]", theory: Theory, labels: Labels) -> GraphMapping:
    check_path(path, "the mapping")
    file = printable(os.fspath(path))
    try:
        with open(path, "rb") as opened:
            content = opened.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{file}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{file}: a mapping may have {MAX_BYTES:,} bytes at most")
    try:
        tables = tomllib.loads(re.sub("\r\n?", "\n", _decoded(content)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not TOML, as a mapping must be: {error}") from None
    return _Reader(file, theory, labels).mapping(tables)


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


class _Reader:
    def __init__(self, file: str, theory: Theory, labels: Labels) -> None:
        self._file, self._names, self._labels = file, theory.names, labels
        self._own = own = theory.statements
        self._declared = {(s, o) for s, p, o in own.triples if p == TYPE}
        self._place = ""

    def mapping(self, tables: dict[str, Any]) -> GraphMapping:
        self._check_keys(tables, _TABLES, "table")
        labels, types, values = defaultdict(set), defaultdict(set), defaultdict(set)
        for label, entry in self._entries(tables, "labels"):
            for text in self._texts(entry):
                labels[self._term(text, "class", self._own.classes)].add(label)
        for type_, entry in self._entries(tables, "relationships"):
            for text in self._texts(entry):
                name = self._property(text.removeprefix("^").strip(), is_value=False)
                types[name].add(Role(type_, inverse=text.startswith("^")))
        columns = {}
        for column, entry in self._entries(tables, "values"):
            names, columns[column] = self._column(entry)
            for name in names:
                values[name].add(column)
        self._place = ""
        if not (labels or types or values):
            raise self._fault("maps nothing; it needs [labels], [relationships] or [values]")
        key, is_integer, base = self._nodes(tables)
        return GraphMapping(
            self._file,
            key,
            is_integer,
            base,
            _frozen(labels),
            _frozen(types),
            _frozen(values),
            columns,
        )

    def _nodes(self, tables: dict[str, Any]) -> tuple[str, bool, str | None]:
        nodes = self._table(tables, "nodes")
        self._check_keys(nodes, ("key", "datatype", "base"), "setting")
        if "key" not in nodes:
            raise self._fault('needs `key`, the property that identifies a node, as in key = "id"')
        key = self._checked_name(self._setting(nodes, "key", str, ""))
        datatype = self._datatype(self._setting(nodes, "datatype", str, "string"))
        if datatype not in (STRING, lit.INTEGER):
            raise self._fault("a key is an xsd:string or an xsd:integer")
        base = self._setting(nodes, "base", str, None)
        if base and not re.fullmatch(r"[A-Za-z][\w+.-]*:[^\s<>]*", base):
            raise self._fault(f'`base` must be the start of an IRI, or "", not "{printable(base)}"')
        if base and base.endswith(":"):
            base = spelled_out(base, self._names.prefixes)[0]
        return key, datatype == lit.INTEGER, base

    def _column(self, entry: Any) -> tuple[list[Term], Column]:
        settings = entry if isinstance(entry, dict) else {"property": entry}
        self._check_keys(settings, ("property", "datatype", "list"), "setting")
        if "property" not in settings:
            raise self._fault("needs `property`, the data property that it stands for")
        names = [self._property(text, is_value=True) for text in self._texts(settings["property"])]
        text = self._setting(settings, "datatype", str, None)
        datatype = None if text is None else self._datatype(text)
        return names, Column(datatype, self._setting(settings, "list", bool, default=False))

    def _datatype(self, text: str) -> Term:
        term = next(iter(spelled_out(text, Names().prefixes)), XSD + text)
        term = lit.INTEGER if term in lit.INTEGER_BOUNDS else term
        if term not in DATATYPES:
            listed = ", ".join(f"xsd:{local_name(name)}" for name in DATATYPES)
            raise self._fault(f"unknown datatype '{printable(text)}'; choose from {listed}")
        return term

    def _property(self, text: str, is_value: bool) -> Term:
        known = self._own.properties | ({SAME_AS} if ":" in text and not is_value else set())
        name = self._term(text, "property", known)
        shown = self._names.readable(name)
        if is_value and (name, OWL + "ObjectProperty") in self._declared:
            raise self._fault(f"{shown} is an object property, so it belongs in [relationships]")
        if not is_value and (name, OWL + "DatatypeProperty") in self._declared:
            raise self._fault(f"{shown} is a data property, so it belongs in [values]")
        return name

    def _term(self, text: str, what: str, known: Collection[Term]) -> Term:
        def found(among: Collection[Term]) -> Term:
            return resolve(text, what, among, self._names, self._labels)

        try:
            return found(known)
        except InputError as error:
            is_class = what == "class"
            other = _or_none(found, self._own.properties if is_class else self._own.classes)
            if other is None or "ambiguous" in str(error):
                raise self._fault(str(error)) from None
            place = "a property, so it belongs in [relationships] or [values]"
            place = place if is_class else "a class, so it belongs in [labels]"
            raise self._fault(f"{self._names.readable(other)} is {place}") from None

    def _table(self, tables: dict[str, Any], name: str) -> dict[str, Any]:
        self._place = f"[{name}]"
        if not isinstance(table := tables.get(name, {}), dict):
            raise self._fault(f"must be a table, which starts with the line [{name}]")
        return table

    def _entries(self, tables: dict[str, Any], name: str) -> Iterator[tuple[str, Any]]:
        for key, entry in self._table(tables, name).items():
            self._place = f"[{name}] {printable(key)}"
            yield self._checked_name(key), entry

    def _checked_name(self, name: str) -> str:
        # Engines differ on whether a backslash escapes within a quoted name.
        if not name or "\\" in name or not name.isprintable():
            raise self._fault("a name must not be empty, or hold a backslash or control character")
        return name

    def _texts(self, entry: Any) -> list[str]:
        texts = entry if isinstance(entry, list) else [entry]
        if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
            raise self._fault("must be a name from the ontology in quotes, or a list of such names")
        return [text.strip() for text in texts]

    def _setting(self, table: dict[str, Any], key: str, kind: type[Any], default: Any) -> Any:
        if key in table and not isinstance(table[key], kind):
            raise self._fault(f"`{key}` must be {'true or false' if kind is bool else 'in quotes'}")
        return table.get(key, default)

    def _check_keys(self, table: dict[str, Any], known: tuple[str, ...], what: str) -> None:
        for key in (key for key in table if key not in known):
            close = get_close_matches(key.lower()[:100], known, n=1)
            hint = f"did you mean `{close[0]}`?" if close else f"choose from {', '.join(known)}"
            raise self._fault(f"unknown {what} `{printable(key)}`; {hint}")

    def _fault(self, cause: str) -> InputError:
        return InputError(": ".join(filter(None, (self._file, self._place, cause))))


def _or_none(find: Callable[[Collection[Term]], Term], among: Collection[Term]) -> Term | None:
    try:
        return find(among)
    except InputError:
        return None


def _frozen(groups: dict[Term, set[_T]]) -> dict[Term, frozenset[_T]]:
    return {name: frozenset(members) for name, members in groups.items()}
