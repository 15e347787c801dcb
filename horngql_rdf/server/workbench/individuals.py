"""All that is known of one individual, with what was stated told apart from what was inferred."""

from collections import defaultdict
from typing import Any

from horngql_rdf import InputError
from horngql_rdf.api.explaining import explain_property
from horngql_rdf.api.inputs import as_term
from horngql_rdf.api.verdict import Verdict, verdict
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Reasoner, Saturated
from horngql_rdf.server.replies import JobReply
from horngql_rdf.server.service import QueryService, Reading
from horngql_rdf.server.workbench.labels import labels_of

# Of one property, this many stated values are listed and as many inferred ones.
_MOST_VALUES = 50

Values = defaultdict[Role, set[Term]]


def individual(service: QueryService, name: str) -> JobReply:
    reading = service.reading()
    try:
        term = reading.knowledge._current().resolver.individual(name)
    except InputError:
        # A web page that an annotation links to is no individual, but it has its stated triples.
        term = as_term(name)
        if not _stated(reading, term):
            raise
        answers, entailed = reading.knowledge.ask([], **service.how), Values(set)
        diagnostics = answers.diagnostics
    else:
        answers = reading.knowledge.ask(None, f"<{term}>", **service.how)
        entailed, said = reading.snapshot.answer(
            lambda stage: _edges(service, stage, term), thorough=service.strict
        )
        diagnostics = said.after(reading.knowledge.diagnostics).diagnostics
    stated = _stated(reading, term)
    types = stated.pop(Role(TYPE), set())
    roles = sorted(stated.keys() | entailed.keys(), key=lambda x: (x.inverse, x.name))
    properties = [_listed(role, stated[role], entailed[role]) for role in roles]
    classes = [{"term": x, "stated": x in types} for _, x in answers]
    shown = [term, *(x["term"] for group in properties for x in group["values"])]
    return JobReply.json(
        {
            **reading.assurance(diagnostics),
            "term": term,
            "classes": classes,
            "properties": properties,
            "labels": labels_of(reading, shown),
        }
    )


def proof_of_property(
    service: QueryService, subject: Term, predicate: Term, value: Term
) -> JobReply:
    explanation = service.reading().snapshot.answer(
        lambda stage: explain_property(stage, subject, predicate, value, service.notices)
    )
    return JobReply.json(explanation.to_json())


def _stated(reading: Reading, term: Term) -> Values:
    found: Values = defaultdict(set)
    for store in reading.stores:
        for _, predicate, value, _ in store.quads(subject=term):
            found[Role(predicate)].add(value)
        for subject, predicate, _, _ in store.quads(value=term):
            found[Role(predicate, inverse=True)].add(subject)
    return found


def _edges(service: QueryService, stage: Saturated, term: Term) -> tuple[Values, Verdict]:
    stage.require({term}, None, None)
    stage.require({term}, SAME_AS, None)
    stage.require(None, None, {term})
    decided = stage.decided(thorough=service.strict, properties=None)
    entailed = _entailed(decided, term)
    question = Question((), term, {*decided.theory.statements.properties, SAME_AS})
    said = verdict(decided, question, **service.how)
    return entailed, said.adding(decided.entailed_pairs.gaps(decided.names))


def _entailed(reasoner: Reasoner, term: Term) -> Values:
    facts, pairs = reasoner.facts, reasoner.entailed_pairs
    found: Values = defaultdict(set)
    for name in reasoner.theory.statements.properties:
        for role in (Role(name), Role(name, inverse=True)):
            if ends := {end for _, end in pairs.pairs_from(role, [term])}:
                found[role] = ends
    if aliases := set(facts.names([facts.node(term)])) - {term}:
        found[Role(SAME_AS)] = aliases
    return found


def _listed(role: Role, stated: set[Term], entailed: set[Term]) -> dict[str, Any]:
    inferred = entailed - stated
    values = sorted(stated)[:_MOST_VALUES] + sorted(inferred)[:_MOST_VALUES]
    return {
        "property": role.name,
        "incoming": role.inverse,
        "total": len(stated) + len(inferred),
        "values": [{"term": x, "stated": x in stated} for x in values],
    }
