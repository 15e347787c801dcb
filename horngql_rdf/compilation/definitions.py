"""Fresh classes that stand for the class expressions of a question."""

from dataclasses import replace
from itertools import filterfalse
from typing import NamedTuple

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.terms import RDFS, TYPE, Term, is_iri, is_reserved


class Definition(NamedTuple):
    """A fresh class, with the half of its equivalence that the question needs.

    The other half may not be Horn.
    """

    name: Term
    concept: Concept
    axiom: Axiom


Definitions = tuple[Definition, ...]


@cached(transient=True)
def datatypes_of(theory: Theory) -> dict[Term, Concept]:
    """What each datatype that the ontology declares or defines stands for."""
    own = theory.statements
    declared = {s for s, p, o in own.triples if o == RDFS + "Datatype" and p == TYPE and is_iri(s)}
    return {
        **{name: c.Datatype(name) for name in declared - own.classes},
        **own.datatype_definitions,
    }


@cached(transient=True)
def extended(theory: Theory, definitions: Definitions) -> Theory:
    """The ontology with the definitions. It is kept, since each question may have new data."""
    parts = [part for definition in definitions for part in c.parts(definition.concept)]
    classes = [x.name for x in definitions] + [x for x in parts if isinstance(x, str)]
    properties = [role.name for part in parts if (role := getattr(part, "role", None))]
    more = replace(
        theory.statements,
        classes=frozenset(filterfalse(is_reserved, classes)),
        properties=frozenset(filterfalse(is_reserved, properties)),
    )
    return theory.extended(more, [definition.axiom for definition in definitions])
