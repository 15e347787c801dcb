"""A few axioms and stated facts that entail an answer which was found by cases.

To show Meat(x), add that x is no Meat. Then leave out facts and axioms for as long as the rest has
no model. What remains can be checked by any reasoner.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.minimal import minimal
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple, is_literal
from horngql_rdf.non_horn.clausification import ClauseSource, clausify
from horngql_rdf.non_horn.grounding import Grounding
from horngql_rdf.non_horn.labelling import Data
from horngql_rdf.non_horn.neighbourhoods import Neighbourhoods
from horngql_rdf.non_horn.saturation import Saturation
from horngql_rdf.non_horn.search import Inconsistent, Search
from horngql_rdf.stores.memory import MemoryStore

# A neighbourhood with more facts than this is not searched.
_MOST_FACTS = 20_000
# One test may take this share of the budget, once the first has succeeded.
_SHARE = 10


class Core(NamedTuple):
    axioms: tuple[Axiom, ...]
    facts: tuple[Triple, ...]
    # The axioms at which the argument splits into cases, each with an individual if it has a name.
    splits: tuple[tuple[Axiom, Term | None], ...]


def find_core(
    source: ClauseSource,
    data: Data,
    stated: Facts,
    goal: Triple | None,
    near: Collection[Term],
    steps: int,
) -> Core | None:
    """The facts are sought around the individuals `near`. None if the budget does not suffice."""
    prover = _Prover(source, data, stated.node, goal, steps)
    for facts in _neighbourhoods(data, stated, near):
        if prover.refutes(source.axioms, facts):
            break
    else:
        return None
    prover.left, prover.allowance = steps, steps // _SHARE
    facts = minimal(facts, lambda some: prover.refutes(source.axioms, some))
    axioms = minimal(source.axioms, lambda some: prover.refutes(some, facts))
    prover.left = steps
    prover.refutes(axioms, facts)
    splits = [(axiom, term or None) for axiom, term in prover.splits.items() if axiom in axioms]
    splits = splits or [(axiom, None) for axiom in axioms if axiom in source.unused]
    return Core(tuple(axioms), tuple(facts), tuple(splits))


def _neighbourhoods(data: Data, stated: Facts, near: Collection[Term]) -> Iterator[list[Triple]]:
    """Ever larger sets of the stated facts, nearest first, and at last all of them."""
    ignored = set(data.ignored)
    predicates = (TYPE, SAME_AS, *sorted(data.properties))
    triples = [x for name in predicates for x in stated.triples(name) if x not in ignored]
    about: dict[Term, list[Triple]] = defaultdict(list)
    for triple in triples:
        subject, predicate, value = triple
        about[subject].append(triple)
        if predicate != TYPE:
            about[value].append(triple)
    found: dict[Triple, None] = {}
    frontier, seen = sorted(near), set(near)
    while frontier:
        found.update(dict.fromkeys(triple for term in frontier for triple in about[term]))
        if len(found) > _MOST_FACTS:
            break
        yield list(found)
        ends = (end for triple in found if triple[1] != TYPE for end in triple[::2])
        frontier = sorted({end for end in ends if end not in seen and not is_literal(end)})
        seen.update(frontier)
    if len(found) < len(triples) <= _MOST_FACTS or not found:
        yield list(dict.fromkeys([*found, *triples][:_MOST_FACTS]))


class _Prover:
    def __init__(
        self,
        source: ClauseSource,
        data: Data,
        node: Callable[[Term], Term],
        goal: Triple | None,
        steps: int,
    ) -> None:
        self._source, self._unique_names, self._node = source, data.unique_names, node
        self._denial = () if goal is None else (_denial(goal),)
        self.left = self.allowance = steps
        self.splits: dict[Axiom, Term] = {}

    def refutes(self, axioms: Sequence[Axiom], triples: Sequence[Triple]) -> bool:
        """Whether the axioms and facts are shown to have no model that denies the goal."""
        if self.left <= 0:
            return False
        budget = Budget(self.allowance)
        try:
            self._find_model(axioms, triples, budget)
        except Inconsistent:
            return True
        except (OverBudget, RecursionError):
            pass
        finally:
            self.left -= self.allowance - budget.left + len(axioms) + len(triples)
        return False

    def _find_model(
        self, axioms: Sequence[Axiom], triples: Sequence[Triple], budget: Budget
    ) -> None:
        kept = set(axioms)
        inclusions = {x: axiom for x, axiom in self._source.inclusions.items() if axiom in kept}
        source = self._source._replace(axioms=(*axioms, *self._denial), inclusions=inclusions)
        facts = Facts(MemoryStore(), OwnFacts(triples))

        def node(term: Term) -> Term:
            return self._node(term) if is_literal(term) else facts.node(term)

        def columns(name: Term) -> tuple[list[Term], list[Term]]:
            pairs = [(node(s), node(o)) for s, _, o in facts.triples(name)]
            return [pair[0] for pair in pairs], [pair[1] for pair in pairs]

        ends = (x for triple in triples for x in (triple[:1] if triple[1] == TYPE else triple[::2]))
        individuals = {node(end) for end in ends if not is_literal(end)}
        properties = {triple[1] for triple in triples}
        data = Data(
            facts.members, columns, properties, lambda: individuals, node, self._unique_names
        )
        saturation = Saturation(clausify(source, node, budget), budget)
        neighbourhoods = Neighbourhoods(saturation, data)
        neighbourhoods.is_whole = True
        grounding = Grounding(saturation, neighbourhoods.sample(), budget)
        self.splits = grounding.choosing
        Search(grounding).find_model([])


def _denial(goal: Triple) -> Axiom:
    subject, predicate, value = goal
    if predicate == SAME_AS:
        return Axiom("DifferentFrom", (c.OneOf((subject, value)),))
    concept = value if predicate == TYPE else c.Some(Role(predicate), c.OneOf((value,)))
    return Axiom("Type", (c.OneOf((subject,)), c.Complement(concept)))
