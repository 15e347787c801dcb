"""A copy of an endpoint's data, whose blank nodes can be named in later updates.

No request can name a blank node. So the server gives each one an IRI in the work graph, as
`_:b <name> <blank:1>`. Triples travel with those IRIs, and the server puts the nodes back.
"""

from collections.abc import Iterator

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Term, Triple, is_blank
from horngql_rdf.rdf.progress import stage
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Store
from horngql_rdf.stores.remote.endpoint import Endpoint
from horngql_rdf.stores.remote.results import canonical
from horngql_rdf.stores.sequence import NAMES
from horngql_rdf.stores.syntax import is_writable, union, written
from horngql_rdf.stores.updating import Updatable

_NAME = f"<{NAMES}name>"
_GROUND = "FILTER(!isBlank(?s) && !isBlank(?o))"


class Copy:
    def __init__(self, store: Updatable, data: Endpoint) -> None:
        self._store, self._data = store, data
        self._work = written(store.sequence.work)
        self._labels: dict[Term, Term] = {}
        self.names: dict[Term, Term] = {}
        """The IRI of each blank node of the copy."""

    def read(self) -> Store:
        self._name_blank_nodes()
        with stage("reading the data", unit="triples") as progress:
            triples: list[Triple] = []
            for part in self._parts():
                triples += part
                progress.done = len(triples)
        return MemoryStore.of(triples)

    def restore(self, graph: Term) -> None:
        """Add to the graph the triples that were sent to the work graph with such IRIs."""
        subject, value = self._named("?s", "?a"), self._named("?o", "?b")
        for pattern in (
            f"{subject} {self._in_work('?a ?p ?o')} {self._is_no_name('?o')}",
            f"{value} {self._in_work('?s ?p ?b')} FILTER(!isBlank(?s)) {self._is_no_name('?s')}",
            f"{subject} {self._in_work('?a ?p ?b')} {value}",
        ):
            self._store.add(f"GRAPH {written(graph)} {{ ?s ?p ?o }}", "?s ?p ?o", pattern)

    def _name_blank_nodes(self) -> None:
        store, dataset = self._store, self._data.dataset
        ends = union(map(dataset.scope, ("?node ?p ?o", "?s ?p ?node")))
        nodes = f"{{ SELECT DISTINCT ?node WHERE {{ {ends} FILTER(isBlank(?node)) }} }}"
        unnamed = f"FILTER NOT EXISTS {{ {self._named('?node', '?known')} }}"
        named = self._named("?node", "?name")
        with stage("naming blank nodes"):
            fresh = f"BIND({dataset.profile.name_of_node} AS ?name)"
            store.add(named, "?node ?name", f"{{ {nodes} {unnamed} }} {fresh}")
            names = store.select("?name", named)
            distinct = store.count(f"{{ SELECT DISTINCT ?node WHERE {{ {named} }} }}")
        if len(names) != distinct:
            raise self._unnamed()
        self._labels = {name: f"_:copied{number}" for number, name in enumerate(names)}
        self.names = {label: name for name, label in self._labels.items()}

    def _parts(self) -> Iterator[list[Triple]]:
        """One predicate at a time, so that no reply is much larger than it must be."""
        scope, predicates = self._data.dataset.scope, sorted(self._data.predicates())
        if all(map(is_writable, predicates)):
            for name in predicates:
                yield self._triples(f"{scope(f'?s {written(name)} ?o')} {_GROUND}", name)
        else:
            yield self._triples(f"{scope('?s ?p ?o')} {_GROUND}")
        if self.names:
            subject, value = self._named("?a", "?s"), self._named("?b", "?o")
            yield self._triples(f"{subject} {{ {scope('?a ?p ?o')} }} FILTER(!isBlank(?o))")
            yield self._triples(f"{value} {{ {scope('?s ?p ?b')} }} FILTER(!isBlank(?s))")
            yield self._triples(f"{subject} {{ {scope('?a ?p ?b')} }} {value}")

    def _triples(self, pattern: str, predicate: Term | None = None) -> list[Triple]:
        data, label = self._data, self._labels.get
        variables = "?s ?o" if predicate else "?s ?p ?o"
        rows = data.dataset.profile.all_rows(data.connection, variables, pattern, lambda _: None)
        if any(is_blank(row["s"]) or is_blank(row["o"]) for row in rows):
            raise self._unnamed()
        return [
            (label(x["s"], x["s"]), predicate or x["p"], label(x["o"]) or canonical(x["o"]))
            for x in rows
        ]

    def _in_work(self, triple: str) -> str:
        return f"GRAPH {self._work} {{ {triple} }}"

    def _named(self, node: str, name: str) -> str:
        return self._in_work(f"{node} {_NAME} {name}")

    def _is_no_name(self, term: str) -> str:
        return f"FILTER NOT EXISTS {{ {self._named('?other', term)} }}"

    def _unnamed(self) -> StoreError:
        cause = "the server did not give each blank node one name; use --derive store"
        return StoreError(f"{self._data.connection.name}: {cause}")
