"""The ontology as the page browses it: its terms, its class hierarchy, and each class's axioms."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from urllib.parse import unquote

from horngql_rdf import InputError, KnowledgeBase
from horngql_rdf.api.naming import LABELS
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import gaps_in, to_json
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.limits import BRIEF_CASE_STEPS
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import OWL, TYPE, Term, local_name
from horngql_rdf.reasoner.hierarchy import ClassHierarchy
from horngql_rdf.reasoner.reasoner import Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.reasoner.unsatisfiable import Dependencies
from horngql_rdf.server.replies import JobReply
from horngql_rdf.server.service import QueryService, Reading
from horngql_rdf.server.workbench.labels import COMMENTS, ontology_labels, text_of
from horngql_rdf.stores.memory import MemoryStore

_TITLES = (*LABELS, "http://purl.org/dc/terms/title", "http://purl.org/dc/elements/1.1/title")
_MOST_AXIOMS = 200


def overview(service: QueryService) -> JobReply:
    """All that needs no reasoning, so that the page can open at once."""
    theory, reading = service.ontology._theory, service.reading()
    own, labels = theory.statements, ontology_labels(theory)
    classes, properties = sorted(own.classes), sorted(own.properties | own.annotation_properties)
    return JobReply.json(
        {
            "title": _title(theory),
            "prefixes": _prefixes(reading),
            "classes": classes,
            "properties": properties,
            "labels": {x: labels[x] for x in classes + properties if x in labels},
            "parents": _by_position(classes, stated_parents(theory)),
            "remote": reading.store.is_remote,
            "live": service.is_live,
        }
    )


def _prefixes(reading: Reading) -> dict[str, str]:
    """Where the data and the ontology bind one prefix, often `:`, the data's is renamed."""
    prefixes = dict(reading.stated.names.prefixes)
    for iri in Names(reading.knowledge._prefixes).prefixes.values():
        if iri not in prefixes.values():
            free = (f"data{number or ''}" for number in count())
            prefixes[next(key for key in free if key not in prefixes)] = iri
    return prefixes


def why_below(service: QueryService, name: str, superclass: str) -> JobReply:
    """With owl:Nothing, the proof of the conflict that any member of the class would be."""
    why = _knowing(service, name).explain_subclass(name, superclass)
    return JobReply.json(why.to_json())


def place(service: QueryService, expression: str) -> JobReply:
    """Where a class expression stands in the hierarchy."""
    found = _knowing(service, expression).classify(expression, ignore_conflicts=True)
    (name,) = found.classes
    is_unsatisfiable = name in found.unsatisfiable
    return JobReply.json(
        {
            "parents": [] if is_unsatisfiable else found.parents(name),
            "equivalents": found.equivalents(name),
            "unsatisfiable": is_unsatisfiable,
            **to_json(gaps_in(found.diagnostics)),
        }
    )


def _knowing(service: QueryService, name: str) -> KnowledgeBase:
    """The ontology alone, as for the tree, unless the name needs terms that only the data has."""
    alone = service.ontology.over()
    try:
        alone._current().resolver.class_or_expression(name)
    except InputError:
        return service.reading().knowledge
    return alone


def hierarchy(service: QueryService) -> JobReply:
    """The entailed hierarchy. Classes are given by their positions in the overview."""
    theory = service.ontology._theory
    classes = sorted(theory.statements.classes)
    found = ClassHierarchy(
        Saturated(Stated(theory, MemoryStore())), classes, limit=BRIEF_CASE_STEPS
    )
    causes = {}
    if found.unsatisfiable:
        causes = Dependencies(theory.statements.axioms).causes(found.unsatisfiable)
    return JobReply.json(
        {
            "parents": _by_position(classes, {x: found.parents(x) for x in classes}),
            "equivalents": _by_position(classes, {x: found.equivalents(x) for x in classes}),
            "unsatisfiable": [n for n, name in enumerate(classes) if name in found.unsatisfiable],
            "causes": _by_position(classes, {x: set(some) for x, some in causes.items()}),
            **to_json(found.gaps()),
        }
    )


def definition(service: QueryService, name: Term) -> JobReply:
    """The comment of a class or property, the axioms about it, and the others that use it."""
    theory = service.ontology._theory
    about: list[c.Axiom] = []
    uses: list[c.Axiom] = []
    for axiom in theory.statements.axioms:
        if name in _terms(axiom):
            is_mutual = axiom.kind in ("EquivalentTo", "DisjointWith", "InverseOf")
            operands = [*(role.name for role in axiom.roles), *axiom.concepts]
            (about if name in operands[: None if is_mutual else 1] else uses).append(axiom)
    about.sort(key=lambda axiom: (axiom.kind != "EquivalentTo", axiom.kind != "SubClassOf"))
    return JobReply.json(
        {
            "comment": text_of((x for x in theory.statements.triples if x[0] == name), COMMENTS),
            "defining": [theory.names.axiom(x) for x in about[:_MOST_AXIOMS] if _defines(x)],
            "about": list(map(theory.names.axiom, about[:_MOST_AXIOMS])),
            "uses": list(map(theory.names.axiom, uses[:_MOST_AXIOMS])),
            "omitted": sum(len(some[_MOST_AXIOMS:]) for some in (about, uses)),
        }
    )


def _defines(axiom: c.Axiom) -> bool:
    """Whether it says more of a class than the names of its parents and equivalents do."""
    is_complex = not all(isinstance(x, str) for x in axiom.concepts)
    return axiom.kind in ("EquivalentTo", "SubClassOf") and is_complex


def stated_parents(theory: Theory) -> dict[Term, set[Term]]:
    """The parents that single axioms name: `A ⊑ B` and `A ≡ B ⊓ …` both put B above A."""
    own, parents = theory.statements, defaultdict[Term, set[Term]](set)
    for axiom in own.axioms:
        match axiom.kind, axiom.concepts:
            case "SubClassOf", (str(sub), str(sup)):
                parents[sub] |= ({sup} & own.classes) - {sub}
            case "SubClassOf" | "EquivalentTo", (str(sub), c.Intersection(operands)):
                parents[sub] |= {x for x in operands if isinstance(x, str) and x in own.classes}
    return dict(parents)


def _by_position(classes: list[Term], related: dict[Term, set[Term]]) -> list[list[int]]:
    positions = {name: number for number, name in enumerate(classes)}
    return [sorted(positions[other] for other in related.get(name, ())) for name in classes]


def _terms(axiom: c.Axiom) -> Iterable[object]:
    yield from (role.name for role in axiom.roles)
    for top in axiom.concepts:
        for part in c.parts(top):
            yield role.name if (role := getattr(part, "role", None)) else part


def _title(theory: Theory) -> str:
    """The title of the first ontology header, or else the name of the first file."""
    triples = theory.statements.triples
    header = next((s for s, p, o in triples if p == TYPE and o == OWL + "Ontology"), None)
    file = unquote(local_name(next(iter(theory.addresses), "")))
    return text_of((x for x in triples if x[0] == header), _TITLES) or file or "Ontology"
