"""The passes in order, from Horn rules to the DL automaton."""

from collections.abc import Collection, Iterable

from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.pickling import LazyFields
from horngql_rdf.logic.rules import Item, Name, Rules, Signature
from horngql_rdf.logic.values import record
from horngql_rdf.rewriting import existentials
from horngql_rdf.rewriting.chains import remove_chains
from horngql_rdf.rewriting.children import separate_children
from horngql_rdf.rewriting.gained_edges import follow_gained_edges
from horngql_rdf.rewriting.inclusions import remove_inclusions
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.settling import Evaluate, settle_rules
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.rewriting.translation import to_automaton
from horngql_rdf.rewriting.values import remove_values
from horngql_rdf.rewriting.words import Minimised


@record
class Program(LazyFields):
    LAZY = (("datalog",),)

    datalog: Rules
    automaton: Automaton
    # Its answers are right on any facts, but complete only on those that it was made for.
    is_partial: bool = False


class Compilation:
    """Rules on their way to an automaton that gives the goals the same named members as they do.

    That holds on data of the signature. With `evaluate`, it must include the ontology's facts.
    `with_loop` says that the loop over named individuals adds their gained edges to the data.
    With `for_unnamed`, the states are the classes that unnamed individuals depend on.

    The passes up to `family` run at once, and may raise OverBudget. Removing the existentials can
    cost far more, and so waits for `for_any_data`.
    """

    def __init__(
        self,
        rules: Rules,
        goals: Collection[Item],
        signature: Signature | None = None,
        *,
        evaluate: Evaluate | None = None,
        with_loop: bool = False,
        for_unnamed: bool = False,
        minimised: Minimised | None = None,
    ) -> None:
        rules = relevant(rules, goals)
        rules = remove_chains(rules, minimised)
        if not with_loop:
            rules = follow_gained_edges(rules)
        rules = remove_inclusions(rules)
        rules = remove_values(rules, dict(signature.aliases) if signature else {})
        if evaluate:
            rules = settle_rules(rules, evaluate)
        self.family = separate_children(rules)
        classes = [goal for goal in goals if isinstance(goal, str)]
        self._states = self.family.tested() if for_unnamed else classes
        self._signature = signature
        self._general: Program | None = None
        # The largest budget that was not enough, and where it ran out.
        self._too_few_steps = 0
        self._culprits: tuple[str, ...] = ()

    def for_any_data(self, budget: Budget) -> Program:
        """Raises OverBudget."""
        if self._general is None:
            steps = budget.left
            if self._culprits and steps <= self._too_few_steps:
                raise OverBudget(self._culprits)
            try:
                datalog = existentials.remove_existentials(self.family, budget)
            except OverBudget as fault:
                self._too_few_steps, self._culprits = steps, fault.culprits
                raise
            self._general = Program(datalog, self.automaton(datalog))
        return self._general

    def automaton(self, datalog: Rules, more: Iterable[Name] = ()) -> Automaton:
        """The last pass, with a state for each goal and for `more`."""
        return to_automaton(datalog, [*self._states, *more], self._signature)


def compile_rules(
    rules: Rules, goals: Collection[Name], signature: Signature | None = None
) -> Automaton:
    """All the passes at once, on the rules that the signature can supply. Raises OverBudget."""
    if signature:
        rules = supply(rules, signature).rules
    return Compilation(rules, goals, signature).for_any_data(Budget(existentials.STEPS)).automaton
