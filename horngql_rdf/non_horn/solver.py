"""An incremental SAT solver whose work is paid for from a budget of steps.

PySAT by default takes SIGINT over during a call, and jumps out of its handler. That raises an error
of its own and leaves the signal blocked. Here it never does: a search runs in short slices, and
between them Python handles signals as the program has arranged.
"""

from collections.abc import Iterable, Sequence
from itertools import count

import pysolvers  # type: ignore[import-not-found, import-untyped, unused-ignore]
from pysat.solvers import Glucose4  # type: ignore[import-untyped, unused-ignore]

from horngql_rdf.logic.budget import Budget, OverBudget

# A variable, or the negation of one.
Lit = int
TRUE, FALSE = 1, -1
# The solver does this many propagations in the time of one step in Python.
_PROPAGATIONS_A_STEP = 40
# On a hard problem the learnt clauses grow long, and a conflict takes about 100 microseconds.
_STEPS_A_CONFLICT = 100
_CONFLICTS_A_SLICE = 5_000


class Solver:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._sat = Glucose4()
        self._sat.add_clause([TRUE])
        self.new_variable = count(TRUE + 1).__next__
        self._phased = TRUE
        self._paid = 0

    def imply(self, body: Iterable[Lit], *head: Lit) -> None:
        """Add the clause that one of the head is true if all of the body are."""
        self._sat.add_clause([*[-lit for lit in body if lit != TRUE], *head] or [FALSE])

    def solve(self, assumptions: Sequence[Lit]) -> bool:
        # Trying false first gives minimal models, in which nothing holds without a reason.
        if (variables := self._sat.nof_vars()) > self._phased:
            self._sat.set_phases(range(-self._phased - 1, -variables - 1, -1))
            self._phased = variables
        self._budget.spend(5 + len(assumptions) // _PROPAGATIONS_A_STEP)
        found, start = None, self._paid
        while found is None:
            # What a large sample adds to the budget is not for one hard problem.
            if self._paid - start > self._budget.initial:
                raise OverBudget
            affordable = 1 + self._budget.left // _STEPS_A_CONFLICT
            self._sat.conf_budget(min(affordable, _CONFLICTS_A_SLICE))
            # With `expect_interrupt`, PySAT installs no handler.
            found = self._sat.solve_limited(assumptions, expect_interrupt=True)
            self._pay()
        return bool(found)

    def _pay(self) -> None:
        work = self._sat.accum_stats()
        total = work["propagations"] // _PROPAGATIONS_A_STEP + work["conflicts"] * _STEPS_A_CONFLICT
        unpaid, self._paid = total - self._paid, total
        self._budget.spend(unpaid)

    def plainly_fails(self, assumptions: Sequence[Lit]) -> bool:
        """Whether unit propagation refutes the assumptions. It touches only what they reach."""
        self._budget.spend(1 + len(assumptions) // _PROPAGATIONS_A_STEP)
        # `Glucose4.propagate` has no way to ask for no handler, so this calls what it wraps.
        saves_phases = handles_sigint = 0
        holds, _ = pysolvers.glucose41_propagate(
            self._sat.glucose, assumptions, saves_phases, handles_sigint
        )
        return not holds

    def true_literals(self) -> set[Lit]:
        """The model that the last call of `solve` found."""
        model = self._sat.get_model()
        self._budget.spend(len(model) // _PROPAGATIONS_A_STEP)
        return {lit for lit in model if lit > 0}

    def core(self) -> list[Lit]:
        """Assumptions of the last call of `solve` that cannot all hold."""
        return list(self._sat.get_core() or ())
