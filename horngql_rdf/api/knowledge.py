"""An ontology with data: the questions that need both."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from horngql_rdf.api.answers import Answers
from horngql_rdf.api.asking import STRATEGIES, ClassQuestion, Strategy
from horngql_rdf.api.inputs import NameLike, as_term, several
from horngql_rdf.api.naming import Labels
from horngql_rdf.api.retrying import retried
from horngql_rdf.api.snapshot import Snapshot
from horngql_rdf.caching.entries import DataCache, OntologyCache, saving
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Diagnostic, about_input, messages
from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import Term, shown
from horngql_rdf.reasoner.settings import Settings
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.protocol import Store, Traffic

if TYPE_CHECKING:
    import os
    from typing import IO

    from horngql_rdf.api.classifying import Classification
    from horngql_rdf.api.conflicts import Conflicts
    from horngql_rdf.api.explaining import Explanation, ValueLike
    from horngql_rdf.api.inputs import Graph
    from horngql_rdf.api.materialising import Materialised
    from horngql_rdf.api.querying import RewrittenQuery
    from horngql_rdf.api.report import Report, Skipped
    from horngql_rdf.api.results import QueryResult
    from horngql_rdf.compilation.queries import Dialect
    from horngql_rdf.conflicts.adding import Change
    from horngql_rdf.rdf.sources import DataFiles, Source


class KnowledgeBase:
    """Made by `Ontology.over`. No question writes to the data.

    Each question sees the graph, store, directory or endpoint as it is then. Files are read once.
    Use it from one thread at a time.
    """

    def __init__(
        self,
        theory: Theory,
        store: Store,
        prefixes: Mapping[str, str],
        labels: Labels,
        about_ontology: tuple[Diagnostic, ...],
        make: Callable[[Term], Any] | None,
        settings: Settings | None = None,
        keep: bool = False,
        reopen: Callable[[], Store] | None = None,
        cache: DataCache | None = None,
        files: DataFiles | None = None,
    ) -> None:
        self._theory = theory
        self._cache = cache or OntologyCache().for_any_data
        self._store = store
        self._prefixes = prefixes
        self._labels = labels
        self._about_ontology = about_ontology
        self._make = make
        self._settings = settings or Settings()
        self._keep = keep
        self._reopen = reopen
        self._files = files
        # What `over` reads of the data counts towards the plan of the first question.
        self._uncounted: Traffic | None = replace(store.traffic)
        self._renew()

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The warnings about the files of the ontology and of the data, each with its code."""
        return *self._about_ontology, *about_input(getattr(self._store, "warnings", ()))

    @property
    def warnings(self) -> tuple[str, ...]:
        return messages(self.diagnostics)

    def refresh(self) -> None:
        """Forget all that was read and derived, and read files that were given by path again.

        If one of them cannot be read, this raises InputError and the old data stays.
        """
        if self._reopen:
            self._store = self._reopen()
        self._renew()

    @retried
    def _renew(self) -> None:
        self._snapshot = self._read()

    def _read(self, earlier: Stated | None = None) -> Snapshot:
        # The version comes first, so that a change during the reading is noticed next time.
        version = self._store.version()
        store = self._store.current()
        findings = self._cache.findings(self._store, version)
        given = self._theory, store, self._prefixes, self._settings
        stated = Stated(*given, earlier=earlier, findings=findings)
        return Snapshot(stated, self._prefixes, self._labels, version)

    def _current(self) -> Snapshot:
        """The snapshot for a new question: the last one, unless the data may have changed."""
        self._uncounted = None
        version = self._store.version()
        if version != self._snapshot.version or (version is None and not self._keep):
            self._snapshot = self._read(self._snapshot.stated if version is None else None)
        return self._snapshot

    @property
    @retried
    def skipped(self) -> tuple[Skipped, ...]:
        """What is not used, here and in the ontology, that can apply to such data."""
        from horngql_rdf.api.report import skipped_with

        stated = self._current().stated
        found = skipped_with(stated, stated.work.leftovers)
        return tuple(replace(item, matters=None) for item in found if item.matters)

    @retried
    def ask(
        self,
        classes: NameLike | Iterable[NameLike] | None = None,
        individual: NameLike | None = None,
        *,
        strategy: Strategy = "auto",
        strict: bool = False,
        ignore_conflicts: bool = False,
        direct: bool = False,
    ) -> Answers:
        """The certain class assertions: all, or those of the given classes and individual.

        A class may be an expression in the Manchester syntax, here and in the other methods.
        With `direct`, only an individual's most specific classes count.

        Raises InconsistentError unless conflicts are ignored, and with `strict`, IncompleteError
        where answers may be missing.
        """
        if strategy not in STRATEGIES:
            raise InputError(f"unknown strategy {strategy!r}; choose from {', '.join(STRATEGIES)}")
        now = self._current()
        wanted = None
        if classes is not None:
            now, wanted = now.with_classes(several(classes), direct=direct)
        asked = None if individual is None else now.resolver.individual(individual)
        question = ClassQuestion(wanted, asked, strategy, strict, ignore_conflicts, direct)
        members, said = now.answer(question.answer, thorough=strict)
        said = said.after(self.diagnostics)
        members = {shown(name): some for name, some in members.items()}
        answers = Answers(members, said.complete, said.warnings, self._make, said.diagnostics)
        answers._expressions = now.expressions.values()
        if (bound := said.possible) is not None:
            listed = set(map(shown, wanted or ()))
            possible = {x: some for x, some in bound.items() if not wanted or x in listed}
            answers.possible = Answers(possible, True, (), self._make)
        return answers

    @retried
    def rewrite(
        self,
        cls: NameLike,
        *,
        to: Dialect = "sparql",
        individual: NameLike | None = None,
        repeatable_elements: bool = False,
    ) -> str:
        """As `Ontology.rewrite`, but only for data with this vocabulary, and so often smaller."""
        now, (name,) = self._current().with_classes([cls])
        asked = None if individual is None else now.resolver.individual(individual)
        return now.queries().text(name, to, asked, repeatable_elements=repeatable_elements)

    @retried
    def check(self) -> Report:
        """As `Ontology.check`, with conflicts, and whether each unused axiom can matter here."""
        from horngql_rdf.api.report import report_on

        reasoner = self._current().saturated().decided(thorough=True)
        return report_on(reasoner.theory, self.diagnostics, reasoner)

    def conflicts(
        self,
        *,
        adding: Source | Iterable[Source] = (),
        clean: str | os.PathLike[str] | None = None,
        thorough: bool = False,
    ) -> Conflicts:
        """Every conflict, by cause, each as a minimal set of triples with their places.

        With `adding`, those that the files' triples would cause in data that is consistent so far.
        With `clean`, the data is written to that file without the listed triples.
        `thorough` gives reasoning by cases its larger budget.
        """
        from horngql_rdf.api.listing import read_change

        # This is not repeated, since an open file can be read only once.
        return self._conflicts(read_change(list(several(adding))), clean, thorough=thorough)

    @retried
    def _conflicts(
        self, change: Change | None, clean: str | os.PathLike[str] | None, *, thorough: bool
    ) -> Conflicts:
        from horngql_rdf.api.listing import list_conflicts

        given = self._current(), self._files, self.diagnostics
        return list_conflicts(*given, change, clean, thorough=thorough)

    @retried
    def classify(
        self,
        classes: NameLike | Iterable[NameLike] | None = None,
        *,
        strict: bool = False,
        ignore_conflicts: bool = False,
    ) -> Classification:
        """The entailed superclasses of the given classes, or of all. It raises as `ask` does.

        The data can add to them only through individuals that axioms name.
        """
        from horngql_rdf.api.classifying import classify

        now, asked = self._current(), None
        if classes is not None:
            now, asked = now.with_classes(several(classes), equivalent=True)
        return classify(
            now, asked, self.diagnostics, strict=strict, ignore_conflicts=ignore_conflicts
        )

    @retried
    def explain(self, cls: NameLike, individual: NameLike | None = None) -> Explanation:
        """Why the individual is in the class, or what it lacks. owl:Nothing explains a conflict."""
        from horngql_rdf.api.explaining import explain

        now, (name,) = self._current().with_classes([cls])
        asked = None if individual is None else now.resolver.individual(individual)
        return now.answer(lambda stage: explain(stage, name, asked, self.diagnostics))

    @retried
    def explain_subclass(self, cls: NameLike, superclass: NameLike) -> Explanation:
        """Why the class is below the other. With owl:Nothing, why it can have no member."""
        from horngql_rdf.api.explaining_subclasses import explain_subclass

        now, (sub, sup) = self._current().with_classes([cls, superclass], equivalent=True)
        return explain_subclass(now.saturated(), sub, sup, self.diagnostics)

    @retried
    def explain_property(
        self, subject: NameLike, predicate: NameLike, value: ValueLike
    ) -> Explanation:
        """Why a property or owl:sameAs assertion follows. The value may be a literal."""
        from horngql_rdf.api.explaining import explain_property, resolve_assertion

        now = self._current()
        triple = resolve_assertion(now.for_names(), now.resolver, subject, predicate, value)
        return now.answer(lambda stage: explain_property(stage, *triple, self.diagnostics))

    @retried
    def query(
        self,
        text: str,
        *,
        base: NameLike | None = None,
        strict: bool = False,
        ignore_conflicts: bool = False,
        default_graphs: Iterable[NameLike] = (),
        named_graphs: Iterable[NameLike] = (),
        plan: Callable[[str], object] | None = None,
        existential: bool = False,
    ) -> QueryResult:
        """Answer a SPARQL query under the ontology, over named individuals.

        Any graphs that are given take the place of the query's FROM and FROM NAMED.
        `plan`, such as `print`, is given each step as it is taken, with what it read.
        With `existential`, blank nodes and unused variables match unnamed individuals too.
        """
        from horngql_rdf.api.querying import read_query, run_query

        query = read_query(text, base, default_graphs, named_graphs)
        how = strict, ignore_conflicts, self.diagnostics, self._make
        start = self._uncounted or replace(self._store.traffic)
        return run_query(self._current(), query, *how, plan, start, existential=existential)

    @retried
    def rewrite_query(
        self,
        text: str,
        *,
        base: NameLike | None = None,
        strict: bool = False,
        existential: bool = False,
    ) -> RewrittenQuery:
        """As `Ontology.rewrite_query`, but only for data with this vocabulary."""
        from horngql_rdf.api.querying import rewrite_query

        given = self._current().queries(), text, base, strict, self.diagnostics
        return rewrite_query(*given, existential=existential)

    @saving
    def materialise(
        self,
        output: str | os.PathLike[str] | IO[Any] | Graph,
        *,
        format: str | None = None,
        new: bool = False,
        with_ontology: bool = False,
        classes: NameLike | Iterable[NameLike] | None = None,
        properties: NameLike | Iterable[NameLike] | None = None,
        direct: bool = False,
        limit: int | None = None,
        strict: bool = False,
        ignore_conflicts: bool = False,
    ) -> Materialised:
        """Write the data with its entailed class, property and owl:sameAs assertions.

        The output is a path, an open file, an rdflib graph or a pyoxigraph store. With `new`, what
        is stated is left out. If classes or properties are given, only those are derived.
        """
        from horngql_rdf.api.materialising import MaterialiseOptions, materialise

        now = self._current()
        if classes is not None:
            now, found = now.with_classes(several(classes), direct=direct)
            classes = [f"<{name}>" for name in found]
        request = MaterialiseOptions(classes, properties, direct, limit, strict, ignore_conflicts)
        given = now.saturated(), now.resolver, self.diagnostics, request
        return materialise(
            *given, output, format, now.expressions, new=new, with_ontology=with_ontology
        )

    def materialise_into(
        self,
        graph: NameLike,
        *,
        update_endpoint: str | None = None,
        replace: bool = False,
        derive: str | None = None,
        classes: NameLike | Iterable[NameLike] | None = None,
        properties: NameLike | Iterable[NameLike] | None = None,
        direct: bool = False,
        limit: int | None = None,
        strict: bool = False,
        ignore_conflicts: bool = False,
    ) -> Materialised:
        """Write what is not stated into a graph of the directory, pyoxigraph store or endpoint.

        The graph's earlier result is replaced. Triples that others put there need `replace`.
        `derive` is "here" or "store", and by default whichever should be quicker.
        """
        from horngql_rdf.api.materialising import MaterialiseOptions
        from horngql_rdf.api.materialising_into import materialise_into

        now = self._current()
        request = MaterialiseOptions(classes, properties, direct, limit, strict, ignore_conflicts)
        given = now.stated, now.resolver, self.diagnostics, request
        return materialise_into(*given, graph, update_endpoint, replace=replace, derive=derive)

    @retried
    def export(self, path: str | os.PathLike[str], *, to: str = "json") -> tuple[str, ...]:
        """Write the facts as the property graph that GQL and Cypher queries run on.

        `to` is json, csv, csv-exact, gql or cypher. Returns the warnings.
        """
        from horngql_rdf.api.exporting import export

        reasoner = self._current().saturated()
        export(reasoner, path, to)
        if reasoner.start.in_data.theory is reasoner.theory.original:
            return self.warnings
        return (
            *self.warnings,
            "a property graph cannot hold the data's class expressions or negative assertions;"
            " `rewrite --signature` builds them into the query",
        )

    def shorten(self, term: NameLike) -> str:
        """A term as people read it: its prefixed name, with its label if that is only a code."""
        return self._snapshot.stated.names.readable(as_term(term))
