"""Reasoning for programs that already use rdflib or pyoxigraph."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from horngql_rdf.api import inputs
from horngql_rdf.api.answers import Answers
from horngql_rdf.api.inputs import Graph, NameLike
from horngql_rdf.api.ontology import Ontology
from horngql_rdf.diagnostics import Diagnostic
from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.terms import TYPE, Term, is_blank
from horngql_rdf.rdf.reading import Source
from horngql_rdf.rdf.terms import from_oxigraph, from_rdflib, to_oxigraph, to_rdflib

if TYPE_CHECKING:
    import rdflib


class AnswerWarning(UserWarning):
    """What a `reasoning` graph has to say of its answers, such as that some may be missing."""

    diagnostic: Diagnostic | None = None

    @classmethod
    def of(cls, diagnostic: Diagnostic) -> "AnswerWarning":
        warning = cls(diagnostic.message)
        warning.diagnostic = diagnostic
        return warning


def reasoning(
    graph: "rdflib.Graph",
    ontology: "Ontology | Source | Graph",
    *,
    strict: bool = False,
    ignore_conflicts: bool = False,
    unique_names: bool = False,
    skip_checks: bool = False,
    assume_consistent: bool = False,
    keep: bool = False,
) -> "rdflib.Graph":
    """A view of the graph, or of all the graphs of a dataset, that holds what is entailed too.

    Reasoning never changes the graph; what is added to the view or removed from it goes there.
    Each call sees the graph as it is then. Only rdflib's default store tells of changes, so any
    other is read anew each time; with `keep`, only after `view.store.refresh()`. The options are
    those of `Ontology.over`.

    Where answers may be incomplete, reading warns with AnswerWarning, or if `strict` raises
    IncompleteError. It raises InconsistentError unless conflicts are ignored.
    """
    if not inputs.is_rdflib(graph):
        raise InputError(f"reasoning needs an rdflib graph, not {type(graph).__name__}")
    from horngql_rdf.api.reasoning_store import ReasoningStore

    ontology = ontology if isinstance(ontology, Ontology) else Ontology(ontology)
    over = partial(
        ontology.over,
        unique_names=unique_names,
        skip_checks=skip_checks,
        assume_consistent=assume_consistent,
        keep=keep,
    )
    return ReasoningStore(graph, over, strict, ignore_conflicts, AnswerWarning.of).view()


def materialise(answers: Answers, target: Graph, graph: "NameLike | None" = None) -> int:
    """Add the class assertions to an rdflib graph or dataset, or to a pyoxigraph store.

    They go to the named `graph`, or else to the default one. Returns how many were new there.
    """
    if not isinstance(answers, Answers):
        raise InputError(f"materialise takes the result of `ask`, not {type(answers).__name__}")
    name = None if graph is None else _graph_name(graph)
    if isinstance(target, ox.Store):
        return _into_oxigraph(answers, target, name)
    if not inputs.is_rdflib(target):
        kind = type(target).__name__
        raise InputError(f"the target must be an rdflib graph or a pyoxigraph store, not {kind}")
    chosen = _graph_in(target, name)
    new = [triple for triple in _triples(answers, to_rdflib) if triple not in chosen]
    chosen.addN((*triple, chosen) for triple in new)
    return len(new)


def _graph_name(graph: NameLike) -> Term:
    name = inputs.as_term(graph)
    try:
        return name if is_blank(name) else ox.NamedNode(name).value
    except ValueError as fault:
        raise InputError(f"the graph name {name!r} is not an absolute IRI: {fault}") from None


def _graph_in(target: Any, name: Term | None) -> Any:
    from horngql_rdf.stores.graph import default_graph

    if name is not None and inputs.is_rdflib(target, "ConjunctiveGraph"):
        return target.get_context(to_rdflib(name))
    if name is not None and to_rdflib(name) != target.identifier:
        raise InputError(f"a Graph has no named graph <{name}>; give a Dataset")
    return default_graph(target)


def _into_oxigraph(answers: Answers, store: ox.Store, name: Term | None) -> int:
    graph = ox.DefaultGraph() if name is None else to_oxigraph(name)
    quads = (ox.Quad(*triple, graph) for triple in _triples(answers, to_oxigraph))
    try:
        new = [quad for quad in quads if quad not in store]
        # One transaction: all of them or none.
        store.extend(new)
    except (OSError, RuntimeError) as fault:
        raise StoreError(f"the Oxigraph store cannot be written: {fault}") from fault
    return len(new)


def _triples(answers: Answers, make: Callable[[Term], Any]) -> list[tuple[Any, Any, Any]]:
    """The answers may have come in the types of either library."""

    @cache
    def node(term: Any) -> Any:
        if type(term) is str:
            return make(term)
        return make(from_rdflib(term) if isinstance(term, str) else from_oxigraph(term))

    return [(node(individual), node(TYPE), node(name)) for individual, name in answers]
