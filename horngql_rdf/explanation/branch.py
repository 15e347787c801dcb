"""What is known in one case of a tableau, with the step that gave each piece.

`Branch.proof` reads a class expression off it. `:x a (:r only :A)` is shown once all r-neighbours
of :x are known and each is an A.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from itertools import combinations

from horngql_rdf.datatypes.literals import canonical, differ
from horngql_rdf.datatypes.ranges import contains, is_within
from horngql_rdf.evaluation.named.derived import DIFFERENT_FROM
from horngql_rdf.explanation.inclusions import opposite, shape
from horngql_rdf.explanation.replay import UNIQUE_NAMES
from horngql_rdf.explanation.steps import (
    AllNeighbours,
    Claim,
    ClassClaim,
    EdgeClaim,
    Node,
    ProofStep,
    UnnamedNode,
    has_cases,
)
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.minimal import minimal
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import SAME_AS, THING, Term, is_blank, is_literal

SAME, DIFFERENT = Role(SAME_AS), Role(DIFFERENT_FROM)
# The claim of a step that is not shown: its axioms and premises go to the step that uses it.
UNSHOWN = ""


def derived(claim: Claim, premises: Iterable[ProofStep], axioms: Iterable[Axiom] = ()) -> ProofStep:
    cited, shown = list(axioms), list[ProofStep]()
    for premise in premises:
        if premise.claim == UNSHOWN:
            cited += premise.axioms
            shown += premise.premises
        else:
            shown.append(premise)
    if not cited and [x.claim for x in shown] == [claim]:
        return shown[0]
    return ProofStep("derived", claim, tuple(dict.fromkeys(cited)), tuple(dict.fromkeys(shown)))


def together(*premises: ProofStep) -> ProofStep:
    return derived(UNSHOWN, premises)


def unshown(step: ProofStep) -> ProofStep:
    """The reasons of a derived step in place of the step itself."""
    if step.kind != "derived" or has_cases(step) or isinstance(step.claim, UnnamedNode):
        return step
    return ProofStep("derived", UNSHOWN, step.axioms, step.premises)


def briefly(step: ProofStep) -> ProofStep:
    """`Cheese DisjointWith Meat` says enough, without the step to `:x a (not :Meat)`."""
    return unshown(step) if [x.kind for x in step.axioms] == ["DisjointWith"] else step


def node_of(term: Term) -> Term:
    return canonical(term) if is_literal(term) else term


class Branch:
    """Equal nodes are never merged. They are joined by owl:sameAs, and share what they have."""

    def __init__(
        self, names: Names, data_properties: Collection[Term], budget: Budget, *, unique_names: bool
    ) -> None:
        self._names, self._data_properties = names, data_properties
        self._unique_names = unique_names
        self.budget = budget
        self.classes: dict[Node, dict[Concept, ProofStep]] = {}
        self.edges: dict[tuple[Node, Role], dict[Node, ProofStep]] = {}
        self.size = 0
        """It grows with each new class and edge."""

    def copy(self) -> "Branch":
        self.budget.spend(len(self.classes))
        other = copy(self)
        other.classes = {node: dict(known) for node, known in self.classes.items()}
        other.edges = {key: dict(ends) for key, ends in self.edges.items()}
        return other

    def add(self, node: Node, concept: Concept, step: ProofStep) -> None:
        known = self.classes.setdefault(node, {})
        if concept not in known:
            known[concept] = step
            self.size += 1

    def link(self, source: Node, role: Role, target: Node, step: ProofStep) -> None:
        if target not in self.near(source, role):
            back = role if role in (SAME, DIFFERENT) else role.inverted
            for start, way, end in ((source, role, target), (target, back, source)):
                self.classes.setdefault(start, {})
                self.edges.setdefault((start, way), {})[end] = step
            self.size += 1

    def near(self, node: Node, role: Role) -> dict[Node, ProofStep]:
        return self.edges.get((node, role), {})

    def is_value(self, node: Node) -> bool:
        if isinstance(node, UnnamedNode):
            return node.role.name in self._data_properties and not node.role.inverse
        return is_literal(node)

    def proof(self, node: Node, concept: Concept) -> ProofStep | None:
        """Why the node is in the class, if that can be read off with no new node and no cases."""
        self.budget.spend()
        if found := self.classes.get(node, {}).get(concept):
            return derived(ClassClaim(node, concept), [found]) if found.claim == UNSHOWN else found
        if c.is_data_range(concept):
            return self._in_range(node, concept)
        match form := shape(concept):
            case c.Intersection(operands):
                return _all(self.proof(node, operand) for operand in operands)
            case c.Union(operands):
                return _first(self.proof(node, operand) for operand in operands)
            case c.OneOf(members):
                return _first(self.sameness(node, member) for member in members)
            case c.Complement(c.OneOf(members)):
                return _all(self.difference(node, member) for member in members)
            case c.HasSelf(role):
                return self.near(node, role).get(node)
            case c.Some(role, filler):
                return _first(iter(self.neighbours(node, role, filler).values()))
            case c.Only(role, filler):
                found = self._only(node, role, filler)
            case c.Cardinality(role, filler, low, high):
                enough = self.differing(self.neighbours(node, role, filler), low)
                few = together() if high is None else self._at_most(node, role, filler, high)
                found = together(enough[1], few) if enough and few else None
            case _:
                return together() if form == THING else self.classes.get(node, {}).get(form)
        return found and derived(ClassClaim(node, concept), [found])

    def neighbours(self, node: Node, role: Role, filler: Concept) -> dict[Node, ProofStep]:
        """Those that are known to be in the filler, each with its edge and that proof."""
        found = ((x, edge, self.proof(x, filler)) for x, edge in self.near(node, role).items())
        return {other: together(edge, proof) for other, edge, proof in found if proof}

    def differing(
        self, nodes: dict[Node, ProofStep], count: int
    ) -> tuple[Sequence[Node], ProofStep] | None:
        """So many of the nodes that all differ, with their own steps and why they differ."""
        for chosen in combinations(nodes, count):
            self.budget.spend()
            if apart := _all(self.difference(*pair) for pair in combinations(chosen, 2)):
                return chosen, together(*map(nodes.__getitem__, chosen), apart)
        return None

    def sameness(self, first: Node, second: Node) -> ProofStep | None:
        return together() if first == second else self.near(first, SAME).get(second)

    def difference(self, first: Node, second: Node) -> ProofStep | None:
        if found := self.near(first, DIFFERENT).get(second):
            return found
        if first == second:
            return None
        claim = EdgeClaim(first, DIFFERENT_FROM, second)
        if isinstance(first, str) and isinstance(second, str):
            if is_literal(first) and is_literal(second):
                return together() if differ(first, second) else None
            if self._unique_names and not any(x == THING or is_blank(x) for x in (first, second)):
                return derived(claim, [ProofStep("note", UNIQUE_NAMES)])
        for one, other in ((first, second), (second, first)):
            for concept, step in self.classes.get(one, {}).items():
                self.budget.spend()
                against = self.classes.get(other, {}).get(opposite(concept))
                if not against and c.is_data_range(concept):
                    against = self._in_range(other, opposite(concept))
                if against:
                    return derived(claim, [briefly(step), briefly(against)])
        return None

    def _in_range(self, node: Node, data_range: Concept) -> ProofStep | None:
        if isinstance(node, str):
            if not (is_literal(node) and contains(data_range, node)):
                return None
            verb = "is"
            if isinstance(data_range, c.Complement):
                verb, data_range = "is not", data_range.operand
            value, text = self._names.readable(node), self._names.concept(data_range)
            return ProofStep("note", f"{value} {verb} in {text}")
        known = self.classes[node]

        def is_enough(ranges: Sequence[Concept]) -> bool:
            return bool(ranges and is_within(c.Intersection(tuple(ranges)), data_range))

        if not is_enough(ranges := list(filter(c.is_data_range, known))):
            return None
        return together(*map(known.__getitem__, minimal(ranges, is_enough)))

    def _restrictions(self, node: Node, role: Role) -> Iterator[tuple[Concept, ProofStep]]:
        for concept, step in self.classes.get(node, {}).items():
            form = shape(concept)
            if isinstance(form, c.Only | c.Cardinality) and form.role == role:
                yield form, step

    def _closures(self, node: Node, role: Role) -> Iterator[tuple[Sequence[Node], ProofStep]]:
        """Lists of nodes beside which the node has no neighbour, each with the reason."""
        for form, step in self._restrictions(node, role):
            match form:
                case c.Only(_, c.OneOf(members)):
                    yield list(map(node_of, members)), step
                case c.Cardinality(_, filler, _, int(high)) if filler == THING:
                    if found := self.differing(self.near(node, role), high):
                        claim = AllNeighbours(node, role, tuple(found[0]))
                        yield found[0], derived(claim, [step, found[1]])

    def _only(self, node: Node, role: Role, filler: Concept) -> ProofStep | None:
        if shape(filler) == THING:
            return together()
        for form, step in self._restrictions(node, role):
            if isinstance(form, c.Only) and _is_part_of(form.filler, filler):
                return step
        for members, closure in self._closures(node, role):
            if each := _all(self.proof(member, filler) for member in members):
                return together(closure, each)
        return None

    def _at_most(self, node: Node, role: Role, filler: Concept, most: int) -> ProofStep | None:
        for form, step in self._restrictions(node, role):
            match form:
                case c.Cardinality(_, counted, _, int(high)) if high <= most:
                    if counted in (THING, filler):
                        return step
        for members, closure in self._closures(node, role):
            outside = list(filter(None, (self.proof(x, opposite(filler)) for x in members)))
            if len(outside) >= (spare := max(0, len(members) - most)):
                return together(closure, *outside[:spare])
        return None


def _is_part_of(sub: Concept, sup: Concept) -> bool:
    """Whether each choice of the first is a choice of the second."""
    first, second = (set(x.operands) if isinstance(x, c.Union) else {x} for x in (sub, sup))
    return first <= second


def _first(proofs: Iterator[ProofStep | None]) -> ProofStep | None:
    return next(filter(None, proofs), None)


def _all(proofs: Iterator[ProofStep | None]) -> ProofStep | None:
    found = []
    for proof in proofs:
        if proof is None:
            return None
        found.append(proof)
    return together(*found)
