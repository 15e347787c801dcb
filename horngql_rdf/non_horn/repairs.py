"""What might be added so that an unused axiom holds at a node of the model.

Two names are never made one: where an axiom needs that, its user is to be warned.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations
from typing import NamedTuple

from horngql_rdf.evaluation.canonical_model import Model, Node, Unnamed
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.rules import Existential
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.non_horn.truth import Judge
from horngql_rdf.owl.approximation import intersection, pushed
from horngql_rdf.owl.leftovers import Leftover

_MOST_MERGED = 4
_MOST_MEMBERS = 16


class Place(NamedTuple):
    """An individual, the child that a rule gives it, or with no individual every such child."""

    individual: Term | None
    maker: Existential | None = None


class Repair(NamedTuple):
    """Put what is at the place into the concept."""

    place: Place
    concept: Concept

    @property
    def name(self) -> Term | None:
        """The individual or literal that is to take the place of a child, if any."""
        return self.concept.members[0] if isinstance(self.concept, c.OneOf) else None


def repairs(leftover: Leftover, node: Term | Unnamed, place: Place, model: Model) -> list[Repair]:
    found = []
    for choice in map(pushed, leftover.choices):
        match choice:
            case c.Cardinality(role, filler, 0, int()):
                truth = Judge(model).truth
                others = model.neighbours(node, role)[0].values()
                counted = (other for other in others if truth(filler, other) is not False)
                found += _merges(node, place, sorted(counted, key=_named_first), model)
            case c.OneOf(members) if place.maker:
                found += [Repair(place, c.OneOf((x,))) for x in members[:_MOST_MEMBERS]]
            case c.Only(_, filler) if any(isinstance(x, c.Datatype) for x in c.parts(filler)):
                pass  # No axiom changes what a literal is.
            case str() | c.Some() | c.Only() | c.Intersection() | c.HasSelf() | c.Cardinality():
                found.append(Repair(place, choice))
    return found


def _named_first(node: Node) -> tuple[bool, Term]:
    return (False, node) if isinstance(node, str) else (True, "")


def _merges(node: Term | Unnamed, place: Place, others: list[Node], model: Model) -> list[Repair]:
    """Ways for another neighbour to take over from one of the node's children."""
    children, found = model.children(node), []
    for kept, gone in permutations(others[:_MOST_MERGED], 2):
        if isinstance(gone, Unnamed) and gone.maker and gone in children:
            rule = gone.maker
            if isinstance(node, str) and isinstance(kept, str):
                found.append(Repair(Place(node, rule), c.OneOf((kept,))))
            elif not (isinstance(kept, Unnamed) and kept.maker and kept in children):
                found.append(Repair(place, c.Only(rule.role, rule.filler)))
            elif kept.role in model.hierarchy.below(rule.role):
                both = intersection(sorted([kept.maker.filler, rule.filler]))
                found.append(Repair(place, c.Some(kept.role, both)))
    return found


def as_statements(chosen: Iterable[Repair]) -> tuple[list[Axiom], list[Triple]]:
    """The axioms and facts that carry the repairs out."""
    members: dict[Concept, list[Term]] = defaultdict(list)
    demands: dict[Place, list[Concept]] = defaultdict(list)
    inclusions: list[tuple[Concept, Concept]] = []
    facts: list[Triple] = []
    for repair in chosen:
        (individual, rule), name = repair.place, repair.name
        if not name:
            demands[repair.place].append(repair.concept)
        elif rule:
            members[rule.filler].append(name)
            if individual:
                ends = (name, individual) if rule.role.inverse else (individual, name)
                facts.append((ends[0], rule.role.name, ends[1]))
            else:
                inclusions.append((rule.sub, c.Some(rule.role, repair.concept)))
    for (individual, rule), concepts in demands.items():
        if rule:
            # One richer child, which then serves for the rule's own.
            filler = intersection([rule.filler, *concepts])
            concepts = [c.Cardinality(rule.role, filler, rule.count)]
        for concept in concepts:
            if individual:
                members[concept].append(individual)
            elif rule:
                inclusions.append((rule.sub, concept))
    inclusions += [(c.OneOf(tuple(terms)), concept) for concept, terms in members.items()]
    return [Axiom("SubClassOf", pair) for pair in inclusions], facts
