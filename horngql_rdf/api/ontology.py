"""An ontology, read once and then asked many times."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from horngql_rdf.api import inputs
from horngql_rdf.api.cache_choice import data_cache, ontology_cache
from horngql_rdf.api.inputs import Data, Graph, NameLike
from horngql_rdf.api.knowledge import KnowledgeBase
from horngql_rdf.api.naming import (
    labels_in,
    may_be_expression,
    names_for,
    resolve,
    resolve_class,
    spelled_out,
)
from horngql_rdf.caching.entries import ReadOntology, saving
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Code, Diagnostic, about_input, messages
from horngql_rdf.errors import InputError
from horngql_rdf.evaluation.individuals import individuals
from horngql_rdf.evaluation.programs import own_evaluator, own_facts
from horngql_rdf.logic.terms import SAME_AS, Term, Triple, is_expression, local_name
from horngql_rdf.owl.axioms import read_statements
from horngql_rdf.owl.notes import notes_on
from horngql_rdf.rdf.headers import unmet_imports
from horngql_rdf.rdf.imports import ImportClosure
from horngql_rdf.rdf.reading import Source
from horngql_rdf.reasoner.settings import Settings

if TYPE_CHECKING:
    from os import PathLike

    from horngql_rdf.api.classifying import Classification
    from horngql_rdf.api.explaining import Explanation
    from horngql_rdf.api.querying import RewrittenQuery
    from horngql_rdf.api.report import Report, Skipped
    from horngql_rdf.compilation.queries import Dialect, Queries


class Ontology:
    """The axioms of some files, rdflib graphs or pyoxigraph stores, and of their imports.

    Nothing is fetched from the network unless `fetch` is true. With `ignore_imports`, an import
    that is not found counts as empty, and leaves the answers complete.

    With `cache`, what is compiled from files and found out about data is kept on disk for later
    runs. It is a directory, or true for the one that the command uses.
    """

    @saving
    def __init__(
        self,
        *sources: Source | Graph,
        fetch: bool = False,
        ignore_imports: bool = False,
        cache: bool | str | PathLike[str] = False,
    ) -> None:
        if not sources:
            raise InputError("an ontology needs at least one file or graph")
        given: list[Any] = list(sources)
        self._ignore_imports = ignore_imports
        self._cache = ontology_cache(cache, given, (fetch, ignore_imports))
        read = self._cache.read(partial(_read, given, ignore_imports=ignore_imports), fetch=fetch)
        self._name, self._theory, self._labels = read.name, read.theory, read.labels
        self.diagnostics = read.diagnostics
        """About the files: an odd encoding, a slightly invalid IRI."""
        self.warnings = messages(self.diagnostics)

    @property
    def classes(self) -> list[str]:
        return sorted(self._theory.statements.classes)

    @cached_property
    def skipped(self) -> tuple[Skipped, ...]:
        from horngql_rdf.api.report import skipped_in

        return skipped_in(self._theory)

    def over(
        self,
        *data: Data,
        graphs: Collection[NameLike] = (),
        without_graphs: Collection[NameLike] = (),
        fetch: bool = False,
        merge_graphs: bool = False,
        unique_names: bool = False,
        skip_checks: bool = False,
        assume_consistent: bool = False,
        case_budget: int | None = None,
        keep: bool = False,
    ) -> KnowledgeBase:
        """The ontology with data: files, or one store directory, graph, store or Endpoint.

        Facts count from every graph, unless `graphs` names some. With `merge_graphs`, files are
        read faster and their graph names forgotten; only GRAPH in a query needs those.
        `without_graphs` leaves some graphs of an Oxigraph store or an endpoint out.

        With `unique_names`, two names are two individuals unless owl:sameAs joins them.
        `skip_checks` leaves out the work on the whole data, and results then say so.
        `assume_consistent` vouches that the data has no conflict. A question then reads only what
        it reaches, where that is enough, and its answers are exact.
        `case_budget` bounds the steps of reasoning by cases. With `keep`, a source that cannot
        tell whether it has changed is not read anew for each question, but only after `refresh`.
        """
        chosen, left_out = inputs.as_terms(graphs), inputs.as_terms(without_graphs)
        settings = Settings(
            unique_names, skip_checks, case_budget, self._ignore_imports, assume_consistent
        )
        cache = data_cache(self._cache, data, settings, (tuple(chosen), tuple(left_out), fetch))
        opening = partial(inputs.open_store, data, chosen, fetch, not merge_graphs)
        if left_out:
            opening = partial(inputs.open_without, opening, left_out)
        reopen = partial(cache.open, opening)
        store = reopen()
        prefixes = inputs.prefixes_of(data[0] if data else None) | inputs.prefixes_of(store)
        knowledge = KnowledgeBase(
            self._theory,
            store,
            prefixes,
            self._labels,
            self.diagnostics,
            inputs.term_maker(data),
            settings,
            keep,
            reopen if all(map(inputs.is_path, data)) else None,
            cache,
            inputs.files_of(data, chosen, graph_names=not merge_graphs),
        )
        if knowledge._snapshot.stated.in_data.ignored and not self._theory.statements.axioms:
            raise InputError(
                f"{self._name}: has no axioms, while the data has. Are the arguments swapped?"
                " The ontology comes first."
            )
        return knowledge

    @saving
    def rewrite(
        self,
        cls: NameLike,
        *,
        to: Dialect = "sparql",
        individual: NameLike | None = None,
        mapping: str | PathLike[str] | None = None,
        repeatable_elements: bool = False,
    ) -> str:
        """One query that gives the class's certain members on any data, with no reasoner.

        With a `mapping` file, GQL and Cypher are written for a user's own property graph.
        With `repeatable_elements`, GQL names that match mode where it needs it.
        """
        queries, name = self._queries_with(cls)
        if mapping is not None:
            from horngql_rdf.api.mapped_queries import mapped_query

            key = None if individual is None else inputs.as_text(individual)
            theory, labels = queries.theory, self._labels
            return mapped_query(theory, labels, mapping, name, to, key, repeatable_elements)
        asked = None if individual is None else self._individual(inputs.as_text(individual), name)
        return queries.text(name, to, asked, repeatable_elements=repeatable_elements)

    @saving
    def rewrite_query(
        self,
        text: str,
        *,
        base: NameLike | None = None,
        strict: bool = False,
        existential: bool = False,
    ) -> RewrittenQuery:
        """One plain SPARQL query that answers the given one under the ontology, on any data."""
        from horngql_rdf.api.querying import rewrite_query

        return rewrite_query(
            self._queries, text, base, strict, self.diagnostics, existential=existential
        )

    @saving
    def automaton(self, cls: NameLike) -> dict[str, Any]:
        """The class's DL automaton as plain data, for drawing: start, states and transitions."""
        queries, name = self._queries_with(cls)
        return queries.drawing(name)

    @saving
    def check(self) -> Report:
        """What is used and what is not, and which classes get one query."""
        from horngql_rdf.api.report import report_on

        return report_on(self._theory, self.diagnostics)

    def classify(
        self, classes: NameLike | Iterable[NameLike] | None = None, *, strict: bool = False
    ) -> Classification:
        """The entailed superclasses of the given classes or of all, and the unsatisfiable ones."""
        return self.over().classify(classes, strict=strict)

    def explain_subclass(self, cls: NameLike, superclass: NameLike) -> Explanation:
        """Why the class is below the other. With owl:Nothing, why it can have no member."""
        return self.over().explain_subclass(cls, superclass)

    def shorten(self, term: NameLike) -> str:
        """A term as people read it: its prefixed name, with its label if that is only a code."""
        return self._theory.names.readable(inputs.as_term(term))

    @cached_property
    def _queries(self) -> Queries:
        from horngql_rdf.compilation.queries import Queries

        return Queries(self._theory, own_evaluator(self._theory))

    def _queries_with(self, cls: NameLike) -> tuple[Queries, Term]:
        """The class that the name means, and queries that have one if it is a class expression."""
        if not may_be_expression(text := inputs.as_text(cls)):
            return self._queries, self._class(text)
        from horngql_rdf.api.expressions import ExpressionReader, defining
        from horngql_rdf.compilation.queries import Queries

        theory = self._theory
        reader = ExpressionReader(theory, theory.names, self._labels, self._class, self._individual)
        if isinstance(found := reader.read(text), str):
            return self._queries, found
        theory = defining(theory, [found], equivalent=False)
        return Queries(theory, own_evaluator(theory)), found.name

    def _class(self, name: NameLike) -> Term:
        own, names = self._theory.statements, self._theory.names
        return resolve_class(inputs.as_text(name), own.classes, own.properties, names, self._labels)

    def _individual(self, text: str, beside: Term | None = None) -> Term:
        """With no data to look in, a local name is taken to be in the ontology's namespace."""
        theory = self._theory
        if spelled := spelled_out(text, theory.names.prefixes):
            return spelled[0]
        known = individuals(own_facts(theory), theory.domain)
        if any(local_name(term) == text or text in self._labels.get(term, ()) for term in known):
            return resolve(text, "individual", known, theory.names, self._labels)
        if beside is None or is_expression(beside):
            beside = min(theory.statements.classes | theory.statements.properties, default="")
        return theory.names.prefixes.get("", beside.removesuffix(local_name(beside))) + text


