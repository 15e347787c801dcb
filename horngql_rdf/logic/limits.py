"""Every limit that can cost an answer. Reaching one raises `LimitReached`, which holds its gap.

A limit after which the same answers are found in another way, or the input is refused, stands
beside its code instead.
"""

from dataclasses import dataclass

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import IncompleteError
from horngql_rdf.logic.budget import Budget


class LimitReached(IncompleteError):
    """The code that catches this passes the gap on with its result.

    It is no OverBudget, so a handler that falls back on another method cannot swallow it.
    """

    @property
    def gap(self) -> Gap:
        return self.gaps[0]


@dataclass
class Limit:
    name: str
    value: int
    code: Code
    # Why answers may be missing. `{}` stands for the value.
    cause: str

    def __post_init__(self) -> None:
        TABLE[self.name] = self

    def gap(self, value: int | None = None) -> Gap:
        """The gap for reaching the limit, or the value that the user has put in its place."""
        shown = f"{self.value if value is None else value:,}"
        return Gap(self.code, self.cause.format(shown), limit=self.name)

    def check(self, count: float) -> None:
        if count > self.value:
            raise LimitReached.of([self.gap()])

    def budget(self, more_steps: int = 0) -> Budget:
        return Budget(self.value + more_steps, lambda: LimitReached.of([self.gap()]))


TABLE: dict[str, Limit] = {}

# A step takes a few microseconds. `check --all` and --strict wait longer than other commands.
_ALL_STEPS = "reasoning by cases took all its {} steps (--case-budget)"
CASE_STEPS = Limit("case-steps", 5_000_000, Code.OPEN_CASES, _ALL_STEPS)
THOROUGH_CASE_STEPS = Limit("thorough-case-steps", 30_000_000, Code.OPEN_CASES, _ALL_STEPS)
# For work on all classes that comes unasked, with the page's tree and with `check()`.
BRIEF_CASE_STEPS = Limit(
    "brief-case-steps",
    1_000_000,
    Code.OPEN_HIERARCHY,
    "reasoning by cases took the {} steps that it gets here; `classify` takes more",
)

# The facts that a rule computes from derived facts, as `n(x, a), add(b, a, 1) → n(x, b)` does.
COMPUTED_FACTS = Limit(
    "computed-facts", 50_000, Code.UNFINISHED_RULE, "it was stopped, since it does not seem to end"
)
FACTS_IN_A_ROUND = Limit(
    "facts-in-a-round", 5_000_000, Code.UNFINISHED_RULE, "it derives over {} facts at once"
)
COMPUTED_DIGITS = Limit(
    "computed-digits", 1_000, Code.UNFINISHED_RULE, "it computes a value that is too large"
)
COMPUTED_CHARACTERS = Limit(
    "computed-characters", 100_000, Code.UNFINISHED_RULE, "it computes a value that is too large"
)
# The values that a rule tries for its variables. It grows with the facts.
JOIN_STEPS = Limit(
    "join-steps", 10_000_000, Code.UNFINISHED_RULE, "matching its body takes over {} steps"
)
# Finding n neighbours that all differ is the clique problem.
DIFFERENCE_STEPS = Limit(
    "difference-steps", 100_000, Code.UNFINISHED_RULE, "has too many neighbours to compare"
)

_TOO_COSTLY = "are too costly to follow"
PROPERTY_WORD_STEPS = Limit("property-word-steps", 2_000_000, Code.UNFOLLOWED_PATHS, _TOO_COSTLY)
UNNAMED_PATH_STEPS = Limit("unnamed-path-steps", 5_000_000, Code.UNFOLLOWED_PATHS, _TOO_COSTLY)
UNNAMED_TYPE_STEPS = Limit("unnamed-type-steps", 60_000_000, Code.UNFOLLOWED_PATHS, _TOO_COSTLY)

# How often the data is evaluated anew, for fresh individuals that change what holds of it.
PROBE_ROUNDS = Limit(
    "probe-rounds", 400, Code.OPEN_HIERARCHY, "the hierarchy was not settled in {} rounds"
)
COMPARED_INDIVIDUALS = Limit(
    "compared-individuals",
    30,
    Code.STATED_ONLY,
    "of more than {} individuals only the stated differences are found; name one of the two",
)
DISJOINT_PAIRS = Limit(
    "disjoint-pairs",
    50_000,
    Code.OPEN_HIERARCHY,
    "there are too many pairs of classes; name one of the two",
)

# A search finds one conflict, and with it all that have the same shape.
CONFLICT_SEARCHES = Limit(
    "conflict-searches",
    2_000,
    Code.UNLISTED_CONFLICTS,
    "the list stops after {} searches, and some of its conflicts may not be minimal",
)
