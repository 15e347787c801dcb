"""The ontology as the page browses it: its terms, its class hierarchy, and each class's axioms."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from urllib.parse import unquote

from horngql_rdf.api.naming import LABELS
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import to_json
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import NOTHING, OWL, TYPE, Term, local_name
from horngql_rdf.reasoner.hierarchy import ClassHierarchy
from horngql_rdf.reasoner.reasoner import Saturated
from horngql_rdf.reasoner.stated import Stated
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


def why_impossible(service: QueryService, name: Term) -> JobReply:
    """The proof of the conflict that any member of the class would be."""
    why = service.ontology.over().explain_subclass(f"<{name}>", f"<{NOTHING}>")
    return JobReply.json(why.to_json())


def hierarchy(service: QueryService) -> JobReply:
    """The entailed hierarchy. Classes are given by their positions in the overview."""
    theory = service.ontology._theory
    classes = sorted(theory.statements.classes)
    found = ClassHierarchy(Saturated(Stated(theory, MemoryStore())), classes)
    return JobReply.json(
        {
            "parents": _by_position(classes, {x: found.parents(x) for x in classes}),
            "equivalents": _by_position(classes, {x: found.equivalents(x) for x in classes}),
            "unsatisfiable": [n for n, name in enumerate(classes) if name in found.unsatisfiable],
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
            "about": list(map(theory.names.axiom, about[:_MOST_AXIOMS])),
            "uses": list(map(theory.names.axiom, uses[:_MOST_AXIOMS])),
            "omitted": sum(len(some[_MOST_AXIOMS:]) for some in (about, uses)),
        }
    )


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
