"""What workers do: one function for each route, over the public interface."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from horngql_rdf import Ontology
from horngql_rdf.compilation.queries import Dialect
from horngql_rdf.server import shapes
from horngql_rdf.server.negotiation import BY_KIND, negotiate
from horngql_rdf.server.replies import Reply, verdict_headers
from horngql_rdf.server.sources import Files, Source

_LAZY_MODULES = ("api.querying", "api.explaining")


@dataclass(frozen=True)
class Service:
    ontology: Ontology
    source: Source
    strict: bool = False
    ignore_conflicts: bool = False

    @property
    def how(self) -> dict[str, Any]:
        return {"strict": self.strict, "ignore_conflicts": self.ignore_conflicts}


def verdict(service: Service) -> tuple[str, ...]:
    """The warnings about the data. Raises where it must not be served."""
    with service.source.reading() as knowledge:
        return knowledge.ask([], **service.how).warnings


def warm_up(service: Service) -> None:
    """What is done before the fork is shared by all workers, and survives each of them."""
    for module in _LAZY_MODULES:
        import_module(f"horngql_rdf.{module}")
    if isinstance(service.source, Files):
        verdict(service)
        with service.source.reading() as knowledge:
            knowledge.query("ASK {}", ignore_conflicts=True)


def query(
    service: Service, text: str, base: str | None, accept: str, default: list[str], named: list[str]
) -> Reply:
    with service.source.reading() as knowledge:
        result = knowledge.query(
            text, base=base, default_graphs=default, named_graphs=named, **service.how
        )
        offers = BY_KIND[result.kind]
        media_type = negotiate(accept, offers)
        body = result.serialize(offers[media_type])
    headers = verdict_headers(result.complete, result.warnings)
    return Reply(body, media_type, headers | {"Vary": "Accept"})


def classes(service: Service) -> Reply:
    ontology = service.ontology
    named = [shapes.Named(iri=iri, name=ontology.shorten(iri)) for iri in ontology.classes]
    return Reply.json(shapes.Classes(classes=named))


def ask(
    service: Service, names: list[str], individual: str | None, offset: int, limit: int | None
) -> Reply:
    with service.source.reading() as knowledge:
        answers = knowledge.ask(names or None, individual, **service.how)
        found = list(answers.by_individual())
        page = [
            shapes.Member(iri=iri, name=knowledge.shorten(iri), classes=its)
            for iri, its in found[offset:][:limit]
        ]
    return Reply.json(
        shapes.Answers(
            complete=answers.complete,
            warnings=list(answers.warnings),
            total=len(found),
            individuals=page,
        )
    )


def rewrite(
    service: Service, name: str, to: Dialect, individual: str | None, signature: bool
) -> Reply:
    if signature:
        with service.source.reading() as knowledge:
            text = knowledge.rewrite(name, to=to, individual=individual)
    else:
        text = service.ontology.rewrite(name, to=to, individual=individual)
    return Reply.json(shapes.Rewriting(query=text))


def check(service: Service) -> Reply:
    with service.source.reading() as knowledge:
        return Reply.json(knowledge.check().to_json())


def explain(service: Service, name: str, individual: str | None) -> Reply:
    with service.source.reading() as knowledge:
        return Reply.json(knowledge.explain(name, individual).to_json())


def automaton(service: Service, name: str) -> Reply:
    return Reply.json(service.ontology.automaton(name))
