"""Why a class has no single query, in the user's terms."""

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Kind, State, Transition
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.positive import MAX_DEPTH, MAX_SIZE, TooLarge
from horngql_rdf.rewriting.rewriter import NotStratified
from horngql_rdf.rewriting.strata import Cycle

_ADVICE = "`ask` answers it all the same, and `--signature DATA` may give a query for your data."
_LANGUAGES = {
    "sparql": "SPARQL",
    "gql": "GQL",
    "cypher": "Cypher",
    "uc2rpq": "UC2RPQ",
    "pq": "positive",
}
_MOST_ROLES = 3


def too_large(name: Term, fault: TooLarge, names: Names) -> str:
    size = f"more than {MAX_SIZE:,}" if fault.size is None else f"at least {fault.size:,}"
    return (
        f"the query for {names.readable(name)} is too large: it has {size} patterns, and engines"
        f" take {MAX_SIZE:,}, nested {MAX_DEPTH} deep.\n{_ADVICE}"
    )


def inexpressible(name: Term, dialect: str, fault: Exception, names: Names) -> str:
    return (
        f"{names.readable(name)} has no single {_LANGUAGES[dialect]} query: it would have to"
        f" {fault}.\n`ask` answers it all the same."
    )


def not_stratified(name: Term, dialect: str, fault: NotStratified, theory: Theory) -> str:
    _, first_step = fault.cycle[0]
    if fault.kind == Kind.NESTED:
        cause = "every node on a path of any length must pass a test, which no property path says"
    elif isinstance(first_step, a.Jump):
        cause = "what a named value is depends on a class, and that class on the value"
    else:
        cause = "two conjuncts both recur, so a proof is a tree of any depth and not a path"
    subject = theory.names.readable(name)
    opening = f"{subject} has no single {_LANGUAGES[dialect]} query: it is {fault.kind}."
    other = "`--to gql` and `--to cypher` can say it. " * (fault.kind == Kind.NESTED)
    lines = _Wording(theory, fault.cycle).lines()
    return "\n".join([opening, f"In this cycle, {cause}:", *lines, other + _ADVICE])


class _Wording:
    """A cycle in words. A state that the user never wrote is described by its transition."""

    def __init__(self, theory: Theory, cycle: Cycle) -> None:
        self._names = theory.names
        self._meanings = theory.form.meanings
        self._cycle = cycle
        self._unsaid = {state: step for state, step in cycle if not self._has_name(state)}

    def lines(self) -> list[str]:
        named = [(state, step) for state, step in self._cycle if self._has_name(state)]
        if not named:
            first, _ = self._cycle[0]
            return [f"  a chain, value or existential needs {self._state(first)}"]
        pairs = [(self._state(state), self._step(step)) for state, step in named]
        # A state that stands for `r some C` follows from just that, which tells nobody anything.
        told = [(head, body) for head, body in pairs if head != f"({body})"] or pairs
        return [f"  {head} follows from {body}" for head, body in told]

    def _has_name(self, state: State) -> bool:
        return state in self._meanings or not is_invented(state)

    def _state(self, state: State) -> str:
        if state in self._meanings:
            return f"({self._names.concept(self._meanings[state])})"
        if state in self._unsaid:
            step = self._unsaid.pop(state)
            return self._step(step) if isinstance(step, a.Epsilon) else f"({self._step(step)})"
        return "…" if is_invented(state) else self._names.readable(state)

    def _step(self, transition: Transition) -> str:
        # The states that cannot be worded come last, as one.
        targets = [self._state(state) for state in a.targets(transition)]
        worded = [target for target in targets if target != "…"]
        text = " and ".join(worded if worded == targets else [*worded, "…"])
        if isinstance(transition, a.Move):
            roles = [self._names.role(role) for role in sorted(transition.roles)]
            along = " or ".join(roles if len(roles) <= _MOST_ROLES else [*roles[:_MOST_ROLES], "…"])
            return f"({along}) some {text}" if len(roles) > 1 else f"{along} some {text}"
        return f"something, anywhere, that is {text}" if isinstance(transition, a.Jump) else text
