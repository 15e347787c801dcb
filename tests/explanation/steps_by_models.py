"""Checks each step of a proof by itself: no small model has its reasons without its claim.

The meaning of axioms and expressions comes from tests/non_horn/semantics.py.
"""

from functools import cache
from itertools import combinations

from horngql_rdf.explanation.expansion import CHOSEN_TO_DIFFER
from horngql_rdf.explanation.replay import UNIQUE_NAMES
from horngql_rdf.explanation.steps import (
    AllNeighbours,
    Case,
    ClassClaim,
    EdgeClaim,
    UnnamedNode,
    in_reading_order,
)
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.terms import OWL, SAME_AS, is_literal
from tests.non_horn.semantics import SmallModels

DIFFERENT_FROM = OWL + "differentFrom"
SIZES = (1, 2, 4)


def check_steps(explanation):
    """Returns how many steps were checked."""
    return check_tree(explanation._steps[0], str(explanation))


def check_tree(root, text=""):
    steps = in_reading_order(root)
    data_properties = _data_properties(steps)
    derived = [step for step in steps if step.kind == "derived" and _can_be_read(step)]
    for step in derived:
        for size in SIZES:
            assert not _Step(step, size, data_properties).is_refuted(), f"{step.claim}\n{text}"
    # Of a subclass link, the member is assumed throughout.
    assert all(claim[0] == "_:any_member" for claim in _open_assumptions(root)), text
    return len(derived)


@cache
def _open_assumptions(step):
    if step.kind == "assumed":
        return {step.claim}
    found = {claim for premise in step.premises for claim in _open_assumptions(premise)}
    return found - {step.claim.assumed} if isinstance(step.claim, Case) else found


def _can_be_read(step):
    """A remark in words has no meaning here, except for the end of all cases."""
    if any(str(x.claim).endswith("which is the claim") for x in step.premises):
        return False
    return not isinstance(step.claim, str) or step.claim == "every case ends in a conflict"


def _concepts(step):
    for axiom in step.axioms:
        yield from axiom.concepts
    if isinstance(step.claim, ClassClaim):
        yield step.claim.concept


def _data_properties(steps):
    found = set()
    for step in steps:
        for part in (part for concept in _concepts(step) for part in c.parts(concept)):
            if isinstance(part, c.Some | c.Only | c.Cardinality) and c.is_data_range(part.filler):
                found.add(part.role.name)
        ranges = [x for x in step.axioms if x.kind == "Range" and c.is_data_range(x.concepts[0])]
        found.update(axiom.roles[0].name for axiom in ranges)
        if isinstance(step.claim, EdgeClaim) and is_literal(str(step.claim.value)):
            found.add(step.claim.predicate)
    return found - {SAME_AS, DIFFERENT_FROM}


def _names(claim):
    match claim:
        case Case(_, assumed):
            return _names(assumed)
        case ClassClaim(subject, _):
            return [subject]
        case EdgeClaim(subject, _, value):
            return [subject, value]
        case AllNeighbours(subject, _, members):
            return [subject, *members]
        case UnnamedNode(parent):
            return [parent]
    return []


class _Step:
    def __init__(self, step, size, data_properties):
        self._step, self._data = step, data_properties
        near = [step, *step.premises, *(y for x in step.premises for y in x.premises)]
        parts = [part for x in near for concept in _concepts(x) for part in c.parts(concept)]
        terms = {name for x in near for name in _names(x.claim) if isinstance(name, str)}
        terms.update(x for part in parts if isinstance(part, c.OneOf) for x in part.members)
        self._names = sorted(term for term in terms if not is_literal(term))
        self._models = models = SmallModels(size, self._names, data_properties)
        models.values += sorted(set(filter(is_literal, terms)) - set(models.values))
        self._unnamed = {}

    def is_refuted(self):
        models, step = self._models, self._step
        models.require(step.axioms, ())
        premises, claim = step.premises, self._truth(step.claim)
        remarks = [x.claim for x in premises if isinstance(x.claim, str)]
        if isinstance(step.claim, UnnamedNode):
            node = step.claim
            claim = self._truth(ClassClaim(node.parent, c.Some(node.role, node.filler)))
        elif CHOSEN_TO_DIFFER in remarks:
            # Two witnesses of one restriction may be chosen apart if it gives at least two.
            first, second = premises[:2]
            assert first.premises == second.premises and first.axioms == second.axioms
            models.require(first.axioms, ())
            node, premises = first.claim, first.premises
            claim = self._truth(ClassClaim(node.parent, c.Cardinality(node.role, node.filler, 2)))
        given = list(map(self._premise, premises))
        if UNIQUE_NAMES in remarks:
            pairs = combinations(self._names, 2)
            given += [self._truth(EdgeClaim(x, DIFFERENT_FROM, y)) for x, y in pairs]
        models.solver.append_formula([[truth] for truth in (*given, -claim)])
        return models.has_one()

    def _premise(self, step):
        if isinstance(step.claim, Case):
            (end,) = step.premises
            return self._models.implies([self._truth(step.claim.assumed)], self._truth(end.claim))
        return self._models.constant(True) if step.kind == "note" else self._truth(step.claim)

    def _places(self, node):
        """What the node may stand for, each with the truth of that."""
        models = self._models
        if isinstance(node, str):
            if is_literal(node):
                return [(node, models.constant(True))]
            return [(x, models.denotes(node, x)) for x in models.things]
        if node not in self._unnamed:
            choices = models.near(node.role, None)
            self._unnamed[node] = places = [(x, models.denotes(node, x)) for x in choices]
            models.solver.add_clause([truth for _, truth in places])
            models.solver.append_formula([[-x[1], -y[1]] for x, y in combinations(places, 2)])
        return self._unnamed[node]

    def _at(self, node, truth_of):
        models = self._models
        return models.some([models.every([at, truth_of(x)]) for x, at in self._places(node)])

    def _related(self, predicate, x, y):
        if predicate in (SAME_AS, DIFFERENT_FROM):
            return self._models.constant((x == y) == (predicate == SAME_AS))
        return self._models.related(c.Role(predicate), x, y)

    def _truth(self, claim):
        models = self._models
        match claim:
            case ClassClaim(subject, concept):
                return self._at(subject, lambda x: models.member(concept, x))
            case EdgeClaim(subject, name, value):
                return self._at(
                    subject, lambda x: self._at(value, lambda y: self._related(name, x, y))
                )
            case UnnamedNode(parent, role, filler):
                parts = EdgeClaim.along(parent, role, claim), ClassClaim(claim, filler)
                return models.every(list(map(self._truth, parts)))
            case AllNeighbours(subject, role, members):
                return self._at(subject, lambda x: self._has_only(x, role, members))
        return models.constant(False)

    def _has_only(self, x, role, members):
        models = self._models
        places = [place for member in members for place in self._places(member)]
        return models.every(
            models.implies(
                [models.related(role, x, y)], models.some([at for z, at in places if z == y])
            )
            for y in models.near(role, x)
        )
