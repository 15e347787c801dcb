"""The edges that no triple states, as classes that the automaton can decide.

A path between two named individuals may leave the data: along hasValue or hasSelf, down to an
unnamed individual and back, or through unnamed ones to an individual that hasValue names.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Name, Rule, Rules, invented
from horngql_rdf.logic.terms import THING, Term
from horngql_rdf.rewriting.words import Words

STEPS = 200_000


class Detour(NamedTuple):
    """From state `first` of a role's words to state `last`, at any member of `holder`.

    It leads from the member to `target`, or if `inverse` the other way; with no target, from
    the member to itself.
    """

    first: int
    last: int
    holder: Name
    target: Term | None = None
    inverse: bool = False


def direct_detours(words: Words, rules: Rules) -> list[Detour]:
    """Those of one edge, whose holders are classes of the rules."""
    found = []
    for rule in rules:
        if isinstance(rule, r.Value | r.Loop):
            target = rule.target if isinstance(rule, r.Value) else None
            for role in (rule.role, rule.role.inverted):
                inverse = target is not None and role != rule.role
                found += [Detour(*arc, rule.sub, target, inverse) for arc in _arcs(words, role)]
    return list(dict.fromkeys(found))


def unnamed_detours(words: Words, rules: Rules) -> tuple[list[Detour], Rules]:
    """Those through unnamed individuals, and the rules of their holders. Raises OverBudget."""
    down = sorted({rule.role for rule in rules if isinstance(rule, r.Existential)})
    if not down:
        return [], ()
    budget = Budget(STEPS)
    direct = direct_detours(words, rules)
    made: list[Rule] = []
    found = list(_returns(words, down, direct, made, budget))
    own = {rule.role for rule in rules if isinstance(rule, r.Value | r.Loop)}
    unstated = frozenset(x for role in (*down, *own) for x in (role, role.inverted))
    # What lies beyond the holder of a value, on the way to that value or from it.
    for inverse in (False, True):
        onward: dict[int, list[tuple[frozenset[Role], int]]] = defaultdict(list)
        for first, out in enumerate(words.arcs):
            for roles, last in out:
                if roles := roles & unstated:
                    back = frozenset(role.inverted for role in roles)
                    onward[first if inverse else last].append(
                        (back, last) if inverse else (roles, first)
                    )
        ends = {
            (x.target, x.first if inverse else x.last)
            for x in direct
            if x.target and x.inverse == inverse and onward[x.last if inverse else x.first]
        }
        for target, end in sorted(ends):
            stem = f"{'from' if inverse else 'to'} {target} {end}"
            made.append(r.Nominal(frozenset({target}), invented(f"{stem} {end}")))
            for state in closure([end], lambda s: [x for _, x in onward[s]]):  # noqa: B023
                holder = invented(f"{stem} {state}")
                first, last = (end, state) if inverse else (state, end)
                found.append(Detour(first, last, holder, target, inverse))
                for roles, other in onward[state]:
                    budget.spend(len(direct) + 20 * len(roles))
                    head = invented(f"{stem} {other}")
                    made += [r.Step(frozenset({role}), holder, head) for role in sorted(roles)]
    return found, tuple(dict.fromkeys(made)) if found else ()


def _returns(
    words: Words, down: list[Role], direct: list[Detour], made: list[Rule], budget: Budget
) -> Iterator[Detour]:
    """A class for each two states between which a path can come back to where it started."""
    steps = [(role, _arcs(words, role), _arcs(words, role.inverted)) for role in down]
    steps = [(role, there, back) for role, there, back in steps if there and back]
    if not steps:
        return
    loops = [x for x in direct if x.target is None]
    seen: list[tuple[int, int]] = []

    def name(first: int, last: int) -> Name:
        return THING if first == last else invented(f"return {first} {last}")

    def longer(pair: tuple[int, int]) -> Iterator[tuple[int, int]]:
        inner = name(*pair)
        for role, there, back in steps:
            budget.spend(1 + (len(there) + len(back)) // 10)
            for first in (x for x, to in there if to == pair[0]):
                for last in (x for to, x in back if to == pair[1] and x != first):
                    budget.spend(20)
                    made.append(r.Step(frozenset({role}), inner, name(first, last)))
                    yield first, last
        if inner != THING:
            seen.append(pair)
            for one, two in (both for other in seen for both in ((pair, other), (other, pair))):
                if one[1] == two[0] and one[0] != two[1]:
                    budget.spend(20)
                    body = frozenset({name(*one), name(*two)})
                    made.append(r.Conjunction(body, name(one[0], two[1])))
                    yield one[0], two[1]

    made += [
        r.Conjunction(frozenset({x.holder}) - {THING}, name(*x[:2])) for x in loops if x[0] != x[1]
    ]
    starts = [(state, state) for state in range(len(words.arcs))] + [x[:2] for x in loops]
    yield from (Detour(*x, name(*x)) for x in closure(starts, longer) if x[0] != x[1])


def _arcs(words: Words, role: Role) -> list[tuple[int, int]]:
    return [
        (first, to) for first, out in enumerate(words.arcs) for roles, to in out if role in roles
    ]
