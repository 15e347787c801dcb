"""Small sets of axioms and facts that entail a goal, found by asking the reasoner itself.

If `x a B` follows from {A ⊑ B, A ⊑ C} and {x a A}, trimming drops A ⊑ C, as it still follows then.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.named.derived import edge
from horngql_rdf.explanation.goals import Goal
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.minimal import minimal
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import NOTHING, SAME_AS, TYPE, Term, Triple, is_literal, is_reserved
from horngql_rdf.reasoner.reasoner import Reasoner, Saturated
from horngql_rdf.reasoner.settings import Settings
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.stores.memory import MemoryStore

# Past these, trying to do without each costs too much. The proof still uses all that it cites.
MOST_FACTS_TO_TRY = 300
MOST_AXIOMS_TO_TRY = 100


class Support(NamedTuple):
    """Axioms and stated triples that entail a goal."""

    axioms: Sequence[Axiom]
    triples: Sequence[Triple]


def restricted(reasoner: Reasoner, goal: Goal, support: Support) -> Reasoner:
    """A reasoner that knows nothing but the support."""
    _, predicate, name = goal.triple
    is_class = predicate == TYPE and reasoner.theory.knows(name) and not is_reserved(name)
    statements = replace(
        reasoner.theory.statements,
        axioms=tuple(support.axioms),
        classes=frozenset([name] if is_class else []),
        triples=(),
        facts=(),
        schema=frozenset(),
    )
    data = MemoryStore.of(support.triples)
    theory = Theory(statements, reasoner.names)
    return Saturated(Stated(theory, data, settings=_settings(reasoner)))


def _settings(reasoner: Reasoner) -> Settings:
    """Trimming asks for Horn answers only, which are quick."""
    return replace(reasoner.settings, skip_checks=False, case_budget=0)


def follows(reasoner: Reasoner, goal: Goal, support: Support) -> bool:
    """Whether the support gives the goal. If that is too costly to tell, the answer is no."""
    with suppress(OverBudget, NoRewritingError):
        return goal.holds(restricted(reasoner, goal, support))
    return False


def trimmed(reasoner: Reasoner, goal: Goal, support: Support, *, always: bool = False) -> Support:
    axioms, triples = support
    if always or len(axioms) <= MOST_AXIOMS_TO_TRY:
        axioms = minimal(axioms, lambda some: follows(reasoner, goal, Support(some, triples)))
    if always or len(triples) <= MOST_FACTS_TO_TRY:
        triples = minimal(triples, lambda some: follows(reasoner, goal, Support(axioms, some)))
    return Support(axioms, triples)


def searched(reasoner: Reasoner, goal: Goal) -> Support | None:
    """Find a support without the chase, by asking the reasoner about ever more of the data.

    The demand does not reach facts that no path leads to, such as the holders of a hasValue.
    """
    axioms = reasoner.theory.statements.axioms
    theory = restricted(reasoner, goal, Support(axioms, ())).theory
    for triples in _neighbourhoods(reasoner, goal.triple):
        start = Stated(theory, MemoryStore.of(triples), settings=_settings(reasoner))
        with suppress(OverBudget, NoRewritingError):
            if goal.holds(part := Saturated(start)):
                live = Support(_live_axioms(part), triples)
                support = live if follows(reasoner, goal, live) else Support(axioms, triples)
                return trimmed(reasoner, goal, support, always=True)
    return None


def _live_axioms(reasoner: Reasoner) -> list[Axiom]:
    """Leave out the axioms whose rules this data cannot fire, even in some case of a union."""
    form, signature = reasoner.theory.form, reasoner.signature
    chosen = [part for x in form.leftovers for choice in x.choices for part in c.parts(choice)]
    signature = Signature(
        signature.classes | {part for part in chosen if isinstance(part, str)},
        signature.properties | {x.role.name for x in chosen if isinstance(x, c.Restriction)},
    )
    live = {form.rules[rule] for rule in supply(tuple(form.rules), signature).rules}
    live.update(form.named_rules.values(), (leftover.axiom for leftover in form.leftovers))
    idle = set(form.rules.values()) - live
    return [axiom for axiom in reasoner.theory.statements.axioms if axiom not in idle]


def _neighbourhoods(reasoner: Reasoner, goal: Triple) -> Iterator[list[Triple]]:
    """The triples around the goal's subject, at least twice as many each time; at last all."""
    facts = reasoner.stated
    stated = facts.as_written()
    names = sorted({TYPE, SAME_AS, goal[1], *reasoner.start.in_use.properties})
    roles = [
        Role(name, way) for name in names for way in (False, True) if (name, way) != (TYPE, True)
    ]
    classes = {*reasoner.start.in_use.classes, goal[2], NOTHING}
    found: dict[Triple, None] = {}
    frontier, given = [goal[0]], 0
    seen: set[Term] = set(frontier)
    while frontier:
        ends = []
        for role in roles:
            table = stated.table(role, frontier)
            for node, other in ((x, y) for x in frontier for y in sorted(table.get(x, ()))):
                if role.name != TYPE or other in classes:
                    found[edge(node, role, other)] = None
                if role.name != TYPE and other not in seen and not is_literal(other):
                    seen.add(other)
                    ends.append(other)
        frontier = ends
        if len(found) >= 2 * given or not frontier:
            given = len(found)
            yield list(found)
    for name in names:
        triples = ((s, name, o) for s, o in stated.pairs(name) if name != TYPE or o in classes)
        found.update(dict.fromkeys(triples))
    if len(found) > given:
        yield list(found)
