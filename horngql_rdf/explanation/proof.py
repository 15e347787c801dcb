"""Turn the inferences of a chase into steps that speak only of the user's classes and properties.

`A and (r some B) ⊑ C` is two rules, joined by an invented class. Their inferences become one step.
"""

from collections.abc import Iterable, Sequence
from functools import cache

from horngql_rdf.explanation.chase import SAME, Chase, Inference, WordState
from horngql_rdf.explanation.steps import (
    Claim,
    ClassClaim,
    EdgeClaim,
    Node,
    ProofStep,
    UnnamedNode,
    fact,
)
from horngql_rdf.explanation.wording import spelled_out
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.minimal import minimal
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import Inclusion, is_invented
from horngql_rdf.logic.terms import THING, is_literal
from horngql_rdf.owl.normal_form import normalise
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.role_words import RoleWords
from horngql_rdf.rewriting.words import Words

Word = tuple[Role, ...]


def to_steps(goal: Inference, chase: Chase, names: Names) -> ProofStep:
    writer = _ProofWriter(chase, names)
    for inference in sorted(closure([goal], lambda x: x.premises), key=lambda x: x.number):
        if writer.is_shown(inference) or (inference is goal and isinstance(goal.what, str)):
            writer.write(inference)
    if isinstance(goal.what, WordState) and goal.filler and goal.via:
        return writer.path(goal, goal.what.role, goal.filler.subject)
    return writer.steps[goal]


class _ProofWriter:
    def __init__(self, chase: Chase, names: Names) -> None:
        self.steps: dict[Inference, ProofStep] = {}
        self._meanings, self._names = chase.meanings, names
        self._inclusions = {
            x: axiom for x, axiom in chase.rules.items() if isinstance(x, Inclusion)
        }
        self._paths: dict[EdgeClaim, ProofStep] = {}
        self._words = cache(self._words_of)
        self._implying = cache(self._axioms_for)

    def is_shown(self, inference: Inference) -> bool:
        what = inference.what
        if isinstance(what, str) and is_invented(what):
            meaning = self._meanings.get(what, THING)
            is_value = isinstance(meaning, c.OneOf) and len(meaning.members) == 1
            is_range = c.is_data_range(meaning) and not is_value
            return is_range or bool(inference.ground and inference.axiom)
        return what != THING and not isinstance(what, WordState)

    def write(self, inference: Inference) -> None:
        if inference.triple:
            self.steps[inference] = fact(inference.triple)
            return
        premises, parts = self._premises(inference)
        claim = self._claim(inference)
        remarks = dict.fromkeys(text for x in parts if x.ground for text in x.ground.remarks)
        premises += tuple(ProofStep("note", remark) for remark in remarks)
        # What only unpacks the description of an unnamed individual needs no axiom.
        described = any(map(_is_filler, parts))
        # Nor does what only finds the parts of an expression, such as a union's trigger.
        needs_none = described or not self.is_shown(inference)
        axioms = (inference.axiom,) if inference.axiom and not needs_none else ()
        if (
            described
            and isinstance(claim, ClassClaim)
            and [x.claim for x in premises] == [claim[0]]
        ):
            self.steps[inference] = premises[0]
        elif (
            not (axioms or premises) and isinstance(claim, ClassClaim) and is_literal(str(claim[0]))
        ):
            value, data_range = self._names.readable(str(claim[0])), self._names.concept(claim[1])
            self.steps[inference] = ProofStep("note", f"{value} is in {data_range}")
        else:
            self.steps[inference] = ProofStep("derived", claim, axioms, premises)

    def _claim(self, inference: Inference) -> Claim:
        subject, what, target = inference.subject, inference.what, inference.target
        if isinstance(what, str):
            return ClassClaim(subject, spelled_out(what, self._meanings))
        assert isinstance(what, Role)
        is_new = isinstance(target, UnnamedNode) and target is not subject and what != SAME
        return target if is_new else EdgeClaim.along(subject, what, target)

    def _premises(self, inference: Inference) -> tuple[tuple[ProofStep, ...], Iterable[Inference]]:
        """The shown steps that the inference rests on, and the hidden inferences on the way."""
        found: dict[ProofStep, None] = {}
        stack, parts = list(reversed(inference.premises)), {inference: None}
        while stack:
            premise = stack.pop()
            if premise in self.steps:
                found[self.steps[premise]] = None
            elif isinstance(premise.what, WordState) and premise.filler:
                if premise.via:
                    found[self.path(premise, premise.what.role, premise.filler.subject)] = None
                stack.append(premise.filler)
            elif premise not in parts:
                parts[premise] = None
                stack += reversed(premise.premises)
        return tuple(found), parts

    def path(self, start: Inference, role: Role, end: Node) -> ProofStep:
        """The step for the edge that a walk implies."""
        first, after = start.premises
        if start.via == role and not after.via:
            return self.steps[first]
        claim = EdgeClaim.along(start.subject, role, end)
        if claim in self._paths:
            return self._paths[claim]
        edges: list[ProofStep] = []
        word: list[Role] = []
        at, may_share = start, True
        while at.via:
            edges.append(self.steps[at.premises[0]])
            if at.via != SAME:
                word.append(at.via)
            at = at.premises[1]
            # Many nodes of one path may each need its end: they share the way there.
            rest = self._paths.get(EdgeClaim.along(at.subject, role, end)) if at.via else None
            if rest and may_share:
                may_share = False
                if role == SAME or self._accepts([*self._inclusions.values()], role, (*word, role)):
                    edges.append(rest)
                    word.append(role)
                    break
        axioms = () if role == SAME else self._implying(role, tuple(word))
        self._paths[claim] = ProofStep("derived", claim, axioms, tuple(dict.fromkeys(edges)))
        return self._paths[claim]

    def _axioms_for(self, role: Role, word: Word) -> tuple[Axiom, ...]:
        rules = relevant(tuple(self._inclusions), [Role(role.name)])
        # From the role down to those of the edges, as the tree is read.
        below = Hierarchy(rules).below
        order = sorted(
            self._inclusions.keys() & rules, key=lambda x: (-len(below(x.sup)), x.sup, x.chain)
        )
        axioms = dict.fromkeys(map(self._inclusions.__getitem__, order))
        return tuple(minimal(list(axioms), lambda some: self._accepts(some, role, word)))

    def _accepts(self, axioms: Sequence[Axiom], role: Role, word: Word) -> bool:
        words = self._words(frozenset(axioms), role)

        @cache
        def after(states: frozenset[int], letter: Role) -> frozenset[int]:
            return frozenset(to for s in states for roles, to in words.arcs[s] if letter in roles)

        states = frozenset({0})
        for letter in word:
            states = after(states, letter)
        return not states.isdisjoint(words.finals)

    def _words_of(self, axioms: frozenset[Axiom], role: Role) -> Words:
        rules = normalise(sorted(axioms, key=repr)).rules
        return RoleWords(tuple(rules)).words(role)


def _is_filler(inference: Inference) -> bool:
    """Whether it is the class that an unnamed individual was made with."""
    premises = inference.premises
    is_by_edge = len(premises) == 1 and isinstance(premises[0].what, Role)
    return is_by_edge and inference.axiom is None and inference.ground is None
