"""Which classes and properties a query reads, so that doubts about the others need no warning."""

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic.terms import THING, TYPE, Term, is_reserved
from horngql_rdf.owl.vocabulary import ANNOTATIONS
from horngql_rdf.reasoner.question import Question
from horngql_rdf.sparql.entailment.graph import ON_REQUEST, annotation_subproperties
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.query import Query


def scope_of(query: Query, theory: Theory) -> Question | None:
    """None if the query reads more: any predicate, axioms, a class expression or one graph."""
    if query.form == "describe" or query.graphs or query.dataset:
        return None
    classes: set[Term] = {THING}
    properties: set[Term] = set()
    has_any_class = False
    for pattern in (pattern for block in query.blocks for pattern in block.patterns):
        if isinstance(pattern.verb, str):
            return None
        if pattern.predicate == TYPE and not p.is_unknown(pattern.value):
            classes.add(pattern.value)
            continue
        for edge in p.edges(pattern.verb):
            if isinstance(edge, p.Negated):
                return None
            if edge.name == TYPE:
                has_any_class = True
            elif edge.name in ON_REQUEST or _is_of_axioms(edge.name):
                return None
            else:
                properties.update(annotation_subproperties(edge.name, theory))
    return Question(() if has_any_class else classes, None, properties)


def _is_of_axioms(predicate: Term) -> bool:
    return is_reserved(predicate) and predicate not in ANNOTATIONS
