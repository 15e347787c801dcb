"""The members of classes: their numbers, a page of one class, and where to start browsing."""

from collections import defaultdict
from collections.abc import Mapping

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic.concepts import Concept, Intersection
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term, is_blank, is_expression
from horngql_rdf.server.replies import JobReply
from horngql_rdf.server.service import QueryService, Reading
from horngql_rdf.server.workbench.examples import examples
from horngql_rdf.server.workbench.labels import labels_of
from horngql_rdf.server.workbench.ontology import stated_parents
from horngql_rdf.server.workbench.search import Wanted

PAGE = 25


def summary(service: QueryService, count: bool) -> JobReply:
    """A class to open on, and example queries. Only with `count` does it read all the data."""
    reading = service.reading()
    theory, counts = reading.stated.theory, None
    if count:
        answers = reading.knowledge.ask(ignore_conflicts=True)
        members = {name: found for name, found in answers._members.items() if found}
        counts = {name: len(found) for name, found in members.items()}
        start = _most_telling(theory, reading, members)
        individual = min(members[start], key=lambda x: (is_blank(x), x)) if start else None
    else:
        start = min(
            reading.snapshot.for_names().signature.classes & theory.statements.classes, default=None
        )
        individual = None
    queries = examples(reading.snapshot.for_names(), start, individual)
    return JobReply.json({"counts": counts, "start": start, "examples": queries})


def counted_summary(service: QueryService) -> JobReply:
    return summary(service, count=True)


def members(
    service: QueryService, name: str, inferred_only: bool, text: str, offset: int
) -> JobReply:
    """Inferred members come first. `text` keeps those whose IRIs or labels have it."""
    reading = service.reading()
    answers = reading.knowledge.ask(name, **service.how)
    ((term, found),) = answers._members.items()
    stated = set() if is_expression(term) else found & _stated(reading, term)
    listed = _in_order(found - stated) + ([] if inferred_only else _in_order(stated))
    if text:
        wanted, labels = Wanted(text), labels_of(reading, listed)
        listed = [x for x in listed if wanted.rank(x, labels.get(x, ())) is not None]
    if offset >= len(listed):
        offset = max(0, len(listed) - 1) // PAGE * PAGE
    page = listed[offset : offset + PAGE]
    return JobReply.json(
        {
            **reading.assurance(answers.diagnostics),
            "stated": len(stated),
            "inferred": len(found) - len(stated),
            "total": len(listed),
            "offset": offset,
            "size": PAGE,
            "members": [{"term": x, "stated": x in stated} for x in page],
            "labels": labels_of(reading, page),
        }
    )


def _in_order(terms: set[Term]) -> list[Term]:
    """Blank nodes come last, since their names tell the reader nothing."""
    return sorted(sorted(terms), key=is_blank)


def _stated(reading: Reading, name: Term) -> set[Term]:
    return set().union(*(store.members([name]) for store in reading.stores))


def _most_telling(
    theory: Theory, reading: Reading, members: Mapping[Term, set[Term]]
) -> Term | None:
    """The class that best shows what reasoning adds to this data.

    It has members that no hierarchy of named classes gives, and if possible a definition.
    """
    parents, defined = defaultdict(set, stated_parents(theory)), set[Concept]()
    for axiom in theory.statements.axioms:
        if axiom.kind == "EquivalentTo":
            named = {x for x in axiom.concepts if isinstance(x, str)}
            for name in named:
                parents[name] |= named
            if any(isinstance(x, Intersection) for x in axiom.concepts):
                defined |= named
    above = {name: closure([name], parents.__getitem__) for name in members}
    obvious: dict[Term, set[Term]] = defaultdict(set)
    for name in members:
        if stated := _stated(reading, name):
            for ancestor in above[name]:
                obvious[ancestor] |= stated

    def rank(name: Term) -> tuple[bool, bool, int, int, Term]:
        surprises = len(members[name] - obvious[name])
        return bool(surprises), name in defined, min(surprises, 3), len(above[name]), name

    return max(members, key=rank, default=None)
