"""What holding the unused parts of the ontology against some data can find."""

from collections.abc import Callable, Iterable, Iterator

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.terms import Term
from horngql_rdf.logic.values import record


@record
class Violation:
    """The data breaks an axiom in a way that no equality can mend."""

    axiom: Axiom
    individual: Term
    # The neighbours that break it, where they have names.
    others: tuple[Term, ...] = ()


def merged_but_different(
    axioms: Iterable[Axiom], node: Callable[[Term], Term]
) -> Iterator[Violation]:
    for axiom, members in different_groups(axioms):
        seen: dict[Term, Term] = {}
        for member in members:
            if node(member) in seen:
                yield Violation(axiom, seen[node(member)], (member,))
            seen[node(member)] = member


def different_groups(axioms: Iterable[Axiom]) -> Iterator[tuple[Axiom, tuple[Term, ...]]]:
    for axiom in axioms:
        if axiom.kind == "DifferentFrom" and isinstance(group := axiom.concepts[0], c.OneOf):
            yield axiom, group.members
