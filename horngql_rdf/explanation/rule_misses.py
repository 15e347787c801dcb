"""How far the body of a SWRL rule can be matched, for an assertion that its head would give.

For `Person(?x), age(?x, ?n), greaterThan(?n, 17) -> Adult(?x)` and `bob a Adult`, the furthest
match may hold `bob a Person` and `bob age 12`, and lack `greaterThan(12, 17)`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from horngql_rdf.datatypes import builtins
from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.evaluation.role_pairs import RolePairs
from horngql_rdf.explanation.replay import Replay
from horngql_rdf.explanation.steps import Claim, ClassClaim, EdgeClaim, ProofStep, claim_of
from horngql_rdf.explanation.wording import spelled_out
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import Name, is_invented
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple, is_literal
from horngql_rdf.non_horn.backtracking import Binding, BodyMatcher, Rank, Row, extended, given, rank
from horngql_rdf.reasoner.properties import role_pairs
from horngql_rdf.reasoner.reasoner import Reasoner

MOST_MATCHES_OF_AN_ATOM = 20
STEPS = 10_000


def partial_matches(
    reasoner: Reasoner, triple: Triple, holds: Callable[[Term, Name], bool]
) -> Iterator[tuple[float, ProofStep]]:
    """For each rule that could give the triple: the share of its body that holds, and the miss."""
    for rule, axiom in reasoner.theory.form.named_rules.items():
        if not isinstance(rule, s.SafeRule):
            continue
        for atom in rule.head:
            if (binding := _unify(atom, triple)) is None:
                continue
            if steps := _NearMatcher(reasoner, holds).furthest(rule.body, binding):
                miss = ProofStep("lacks", claim_of(triple), (axiom,), steps)
                yield (len(steps) - 1) / len(rule.body), miss


def _unify(atom: s.Atom, triple: Triple) -> Binding | None:
    subject, predicate, value = triple
    match atom:
        case s.ClassAtom(name) if (predicate, value) == (TYPE, name) and not is_invented(value):
            terms = [subject]
        case s.PropertyAtom(name) if name == predicate:
            terms = [subject, value]
        case s.SameAtom() if predicate == SAME_AS:
            terms = [subject, value]
        case _:
            return None
    binding = extended({}, atom, terms)
    return binding if binding is not None and given(atom, binding) == terms else None


# An atom that holds, with the values of its arguments.
_Held = tuple[s.Atom, Sequence[Term]]


def require_edges(reasoner: Reasoner, node: Term, role: Role) -> None:
    """A miss must not call an edge lacking that a merge, a rule or a case gives."""
    if role.inverse:
        reasoner.require(None, role.name, {node})
    else:
        reasoner.require({node}, role.name, None)


class _NearMatcher(BodyMatcher[_Held]):
    """Follows the body from the terms of the assertion, and never scans a class or a property."""

    def __init__(self, reasoner: Reasoner, holds: Callable[[Term, Name], bool]) -> None:
        super().__init__(Budget(STEPS))
        self._reasoner, self._holds = reasoner, holds
        self._best: tuple[ProofStep, ...] = ()

    def furthest(self, body: Sequence[s.Atom], binding: Binding) -> tuple[ProofStep, ...]:
        """The atoms that hold in the longest match, and then the one at which it fails."""
        with suppress(OverBudget):
            list(self.matches(body, binding, []))
        return self._best

    def on_no_rows(self, atom: s.Atom, binding: Binding, reasons: list[_Held]) -> None:
        if len(reasons) >= len(self._best):
            held = (ProofStep("holds", self._claim(*reason)) for reason in reasons)
            arguments = [binding.get(x, x) for x in s.arguments(atom)]
            self._best = (*held, ProofStep("lacks", self._claim(atom, arguments)))

    def rows(self, atom: s.Atom, binding: Binding) -> Iterable[Row[_Held]]:
        if rank(atom, binding) > Rank.LOOK_UP:
            raise builtins.UndecidedError
        found = self._arguments(atom, given(atom, binding))
        return [(terms, (atom, terms)) for terms in found[:MOST_MATCHES_OF_AN_ATOM]]

    def _arguments(self, atom: s.Atom, terms: list[Term | None]) -> Sequence[Sequence[Term]]:
        node, known = self._reasoner.facts.node, [term for term in terms if term]
        match atom:
            case s.BuiltinAtom(name):
                return builtins.solve(name, terms)
            case s.PropertyAtom(name):
                role = Role(name, inverse=not terms[0])
                require_edges(self._reasoner, known[0], role)
                found = self._pairs.pairs_from(role, known[:1])
                ends = sorted({node(end) for _, end in found})
                if None in terms:
                    return [(known[0], end) if terms[0] else (end, known[0]) for end in ends]
                holds = node(known[1]) in ends
            case s.ClassAtom(name):
                holds = self._holds(known[0], str(name))
            case s.RangeAtom(data_range):
                holds = bool(contains(data_range, known[0]))
            case s.SameAtom():
                known = [known[0], known[-1]]
                require_edges(self._reasoner, known[0], Role(SAME_AS))
                holds = node(known[0]) == node(known[1])
            case _:
                holds = Replay(self._reasoner).differ(*known)
        return [known] if holds else []

    @cached_property
    def _pairs(self) -> RolePairs:
        return role_pairs(self._reasoner)

    def _claim(self, atom: s.Atom, terms: Sequence[s.Argument]) -> Claim:
        first, last = terms[0], terms[-1]
        match atom:
            case s.ClassAtom(name) if isinstance(first, str) and not is_literal(first):
                return ClassClaim(first, spelled_out(name, self._reasoner.theory.form.meanings))
            case s.PropertyAtom(name) if isinstance(first, str) and isinstance(last, str):
                return EdgeClaim(first, name, last)
            case s.PropertyAtom():
                atom = replace(atom, subject=first, object=last)
            case s.BuiltinAtom():
                atom = replace(atom, arguments=tuple(terms))
            case s.ClassAtom() | s.RangeAtom():
                atom = replace(atom, argument=first)
            case _:
                atom = replace(atom, first=first, second=last)
        return self._reasoner.names.atom(atom)
