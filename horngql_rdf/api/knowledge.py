"""An ontology with data: the questions that need both."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

from horngql_rdf.api.answers import Answers
from horngql_rdf.api.inputs import NameLike, as_term, as_text, several
from horngql_rdf.api.naming import LABELS, Labels, labels_in, resolve, resolve_class, spelled_out
from horngql_rdf.api.verdict import verdict
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.errors import InputError
from horngql_rdf.evaluation.individuals import is_individual
from horngql_rdf.logic.terms import Term, is_reserved
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.protocol import Store

if TYPE_CHECKING:
    import os

    from horngql_rdf.api.explaining import Explanation
    from horngql_rdf.api.querying import RewrittenQuery
    from horngql_rdf.api.report import Report, Skipped
    from horngql_rdf.api.results import QueryResult
    from horngql_rdf.compilation.queries import Dialect, Queries
    from horngql_rdf.sparql.evaluation import Evaluator

Strategy = Literal["auto", "query", "staged"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)

# Where a look-up costs this much it crosses a network, and one query saves many round trips.
REMOTE_COST = 50


class KnowledgeBase:
    """Made by `Ontology.over`. It never writes to the data.

    It remembers what it has read and derived, so make a new one after the data changes; the
    ontology is not compiled again for that. Use it from one thread at a time.
    """

    def __init__(
        self,
        theory: Theory,
        store: Store,
        prefixes: Mapping[str, str],
        labels: Labels,
        warnings: tuple[str, ...],
        make: Callable[[Term], Any] | None,
    ) -> None:
        self._reasoner = Reasoner(theory, store, prefixes)
        self._theory = self._reasoner.theory
        self._names = self._reasoner.names
        self._data_prefixes = prefixes
        self._labels = labels
        self.warnings = warnings
        self._make = make

    @cached_property
    def skipped(self) -> tuple[Skipped, ...]:
        """What is not used, here and in the ontology, that can apply to such data."""
        from horngql_rdf.api.report import skipped_with

        found = skipped_with(self._reasoner, self._reasoner.live_leftovers)
        return tuple(replace(item, matters=None) for item in found if item.matters)

    def ask(
        self,
        classes: NameLike | Iterable[NameLike] | None = None,
        individual: NameLike | None = None,
        *,
        strategy: Strategy = "auto",
        strict: bool = False,
        ignore_conflicts: bool = False,
    ) -> Answers:
        """The certain class assertions: all, or those of the given classes and individual.

        Raises InconsistentError unless conflicts are ignored, and with `strict`, IncompleteError
        where answers may be missing.
        """
        if strategy not in STRATEGIES:
            raise InputError(f"unknown strategy {strategy!r}; choose from {', '.join(STRATEGIES)}")
        reasoner = self._reasoner
        wanted = None if classes is None else [self._class(name) for name in several(classes)]
        asked = None if individual is None else self._individual(individual)
        # About one individual of a store, read no more than that individual reaches.
        local = bool(asked and ignore_conflicts and not strict and reasoner.facts.store.lookup_cost)
        question = Question(wanted or (), asked)
        said = verdict(
            reasoner, question, strict=strict, ignore_conflicts=ignore_conflicts, quick=local
        )
        if asked and strategy != "query":
            members = {name: {asked} for name in reasoner.classes_of(asked, wanted)}
        else:
            names = reasoner.classes if wanted is None else wanted
            members = self._members(names, strategy, consistent=not ignore_conflicts)
            members = (
                {name: found & {asked} for name, found in members.items()} if asked else members
            )
        return Answers(members, said.complete, self.warnings + said.warnings, self._make)

    def rewrite(
        self, cls: NameLike, *, to: Dialect = "sparql", individual: NameLike | None = None
    ) -> str:
        """As `Ontology.rewrite`, but only for data with this vocabulary, and so often smaller."""
        asked = None if individual is None else self._individual(individual)
        return self._queries.text(self._class(cls), to, asked)

    def check(self) -> Report:
        """As `Ontology.check`, with conflicts, and whether each unused axiom can matter here."""
        from horngql_rdf.api.report import report_on

        return report_on(self._theory, self.warnings, self._reasoner)

    def explain(self, cls: NameLike, individual: NameLike | None = None) -> Explanation:
        """Why the individual is in the class, or what it lacks. owl:Nothing explains a conflict."""
        from horngql_rdf.api.explaining import explain

        asked = None if individual is None else self._individual(individual)
        return explain(self._reasoner, self._class(cls), asked, self.warnings)

    def query(
        self,
        text: str,
        *,
        base: NameLike | None = None,
        strict: bool = False,
        ignore_conflicts: bool = False,
        default_graphs: Iterable[NameLike] = (),
        named_graphs: Iterable[NameLike] = (),
    ) -> QueryResult:
        """Answer a SPARQL query under the ontology, over named individuals.

        Any graphs that are given take the place of the query's FROM and FROM NAMED.
        """
        from horngql_rdf.api.querying import read_query, run_query

        query = read_query(text, base, default_graphs, named_graphs)
        how = strict, ignore_conflicts, self.warnings, self._make
        return run_query(self._evaluator, query, *how)

    def rewrite_query(
        self, text: str, *, base: NameLike | None = None, strict: bool = False
    ) -> RewrittenQuery:
        """As `Ontology.rewrite_query`, but only for data with this vocabulary."""
        from horngql_rdf.api.querying import rewrite_query

        return rewrite_query(self._queries, text, base, strict, self.warnings)

    def export(self, path: str | os.PathLike[str], *, to: str = "json") -> tuple[str, ...]:
        """Write the facts as the property graph that GQL rewritings speak of: json, csv or gql.

        Returns the warnings.
        """
        from horngql_rdf.api.exporting import export

        export(self._reasoner, path, to)
        if self._theory is self._theory.original:
            return self.warnings
        return (
            *self.warnings,
            "a property graph cannot hold the data's class expressions or negative assertions;"
            " `rewrite --signature` builds them into the query",
        )

    def shorten(self, term: NameLike) -> str:
        """A term as people read it: its prefixed name, with its label if that is only a code."""
        return self._names.readable(as_term(term))

    def _members(
        self, names: Sequence[Term], strategy: Strategy, consistent: bool
    ) -> dict[Term, set[Term]]:
        reasoner = self._reasoner
        remote = reasoner.facts.store.lookup_cost >= REMOTE_COST
        if strategy == "query" or (strategy == "auto" and remote and len(names) == 1):
            from horngql_rdf.reasoner import direct

            queries = direct.queries_for(reasoner, consistent)
            if strategy == "query":
                return {name: direct.members_by_query(reasoner, queries, name) for name in names}
            if (found := direct.members_in_one_request(reasoner, queries, names[0])) is not None:
                return {names[0]: found}
        return {name: reasoner.members(name) for name in names}

    @cached_property
    def _evaluator(self) -> Evaluator:
        from horngql_rdf.sparql.evaluation import Evaluator

        return Evaluator(self._reasoner)

    @cached_property
    def _queries(self) -> Queries:
        from horngql_rdf.reasoner.direct import queries_for

        return queries_for(self._reasoner, consistent=True)

    def _spellings(self, text: str) -> list[Term]:
        """The files may bind one prefix differently."""
        return spelled_out(text, self._names.prefixes) + spelled_out(text, self._data_prefixes)

    def _class(self, name: NameLike) -> Term:
        text, reasoner = as_text(name), self._reasoner
        for term in self._spellings(text):
            if reasoner.theory.knows(term) or (
                not is_reserved(term) and reasoner.facts.in_use([term], ())
            ):
                return term
        own = self._theory.statements
        if reasoner.facts.store.lookup_cost:
            # Listing the classes that only the data has would read all of it.
            with suppress(InputError):
                return resolve_class(text, own.classes, (), self._names, self._labels)
        return resolve_class(text, reasoner.classes, own.properties, self._names, self._labels)

    def _individual(self, name: NameLike) -> Term:
        text, reasoner = as_text(name), self._reasoner
        facts, domain = reasoner.facts, self._theory.domain
        if not facts.store.lookup_cost:
            found = [term for term in self._spellings(text) if term in reasoner.individuals][:1]
        elif ":" in text:
            found = [term for term in self._spellings(text) if is_individual(term, facts, domain)][
                :1
            ]
        else:
            # Before reading a whole store for a local name, try the namespaces that are known.
            guesses = {
                space + text for space in self._names.prefixes.values() if not is_reserved(space)
            }
            found = [term for term in guesses if is_individual(term, facts, domain)]
        if len(found) == 1:
            return found[0]
        labels = {**self._labels, **labels_in(t for label in LABELS for t in facts.triples(label))}
        return resolve(text, "individual", reasoner.individuals, self._names, labels)
