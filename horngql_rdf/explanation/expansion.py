"""The rules of the tableau: what follows in a branch with no cases, and how it can be split."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from horngql_rdf.explanation.branch import (
    DIFFERENT,
    SAME,
    UNSHOWN,
    Branch,
    briefly,
    derived,
    node_of,
    together,
    unshown,
)
from horngql_rdf.explanation.inclusions import class_inclusions, opposite, role_inclusions, shape
from horngql_rdf.explanation.steps import ClassClaim, EdgeClaim, Node, ProofStep, UnnamedNode
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.terms import NOTHING, THING

CHOSEN_TO_DIFFER = "the minimum gives so many different ones"


class Split(NamedTuple):
    """One of the cases must hold. With none, the branch has a conflict."""

    node: Node
    cases: Sequence[ClassClaim | EdgeClaim]
    reason: ProofStep


def assert_claim(branch: Branch, claim: ClassClaim | EdgeClaim, step: ProofStep) -> None:
    if isinstance(claim, ClassClaim):
        branch.add(*claim, step)
    else:
        value = node_of(claim.value) if isinstance(claim.value, str) else claim.value
        branch.link(claim.subject, Role(claim.predicate), value, step)


class Expansion:
    def __init__(self, axioms: Sequence[Axiom]) -> None:
        self.inclusions = [x for axiom in axioms for x in class_inclusions(axiom)]
        self._role_inclusions = [x for axiom in axioms for x in role_inclusions(axiom)]

    def saturate(self, branch: Branch, depth: int) -> ProofStep | None:
        """Add all that needs no cases, with unnamed nodes to this depth. Returns any conflict.

        A later rule waits until the earlier ones add nothing, as those give the plainer proofs.
        """
        rules = (self._forwards, _narrow, self._backwards, lambda x: _create(x, depth))
        while not (conflict := next(_conflicts(branch), None)):
            size = branch.size
            for rule in rules:
                rule(branch)
                if branch.size > size:
                    break
            else:
                return None
        return conflict

    def splits(self, branch: Branch) -> Iterator[Split]:
        yield from _choices(branch)
        for node, form, _ in _known(branch):
            if isinstance(form, c.Cardinality) and form.high is not None:
                near = branch.near(node, form.role)
                for other in near if len(near) > form.high else ():
                    yield from _either_way(branch, other, form.filler)
        for node in _individuals(branch):
            for sub, sup, _ in self.inclusions:
                if _may_hold(branch, node, sub) and not branch.proof(node, sup):
                    yield from _either_way(branch, node, sub)

    def _forwards(self, branch: Branch) -> None:
        for node in _individuals(branch):
            for sub, sup, axiom in self.inclusions:
                if sup not in branch.classes[node] and (reason := branch.proof(node, sub)):
                    # What holds of everything by a property's axiom needs no step of its own.
                    claim = UNSHOWN if sub == THING and axiom.roles else ClassClaim(node, sup)
                    branch.add(node, sup, derived(claim, [reason], [axiom]))
            for chain, role, axiom in self._role_inclusions:
                for end, path in list(_paths(branch, node, chain)):
                    step = derived(EdgeClaim.along(node, role, end), path, [axiom])
                    branch.link(node, role, end, step)
        for node, form, step in _known(branch):
            _unpack(branch, node, form, step)
        _share(branch)

    def _backwards(self, branch: Branch) -> None:
        """From `A ⊑ B` and `x a (not B)`, x is no A."""
        for node in _individuals(branch):
            for sub, sup, axiom in self.inclusions:
                denial = opposite(sub)
                if denial not in branch.classes[node] and (
                    reason := branch.proof(node, opposite(sup))
                ):
                    branch.add(node, denial, derived(ClassClaim(node, denial), [reason], [axiom]))


def _individuals(branch: Branch) -> list[Node]:
    return [node for node in branch.classes if not branch.is_value(node)]


def _known(branch: Branch) -> list[tuple[Node, Concept, ProofStep]]:
    found = [(x, shape(y), z) for x, known in branch.classes.items() for y, z in known.items()]
    branch.budget.spend(len(found))
    return found


def _paths(
    branch: Branch, node: Node, chain: Sequence[Role]
) -> Iterator[tuple[Node, tuple[ProofStep, ...]]]:
    if not chain:
        yield node, ()
        return
    for other, edge in branch.near(node, chain[0]).items():
        branch.budget.spend()
        yield from ((end, (edge, *rest)) for end, rest in _paths(branch, other, chain[1:]))


def _unpack(branch: Branch, node: Node, form: Concept, step: ProofStep) -> None:
    def link(role: Role, other: Node, reason: ProofStep) -> None:
        branch.link(node, role, other, derived(EdgeClaim.along(node, role, other), [reason]))

    match form:
        case c.Intersection(operands):
            for operand in operands:
                branch.add(node, operand, derived(ClassClaim(node, operand), [unshown(step)]))
        case c.Only(role, filler):
            for other, edge in list(branch.near(node, role).items()):
                branch.add(other, filler, derived(ClassClaim(other, filler), [step, edge]))
        case c.Some(role, c.OneOf((member,))):
            link(role, node_of(member), unshown(step))
        case c.HasSelf(role):
            link(role, node, unshown(step))
        case c.OneOf((member,)) if node != node_of(member):
            link(SAME, node_of(member), unshown(step))
        case c.Complement(c.OneOf(members)) if not branch.is_value(node):
            for member in members:
                link(DIFFERENT, member, unshown(step))
        case str() | c.Complement(str()) if form != THING:
            branch.add(node, form, derived(ClassClaim(node, form), [unshown(step)]))


def _share(branch: Branch) -> None:
    """Give each node the classes and edges of those that equal it."""
    pairs = [(x, y, same) for x in branch.classes for y, same in branch.near(x, SAME).items()]
    for node, other, same in pairs:
        branch.budget.spend(len(branch.edges))
        for concept, step in list(branch.classes[node].items()):
            branch.add(other, concept, derived(ClassClaim(other, concept), [same, step]))
        for role in [role for start, role in branch.edges if start == node]:
            for end, edge in list(branch.near(node, role).items()):
                if (role, end) != (SAME, other):
                    claim = EdgeClaim.along(other, role, end)
                    branch.link(other, role, end, derived(claim, [same, edge]))


def _create(branch: Branch, most_depth: int) -> None:
    """Make the unnamed neighbours that `some` and minimums call for."""
    for node, form, step in _known(branch):
        depth = node.depth + 1 if isinstance(node, UnnamedNode) else 1
        if depth > most_depth or not isinstance(form, c.Some | c.Cardinality):
            continue
        count = 1 if isinstance(form, c.Some) else form.low
        if branch.differing(branch.neighbours(node, form.role, form.filler), count):
            continue
        branch.budget.spend(count * count)
        children = [UnnamedNode(node, form.role, form.filler, depth) for _ in range(count)]
        made = {child: derived(child, [step]) for child in children}
        for child, exists in made.items():
            branch.link(node, form.role, child, exists)
            branch.add(child, form.filler, exists)
        for first, second in combinations(children, 2):
            reasons = made[first], made[second], ProofStep("note", CHOSEN_TO_DIFFER)
            claim = EdgeClaim(first, DIFFERENT.name, second)
            branch.link(first, DIFFERENT, second, derived(claim, reasons))


def _conflicts(branch: Branch) -> Iterator[ProofStep]:
    def conflict(node: Node, *premises: ProofStep) -> ProofStep:
        return derived(ClassClaim(node, NOTHING), map(briefly, premises))

    for node, form, step in _known(branch):
        match form:
            case str() if form == NOTHING:
                yield conflict(node, step)
            case c.Apart(first, second):
                for other, edge in branch.near(node, first).items():
                    if both := branch.near(node, second).get(other):
                        yield conflict(node, step, edge, both)
            case c.Cardinality(role, filler, _, int(high)):
                if found := branch.differing(branch.neighbours(node, role, filler), high + 1):
                    yield conflict(node, step, found[1])
    for node, known in branch.classes.items():
        for concept, step in known.items():
            if against := branch.proof(node, opposite(concept)):
                yield conflict(node, step, against)
        for other, same in branch.near(node, SAME).items():
            if apart := branch.difference(node, other):
                yield conflict(node, same, apart)
        if apart := branch.near(node, DIFFERENT).get(node):
            yield conflict(node, apart)


def _narrow(branch: Branch) -> None:
    """Take each choice of which only one case is left."""
    for node, cases, reason in list(_choices(branch)):
        if len(cases) <= 1:
            claim = cases[0] if cases else ClassClaim(node, NOTHING)
            assert_claim(branch, claim, derived(claim, [reason]))


def _choices(branch: Branch) -> Iterator[Split]:
    """The unions, lists and maximums that are not met yet, less the cases that are ruled out."""
    for node, form, step in _known(branch):
        ruled_out: dict[ClassClaim | EdgeClaim, ProofStep | None]
        match form:
            case c.Union(operands) if not any(branch.proof(node, x) for x in operands):
                ruled_out = {ClassClaim(node, x): branch.proof(node, opposite(x)) for x in operands}
            case c.OneOf(members) if not any(branch.sameness(node, node_of(x)) for x in members):
                ruled_out = _equalities(branch, [(node, node_of(x)) for x in members])
            case c.Cardinality(role, filler, _, int(high)):
                near, chosen = branch.neighbours(node, role, filler), list[Node]()
                for other in near:
                    if len(chosen) <= high and not any(branch.sameness(other, x) for x in chosen):
                        chosen.append(other)
                if len(chosen) <= high:
                    continue
                step = together(step, *map(near.__getitem__, chosen))
                ruled_out = _equalities(branch, list(combinations(chosen, 2)))
            case _:
                continue
        cases = [case for case, against in ruled_out.items() if not against]
        yield Split(node, cases, together(step, *filter(None, ruled_out.values())))


def _equalities(
    branch: Branch, pairs: Sequence[tuple[Node, Node]]
) -> dict[ClassClaim | EdgeClaim, ProofStep | None]:
    return {EdgeClaim(x, SAME.name, y): branch.difference(x, y) for x, y in pairs}


def _either_way(branch: Branch, node: Node, concept: Concept) -> Iterator[Split]:
    cases = [ClassClaim(node, concept), ClassClaim(node, opposite(concept))]
    if not any(branch.proof(*case) for case in cases):
        yield Split(node, cases, together())


def _may_hold(branch: Branch, node: Node, concept: Concept) -> bool:
    """False if the node is outside the class when the branch is read as a model."""
    if c.is_data_range(concept):
        return isinstance(node, UnnamedNode) or bool(branch.proof(node, concept))
    match form := shape(concept):
        case c.Intersection(operands):
            return all(_may_hold(branch, node, operand) for operand in operands)
        case c.Union(operands):
            return any(_may_hold(branch, node, operand) for operand in operands)
        case c.Some(role, filler):
            return any(_may_hold(branch, other, filler) for other in branch.near(node, role))
        case c.Cardinality(role, filler, low):
            return sum(_may_hold(branch, x, filler) for x in branch.near(node, role)) >= low
    return isinstance(form, c.Only | c.Complement) or bool(branch.proof(node, concept))
