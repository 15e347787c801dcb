"""Proofs by cases, for a goal that the chase cannot reach from a small support.

From `x a (Tool or Skill)` it assumes `x a Tool` and then `x a Skill`, and runs the chase on each.
A case is closed by the goal or by a conflict, and is split again if it has neither.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from horngql_rdf.explanation.chase import Inference
from horngql_rdf.explanation.demand import ProofSearch
from horngql_rdf.explanation.goals import Breach, Goal
from horngql_rdf.explanation.proof import to_steps
from horngql_rdf.explanation.steps import Case, ClassClaim, ProofStep, claim_of, in_reading_order
from horngql_rdf.explanation.supports import Support, restricted
from horngql_rdf.explanation.wording import EVERY_CASE_FAILS, Wording, spelled_out
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, is_literal
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.reasoner import Reasoner

MOST_CASES_TRIED = 200
STEPS_A_CASE = 3_000
MOST_AXIOMS_AND_FACTS = 200

Assumptions = tuple[ClassClaim, ...]


class _Split(NamedTuple):
    """A named individual that must be in one of several classes, and the step that says why."""

    individual: Term
    choices: tuple[Concept, ...]
    step: ProofStep

    @property
    def cases(self) -> Assumptions:
        return tuple(ClassClaim(self.individual, choice) for choice in self.choices)


def _as_axiom(assumption: ClassClaim) -> Axiom:
    return Axiom("Type", (c.OneOf((str(assumption.subject),)), assumption.concept))


def by_cases(reasoner: Reasoner, goal: Goal, support: Support) -> ProofStep | None:
    """Give a proof, or None if it needs too many cases, or cases about an unnamed individual."""
    if len(support.axioms) + len(support.triples) <= MOST_AXIOMS_AND_FACTS:
        with suppress(OverBudget):
            return _CaseSearch(reasoner, goal, support).prove(())
    return None


class _CaseSearch:
    def __init__(self, reasoner: Reasoner, goal: Goal, support: Support) -> None:
        self._reasoner, self._goal, self._support = reasoner, goal, support
        self._budget = Budget(MOST_CASES_TRIED)
        self._chased: dict[Assumptions, ProofStep | list[_Split]] = {}

    def prove(self, assumed: Assumptions) -> ProofStep | None:
        found = self._chase(assumed)
        if isinstance(found, ProofStep):
            return found
        if not found:
            return None

        def open_cases(split: _Split) -> int:
            return sum(not isinstance(self._chase((*assumed, x)), ProofStep) for x in split.cases)

        split, branches = min(found, key=open_cases), []
        for case in split.cases:
            if (proof := self.prove((*assumed, case))) is None:
                return None
            if not any((x.kind, x.claim) == ("assumed", case) for x in in_reading_order(proof)):
                return proof
            if proof.kind == "assumed":
                heading = Wording(self._reasoner.names).claim(case)
                branches.append(ProofStep("note", f"case {heading}, which is the claim"))
            else:
                branches.append(ProofStep("note", Case("case", case), (), (proof,)))
        is_conflict = self._goal.triple == (THING, TYPE, NOTHING) and split.individual != THING
        claim = EVERY_CASE_FAILS if is_conflict else claim_of(self._goal.triple)
        return ProofStep("derived", claim, (), (split.step, *branches))

    def _chase(self, assumed: Assumptions) -> ProofStep | list[_Split]:
        """The proof that closes the case, or else the ways to split it."""
        if assumed not in self._chased:
            self._budget.spend()
            axioms, triples = self._support
            support = Support((*axioms, *map(_as_axiom, assumed)), triples)
            part = restricted(self._reasoner, self._goal, support)
            self._chased[assumed] = self._closed_or_split(part, assumed)
        return self._chased[assumed]

    def _closed_or_split(self, part: Reasoner, assumed: Assumptions) -> ProofStep | list[_Split]:
        search = ProofSearch(part, STEPS_A_CASE)
        search.take_everything(self._support.triples)
        breach = next(map(Breach, part.saturated.violations), None)
        goal = breach or self._goal
        for rule in goal.ground_rules(part):
            search.add_ground_rule(rule)

        def written(inference: Inference) -> ProofStep:
            return _with_assumptions(to_steps(inference, search.chase, part.names), assumed)

        with suppress(OverBudget):
            if found := search.derive(goal.triple):
                proof = written(found)
                proof.claim = breach.summary(part.names) if breach else proof.claim
                return proof
        known = {x: has for x, has in search.chase.known.items() if isinstance(x, str)}
        for has in known.values():
            if NOTHING in has:
                return written(has[NOTHING])
        if len(known) > 1:
            # It stands for any individual, and a case about a named one is easier to follow.
            known.pop(THING, None)
        splits = []
        for leftover, choices in _unions(part):
            for node, has in known.items():
                trigger = has.get(leftover.trigger)
                if trigger and not is_literal(node) and _is_open(node, choices, assumed):
                    reasons = () if trigger.what == THING else _reasons(written(trigger))
                    step = ProofStep(
                        "derived", ClassClaim(node, c.Union(choices)), (leftover.axiom,), reasons
                    )
                    splits.append(_Split(node, choices, _with_assumptions(step, assumed)))
        return splits


def _with_assumptions(proof: ProofStep, assumed: Assumptions) -> ProofStep:
    """Show each assumption as a step, since it is no axiom of the ontology."""
    claims = {_as_axiom(claim): claim for claim in assumed}
    for step in in_reading_order(proof):
        if given := [claims[axiom] for axiom in step.axioms if axiom in claims]:
            step.axioms = tuple(axiom for axiom in step.axioms if axiom not in claims)
            if given == [step.claim] and not step.premises:
                step.kind = "assumed"
            else:
                step.premises += tuple(ProofStep("assumed", claim) for claim in given)
    return proof


def _unions(reasoner: Reasoner) -> Iterator[tuple[Leftover, tuple[Concept, ...]]]:
    form = reasoner.theory.form
    for leftover in form.leftovers:
        choices: list[Concept] = []
        for choice in leftover.choices:
            if isinstance(choice, c.OneOf):
                choices += (c.OneOf((member,)) for member in choice.members)
            else:
                choices.append(spelled_out(choice, form.meanings))
        if len(choices) > 1 and not any(map(c.is_data_range, choices)):
            yield leftover, tuple(choices)


def _is_open(node: Term, choices: tuple[Concept, ...], assumed: Assumptions) -> bool:
    return not any(ClassClaim(node, choice) in assumed for choice in choices)


def _reasons(trigger: ProofStep) -> tuple[ProofStep, ...]:
    """A trigger that is an invented class is shown by its parts."""
    is_named = isinstance(trigger.claim, ClassClaim) and isinstance(trigger.claim.concept, str)
    return (trigger,) if is_named or trigger.axioms else trigger.premises
