"""What decides which terms of some data are individuals: the active domain of the paper."""

from horngql_rdf.logic.terms import Term
from horngql_rdf.logic.values import record


@record
class Domain:
    # Both ends of one of these are individuals, whatever else they are.
    properties: frozenset[Term] = frozenset()
    # These make no individuals.
    annotation_properties: frozenset[Term] = frozenset()
    # Nor does an undeclared property on one of these, or on a node of one of the `schema_types`.
    schema: frozenset[Term] = frozenset()
    schema_types: frozenset[Term] = frozenset()
    # The individuals that axioms name.
    nominals: frozenset[Term] = frozenset()
