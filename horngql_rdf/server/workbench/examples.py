"""Example queries in the ontology's own terms, chosen to have answers on the served data."""

from collections.abc import Iterator

from horngql_rdf.logic.terms import Term, is_iri, local_name
from horngql_rdf.reasoner.reasoner import Reasoner

# For each kind of axiom on properties, how the title of its example ends.
_ABOUT_PROPERTIES = {
    "Transitive": "over any number of steps",
    "InverseOf": "from its inverse",
    "Symmetric": "both ways",
    "SubPropertyOf": "from the properties that imply it",
}


def examples(
    reasoner: Reasoner, start: Term | None, individual: Term | None
) -> list[dict[str, str]]:
    found = _examples(reasoner, start, individual)
    return [{"title": title, "query": query} for title, query in found]


def _examples(
    reasoner: Reasoner, start: Term | None, individual: Term | None
) -> Iterator[tuple[str, str]]:
    written = reasoner.names.term
    if start:
        name, title = written(start), local_name(start)
        yield f"Members of {title}", f"SELECT ?x WHERE {{\n  ?x a {name} .\n}}"
        yield (
            f"Members of {title}, with their properties",
            f"SELECT ?x ?property ?value WHERE {{\n  ?x a {name} ; ?property ?value .\n}}"
            "\nLIMIT 200",
        )
    if individual and is_iri(individual):
        yield (
            f"All that is known of {local_name(individual)}",
            f"SELECT ?property ?value WHERE {{\n  {written(individual)} ?property ?value .\n}}",
        )
    for kind, ending in _ABOUT_PROPERTIES.items():
        if predicate := min(_inferred_properties(reasoner, kind), default=None):
            yield (
                f"{local_name(predicate)}, {ending}",
                f"SELECT ?x ?y WHERE {{\n  ?x {written(predicate)} ?y .\n}}\nLIMIT 200",
            )
    yield (
        "The size of each class",
        "SELECT ?class (COUNT(?x) AS ?members) WHERE {\n  ?x a ?class .\n}\n"
        "GROUP BY ?class ORDER BY DESC(?members)",
    )
    if start:
        yield (
            f"Superclasses of {title}",
            f"SELECT ?class WHERE {{\n  {name} rdfs:subClassOf ?class .\n}}",
        )
        yield f"Members of {title}, as triples", f"CONSTRUCT WHERE {{\n  ?x a {name} .\n}}"


def _inferred_properties(reasoner: Reasoner, kind: str) -> Iterator[Term]:
    """The properties to which an axiom of this kind adds pairs, since the data has its premises."""
    used = reasoner.signature.properties
    for axiom in reasoner.theory.statements.axioms:
        if axiom.kind == kind:
            names = [role.name for role in axiom.roles]
            for order in (names, names[::-1]) if kind == "InverseOf" else (names,):
                if used.issuperset(order[:-1] or order):
                    yield order[-1]
