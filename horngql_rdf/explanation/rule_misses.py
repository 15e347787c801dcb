"""How far the body of a SWRL rule can be matched, for an assertion that its head would give.

For `Person(?x), age(?x, ?n), greaterThan(?n, 17) -> Adult(?x)` and `bob a Adult`, the furthest
match may hold `bob a Person` and `bob age 12`, and lack `greaterThan(12, 17)`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice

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
from horngql_rdf.reasoner.properties import role_pairs
from horngql_rdf.reasoner.reasoner import Reasoner

MOST_MATCHES_OF_AN_ATOM = 20
STEPS = 2_000

Binding = dict[s.Argument, Term]


def partial_matches(
    reasoner: Reasoner, triple: Triple, holds: Callable[[Term, Name], bool]
) -> Iterator[tuple[float, ProofStep]]:
    """For each rule that could give the triple: the share of its body that holds, and the miss."""
    for rule, axiom in reasoner.theory.form.named_rules.items():
        for atom in rule.head if isinstance(rule, s.SafeRule) else ():
            if isinstance(rule, s.SafeRule) and (binding := _unify(atom, triple)) is not None:
                steps = _BodyMatcher(reasoner, holds).furthest(rule.body, binding)
                if steps and steps[-1].kind == "lacks":
                    miss = ProofStep("lacks", claim_of(triple), (axiom,), steps)
                    yield (len(steps) - 1) / len(rule.body), miss


def _unify(atom: s.Atom, triple: Triple) -> Binding | None:
    subject, predicate, value = triple
    match atom:
        case s.ClassAtom(name) if (predicate, value) == (TYPE, name) and not is_invented(value):
            return _extended({}, s.arguments(atom), [subject])
        case s.PropertyAtom(name) if name == predicate:
            return _extended({}, s.arguments(atom), [subject, value])
        case s.SameAtom() if predicate == SAME_AS:
            return _extended({}, s.arguments(atom), [subject, value])
    return None


def _extended(
    binding: Binding, arguments: Sequence[s.Argument], terms: Sequence[Term]
) -> Binding | None:
    more = dict(binding)
    for argument, term in zip(arguments, terms, strict=True):
        if more.setdefault(argument, argument if isinstance(argument, str) else term) != term:
            return None
    return more


def _given(atom: s.Atom, binding: Binding) -> list[Term | None]:
    return [x if isinstance(x, str) else binding.get(x) for x in s.arguments(atom)]


class _BodyMatcher:
    def __init__(self, reasoner: Reasoner, holds: Callable[[Term, Name], bool]) -> None:
        self._reasoner, self._holds, self._budget = reasoner, holds, Budget(STEPS)
        self._best: tuple[ProofStep, ...] = ()

    def furthest(self, body: Sequence[s.Atom], binding: Binding) -> tuple[ProofStep, ...]:
        """The atoms that hold in the longest match, and then the one at which it fails."""
        with suppress(OverBudget, builtins.UndecidedError):
            self._match(list(body), binding, ())
        return self._best

    def _match(self, atoms: list[s.Atom], binding: Binding, held: tuple[ProofStep, ...]) -> None:
        self._budget.spend()
        ready = [atom for atom in atoms if _is_ready(atom, binding)]
        if not ready:
            return
        # Tests come before atoms that bind variables.
        atom = min(ready, key=lambda atom: _given(atom, binding).count(None))
        rest = [other for other in atoms if other is not atom]
        rows = list(islice(self._rows(atom, _given(atom, binding)), MOST_MATCHES_OF_AN_ATOM))
        if not rows and len(held) >= len(self._best):
            self._best = (*held, ProofStep("lacks", self._claim(atom, binding)))
        for row in rows:
            if (more := _extended(binding, s.arguments(atom), row)) is not None:
                self._match(rest, more, (*held, ProofStep("holds", self._claim(atom, more))))

    def _rows(self, atom: s.Atom, given: list[Term | None]) -> Sequence[Sequence[Term]]:
        node, known = self._reasoner.facts.node, [term for term in given if term]
        match atom:
            case s.BuiltinAtom(name):
                return builtins.solve(name, given)
            case s.ClassAtom(str(name)):
                return [known] * self._holds(known[0], name)
            case s.RangeAtom(data_range):
                return [known] * bool(contains(data_range, known[0]))
            case s.PropertyAtom(name):
                found = self._pairs.pairs_from(Role(name, not given[0]), known[:1])
                ends = sorted({node(end) for _, end in found})
                if len(known) == 2:
                    return [known] * (node(known[1]) in ends)
                return [(known[0], end) if given[0] else (end, known[0]) for end in ends]
            case s.SameAtom():
                return [(known[0], known[-1])] * (node(known[0]) == node(known[-1]))
        return [known] * Replay(self._reasoner).differ(*known)

    @cached_property
    def _pairs(self) -> RolePairs:
        return role_pairs(self._reasoner)

    def _claim(self, atom: s.Atom, binding: Binding) -> Claim:
        terms = [binding.get(x, x) for x in s.arguments(atom)]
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


def _is_ready(atom: s.Atom, binding: Binding) -> bool:
    bound = [term is not None for term in _given(atom, binding)]
    if isinstance(atom, s.BuiltinAtom):
        return builtins.is_known(atom.name) and builtins.is_ready(atom.name, bound)
    return any(bound) if isinstance(atom, s.PropertyAtom | s.SameAtom) else all(bound)
