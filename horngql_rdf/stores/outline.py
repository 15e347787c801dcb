"""What work on all the data needs of most properties: the edges, and who has a literal."""

from typing import NamedTuple

from horngql_rdf.logic.terms import Term


class Outline(NamedTuple):
    """All the triples of some predicates, less the text of their literals."""

    # For each of the predicates, the subjects and objects of its triples that have no literal.
    edges: dict[Term, tuple[list[Term], list[Term]]]
    # For each that has a literal, the subjects that have one.
    holders: dict[Term, list[Term]]
