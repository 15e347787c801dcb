"""Reasoning by cases: with what budget it runs, and what it has found."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Gap
from horngql_rdf.logic import limits
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import (
    SAME_AS,
    TYPE,
    Term,
    Triple,
)
from horngql_rdf.non_horn.outcome import CaseOutcome
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.case_problem import CaseProblem
from horngql_rdf.reasoner.horn import HornAnswers

if TYPE_CHECKING:
    from horngql_rdf.non_horn.clausification import ClauseSource, Guards
    from horngql_rdf.non_horn.cores import Core
    from horngql_rdf.non_horn.modules import Module
    from horngql_rdf.rewriting.words import Built

_NOTHING_KNOWN = CaseOutcome(possible=None, is_exhausted=True)


@dataclass(frozen=True, eq=False)
class Cases:
    """What the solver has found within a budget. A new one has found nothing; see `further`."""

    problem: CaseProblem
    outcome: CaseOutcome = _NOTHING_KNOWN
    # The budget of each run so far, and the limit that it stands for.
    steps: int = 0
    limit: limits.Limit = field(default_factory=lambda: limits.CASE_STEPS)
    # The properties of which the pairs that chains imply have been decided too.
    tracked: frozenset[Term] = frozenset()
    # The assertions that were found by cases, and not by Horn rules alone.
    proved: frozenset[Triple] = frozenset()
    # Why the solver may not have been given all the facts.
    gaps: tuple[Gap, ...] = ()
    # The budget and the tracked properties of each run so far.
    runs: tuple[tuple[int, frozenset[Term]], ...] = ()

    def further(self, *, thorough: bool, properties: Collection[Term] | None) -> "Cases":
        """With as much decided as the budget allows. It is this one if no run could add to it.

        Pairs that a chain implies are decided only for the given properties; None stands for all.
        """
        limit = limits.THOROUGH_CASE_STEPS if thorough else limits.CASE_STEPS
        budget = self.problem.settings.case_budget
        steps = limit.value if budget is None else budget
        cases = self
        if self.outcome.is_exhausted and steps > self.steps:
            cases = replace(self, steps=steps, limit=limit)._solved()
        # Where no axiom is to blame for an open edge, all the data may decide it.
        undecided = () if cases.outcome.unknown else cases.outcome.possible or ()
        wanted = cases.outcome.open_properties.union(x[1] for x in undecided) - {SAME_AS, TYPE}
        if properties is not None:
            wanted = wanted.intersection(properties)
        if cases.outcome.is_exhausted or wanted <= cases.tracked:
            return cases
        return replace(cases, tracked=cases.tracked | wanted)._solved()

    def _solved(self) -> "Cases":
        """After one more run of the solver, or with what the same runs found in an earlier one."""
        problem, runs = self.problem, (*self.runs, (self.steps, self.tracked))
        outcome, proved, gaps, widened_by = problem.horn.kept("cases", self._run, runs)
        if widened_by:
            problem = problem.with_vocabulary_of(widened_by) or problem
        return replace(self, problem=problem, outcome=outcome, proved=proved, gaps=gaps, runs=runs)

    def _run(self) -> tuple[CaseOutcome, frozenset[Triple], tuple[Gap, ...], set[Term]]:
        """The new fields, and the merged names whose vocabulary the problem was widened by."""
        from horngql_rdf.non_horn.decision import decide

        problem, known, tracked = self.problem, self.outcome, sorted(self.tracked)
        widened_by: set[Term] = set()
        grows = problem.settings.case_budget is None
        with stage("reasoning by cases"):
            source, kept = _indexed(problem), _modules(problem.horn.theory)
            found = decide(source, problem.data, self.steps, tracked, grows=grows, kept=kept)
            if found.merged and (wider := problem.with_vocabulary_of(set(found.merged))):
                problem, known, widened_by = wider, CaseOutcome(possible=None), set(found.merged)
                found = decide(problem.source, problem.data, self.steps, tracked, grows=grows)
        proved = self.proved.union(_beyond_horn(problem.horn, set(found.proved) - self.proved))
        return known.narrowed(found), proved, tuple(problem.gaps), widened_by

    @property
    def exhaustion(self) -> Gap | None:
        """The gap that the budget causes, if a larger one might decide more."""
        if not self.steps:
            cause = "reasoning by cases is turned off (--case-budget)"
            return replace(self.limit.gap(), cause=cause)
        return self.limit.gap(self.steps + self._granted) if self.outcome.is_exhausted else None

    @property
    def _granted(self) -> int:
        return self.outcome.work.get("granted", 0)

    @property
    def needs_thorough_budget(self) -> bool:
        is_default = self.problem.settings.case_budget is None
        return (
            is_default
            and not self.outcome.is_exhausted
            and self.outcome.work["steps"] > limits.CASE_STEPS.value + self._granted
        )

    @property
    def adds_nothing(self) -> bool:
        """Whether the Horn answers are known to be all the answers."""
        return self.outcome.is_exact and not self.proved

    def doubts(self, leftovers: Sequence[Leftover]) -> list[Leftover]:
        """Those of the leftovers that are to blame for what stays open."""
        outcome = self.outcome
        if outcome.is_exact or outcome.is_inconsistent:
            return []
        unknown = () if outcome.is_exhausted else outcome.unknown
        blamed = {*unknown} or {*outcome.unknown, *outcome.choices}
        return [x for x in leftovers if x.axiom in blamed] or list(leftovers)

    def core(self, triple: Triple | None) -> "Core | None":
        """A few axioms and stated facts that entail the assertion, or with None the conflict.

        None if the budget does not suffice to find them.
        """
        from horngql_rdf.non_horn.cores import find_core

        near = self.outcome.suspects
        if triple:
            subject, predicate, value = triple
            near = (subject,) if predicate == TYPE else (subject, value)
        problem, steps = self.problem, max(self.steps, limits.CASE_STEPS.value)
        return find_core(problem.source, problem.data, problem.stated, triple, near, steps)


def _indexed(problem: CaseProblem) -> "ClauseSource":
    """The problem's source, with what the theory keeps from one body of data to the next."""
    theory = problem.horn.theory
    return problem.source._replace(
        guards=_guards(theory), minimised=theory.minimised(), built=_built(theory)
    )


@cached(transient=True)
def _built(_: Theory) -> "Built":
    return {}


@cached(transient=True)
def _modules(_: Theory) -> "list[Module]":
    return []


@cached(transient=True)
def _guards(theory: Theory) -> "Guards":
    from horngql_rdf.non_horn.clausification import Guards

    return Guards(theory.statements.axioms)


def _beyond_horn(horn: HornAnswers, triples: Collection[Triple]) -> Iterator[Triple]:
    edges: dict[Term, list[Triple]] = defaultdict(list)
    for triple in triples:
        if triple[1] in (TYPE, SAME_AS):
            yield triple
        else:
            edges[triple[1]].append(triple)
    if not edges:
        return
    from horngql_rdf.reasoner.properties import role_pairs

    pairs, node = role_pairs(horn), horn.facts.node
    for name, some in edges.items():
        found = pairs.pairs_from(Role(name), {triple[0] for triple in some})
        known = {(node(subject), name, node(value)) for subject, value in found}
        yield from (triple for triple in some if triple not in known)