def _read(given: list[Any], closure: ImportClosure, *, ignore_imports: bool) -> ReadOntology:
    found = closure.of([source for source in given if inputs.is_source(source)])
    files: dict[str, list[Triple]] = {}
    prefixes: dict[str, str] = {}
    for document in found.documents:
        files.setdefault(document.name, []).extend(document.value)
        prefixes = document.prefixes | prefixes
    for number, graph in enumerate(x for x in given if not inputs.is_source(x)):
        quads = inputs.open_store([graph], (), False, False).quads()
        files[f"graph {number + 1}"] = sorted(quad[:3] for quad in quads)
        prefixes = inputs.prefixes_of(graph) | prefixes
    name = next(iter(files))
    with _within_the_stack(name):
        statements = read_statements(files)
        labels = labels_in(statements.triples)
        names = names_for(prefixes, statements.classes | statements.properties, labels)
        # A graph has no neighbouring files, so its imports must be among what was given.
        has_graphs = len(found.documents) < len(files)
        missing = unmet_imports(statements.triples) if has_graphs else found.missing
        theory = Theory(statements, names, () if ignore_imports else missing, found.addresses)
    diagnostics = about_input(text for document in found.documents for text in document.warnings)
    has_facts = any(predicate != SAME_AS for _, predicate, _ in statements.facts)
    if has_facts and not (statements.axioms or statements.classes or missing):
        cause = f"{name}: has facts and no axioms; is it the ontology?"
        diagnostics += (Diagnostic(Code.NO_AXIOMS, cause),)
    return ReadOntology(name, theory, labels, (*diagnostics, *notes_on(statements, names)))


@contextmanager
def _within_the_stack(name: str) -> Iterator[None]:
    """Python 3.12.1 has a second limit on recursion, below ours, that cannot be raised."""
    try:
        yield
    except RecursionError:
        raise InputError(f"{name}: class expressions nest too deeply for this Python") from None
