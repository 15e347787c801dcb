"""What workers do for the public routes: one function for each."""

from dataclasses import replace

from horngql_rdf.compilation.queries import Dialect
from horngql_rdf.diagnostics import messages, to_json
from horngql_rdf.logic.csv_cells import EXACT_CSV
from horngql_rdf.logic.terms import NOTHING
from horngql_rdf.server import shapes
from horngql_rdf.server.negotiation import BY_KIND, negotiate
from horngql_rdf.server.replies import JobReply, Refusal, assurance_headers
from horngql_rdf.server.service import QueryService


def query(
    service: QueryService,
    text: str,
    base: str | None,
    accept: str,
    dataset: tuple[list[str], list[str]],
    exact_csv: bool,
    existential: bool = False,
) -> JobReply:
    how = {"default_graphs": dataset[0], "named_graphs": dataset[1], **service.how}
    reading = service.reading()
    result = reading.knowledge.query(text, base=base, existential=existential, **how)
    if exact_csv and result.kind == "graph":
        raise Refusal(400, f"format={EXACT_CSV} is for SELECT and ASK")
    offers = {"text/csv": EXACT_CSV} if exact_csv else BY_KIND[result.kind]
    media_type = negotiate(accept, offers)
    headers = assurance_headers(reading.assurance(result.diagnostics))
    return JobReply(result.serialize(offers[media_type]), media_type, headers | {"Vary": "Accept"})


def classes(service: QueryService) -> JobReply:
    ontology = service.ontology
    named = [shapes.Named(iri=iri, name=ontology.shorten(iri)) for iri in ontology.classes]
    return JobReply.json(shapes.Classes(classes=named))


def ask(
    service: QueryService, names: list[str], individual: str | None, offset: int, limit: int | None
) -> JobReply:
    reading = service.reading()
    answers = reading.knowledge.ask(names or None, individual, **service.how)
    found = list(answers.by_individual())
    page = [
        shapes.Member(iri=iri, name=reading.knowledge.shorten(iri), classes=its)
        for iri, its in found[offset:][:limit]
    ]
    assurance = reading.assurance(answers.diagnostics)
    return JobReply.json(shapes.Answers(**assurance, total=len(found), individuals=page))


def rewrite(
    service: QueryService, name: str, to: Dialect, individual: str | None, signature: bool
) -> JobReply:
    writer = service.reading().knowledge if signature else service.ontology
    return JobReply.json(shapes.Rewriting(query=writer.rewrite(name, to=to, individual=individual)))


def rewrite_query(service: QueryService, text: str, signature: bool) -> JobReply:
    writer = service.reading().knowledge if signature else service.ontology
    rewritten = writer.rewrite_query(text)
    return JobReply.json({"query": rewritten.text, **to_json(rewritten.diagnostics)})


def check(service: QueryService) -> JobReply:
    report = service.whole_reading().knowledge.check()
    warnings = *messages(service.notices), *report.warnings
    diagnostics = *service.notices, *report.diagnostics
    return JobReply.json(replace(report, warnings=warnings, diagnostics=diagnostics).to_json())


def conflicts(service: QueryService, cause: int | None, offset: int, limit: int) -> JobReply:
    reading = service.whole_reading()
    # All the pages of one version of the data come from one search.
    snapshot = reading.knowledge._current()
    if (found := snapshot.conflicts) is None:
        found = snapshot.conflicts = reading.knowledge.conflicts()
    if cause is not None and cause > len(found.causes):
        raise Refusal(404, f"there is no cause {cause:,}; the data has {len(found.causes):,}")
    page = found.to_json(cause=cause, offset=offset, limit=limit)
    return JobReply.json(page | to_json([*service.notices, *found.diagnostics]))


def explain(service: QueryService, name: str, individual: str | None) -> JobReply:
    reading = service.reading()
    if individual is None and reading.snapshot.with_classes([name])[1] == [NOTHING]:
        # This asks for a conflict anywhere.
        reading = service.whole_reading()
    explanation = reading.knowledge.explain(name, individual)
    # A proof stands whatever the check found, but "does not follow" shares its doubts.
    said = reading.verdict(explanation.diagnostics).diagnostics
    if explanation.holds:
        said = *service.notices, *explanation.diagnostics
    return JobReply.json(explanation.to_json() | to_json(said))


def automaton(service: QueryService, name: str) -> JobReply:
    return JobReply.json(service.ontology.automaton(name))
