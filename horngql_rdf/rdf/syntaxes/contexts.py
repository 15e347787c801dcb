"""JSON-LD contexts that are named by a URL. Oxigraph loads none, so they are written in first."""

import json
import re
from graphlib import CycleError, TopologicalSorter
from typing import Any

from horngql_rdf.errors import InputError
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.sources import is_web, local_path, open_bytes
from horngql_rdf.rdf.syntaxes.iris import resolve
from horngql_rdf.rdf.syntaxes.nesting import check_nesting
from horngql_rdf.rdf.text import Text

_CONTEXT = re.compile(r'(?<!\\)"(?:@|\\u0040)context"\s*:\s*')


class Contexts:
    """Loads the contexts that a document names, each once."""

    def __init__(self, text: Text, fetch: bool) -> None:
        self._text = text
        self._fetch = fetch
        self._loaded: dict[str, tuple[Any, int]] = {}
        self._budget = 0

    def written_in(self) -> str:
        source = self._text.whole().decode()
        self._budget = max(limits.EXPANSION_ALLOWANCE, len(source) * limits.CONTEXT_RATIO)
        pieces: list[str] = []
        done = 0
        while found := _CONTEXT.search(source, done):
            context, end = decode_json(self._text, source, found.end())
            try:
                written = json.dumps(self._expand(context, self._text.url, 0))
            except InputError as error:
                line = source.count("\n", 0, found.start()) + 1
                raise self._text.error(str(error), line) from None
            # The line breaks stay, so that later errors have the right line.
            pieces += (
                source[done : found.end()],
                written,
                "\n" * source.count("\n", found.end(), end),
            )
            done = end
        return "".join([*pieces, source[done:]])

    def _expand(self, context: Any, base: str, depth: int) -> Any:
        if depth > limits.CONTEXT_DEPTH:
            raise InputError(f"contexts include each other more than {limits.CONTEXT_DEPTH} deep")
        if isinstance(context, str):
            url = resolve(base, context.encode(errors="replace").decode())
            return self._expand(self._load(url, base), url, depth + 1)
        if isinstance(context, list):
            parts = [self._expand(part, base, depth + 1) for part in context]
            return [each for part in parts for each in (part if type(part) is list else [part])]
        if not isinstance(context, dict):
            return context
        terms = dict(context)
        for term, meaning in context.items():
            if isinstance(meaning, dict) and "@context" in meaning:
                scoped = self._expand(meaning["@context"], base, depth + 1)
                terms[term] = meaning | {"@context": scoped}
        if isinstance(terms.get("@import"), str):
            imported = self._expand(terms.pop("@import"), base, depth)
            if not isinstance(imported, dict):
                raise InputError("the context that @import names is not one JSON object")
            terms = imported | terms
        _check_definitions(terms)
        return terms

    def _load(self, url: str, base: str) -> Any:
        if url not in self._loaded:
            if is_web(url) and not self._fetch:
                raise InputError(
                    f"the @context {url} is remote, and nothing is fetched without --fetch; "
                    "or save it beside the file and refer to it by its file name"
                )
            path = local_path(url) if url.startswith("file:") and not is_web(base) else None
            if not is_web(url) and (path is None or not path.is_file()):
                raise InputError(f"the @context {path or url} is not a file that can be read")
            with open_bytes(path or url, fetch=self._fetch) as content:
                self._loaded[url] = _read_context(Text(content))
        context, size = self._loaded[url]
        self._budget -= size
        if self._budget < 0:
            raise InputError(
                f"contexts expand to more than {limits.CONTEXT_RATIO} times the file's size; "
                "name each once, at the top"
            )
        return context


def _read_context(text: Text) -> tuple[Any, int]:
    source = text.whole().decode()
    check_nesting(text, limits.JSON_DEPTH)
    document, _ = decode_json(text, source, len(source) - len(source.lstrip()))
    if not isinstance(document, dict) or "@context" not in document:
        raise text.error("has no @context")
    context = document["@context"]
    if isinstance(context, dict):
        context.pop("@base", None)  # it has no effect in a context that is loaded
    return context, len(source)


def decode_json(text: Text, source: str, start: int) -> tuple[Any, int]:
    try:
        return json.JSONDecoder().raw_decode(source, start)
    except json.JSONDecodeError as error:
        raise text.error(f"bad JSON: {error.msg}", error.lineno, error.colno) from None
    except (ValueError, RecursionError):
        raise text.error("bad JSON: a number is too long, or the nesting too deep") from None


def _check_definitions(terms: dict[str, Any]) -> None:
    """Oxigraph recurses from a term to those that define it."""
    uses = {}
    for term, meaning in terms.items():
        names = [term, *(meaning.values() if isinstance(meaning, dict) else [meaning])]
        parts = {part for name in names if type(name) is str for part in (name, name.split(":")[0])}
        uses[term] = {part for part in parts if part != term and part in terms}
    depth: dict[str, int] = {}
    try:
        for term in TopologicalSorter(uses).static_order():
            depth[term] = 1 + max((depth[used] for used in uses[term]), default=0)
    except CycleError as error:
        raise InputError(f"the term {error.args[1][0]} is defined by way of itself") from None
    if max(depth.values(), default=0) > limits.CONTEXT_DEPTH:
        raise InputError(f"terms are defined by each other more than {limits.CONTEXT_DEPTH} deep")
