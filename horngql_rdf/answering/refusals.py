"""Why a class has no single query, in the user's terms."""

from horngql_rdf.answering.theory import Theory
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Kind, State, Transition
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import Term
from horngql_rdf.rewriting.positive import MAX_DEPTH, MAX_SIZE, TooLarge
from horngql_rdf.rewriting.rewriter import NotStratified

_ADVICE = "`ask` answers it all the same, and `--signature DATA` may give a query for your data."
_LANGUAGES = {"sparql": "SPARQL", "gql": "GQL", "uc2rpq": "UC2RPQ", "pq": "positive"}
_MOST_ROLES = 3


def too_large(name: Term, fault: TooLarge, names: Names) -> str:
    size = f"more than {MAX_SIZE:,}" if fault.size is None else f"at least {fault.size:,}"
    return (
        f"the query for {names.readable(name)} is too large: it has {size} patterns, and engines"
        f" take {MAX_SIZE:,}, nested {MAX_DEPTH} deep.\n{_ADVICE}"
    )


def not_stratified(name: Term, dialect: str, fault: NotStratified, theory: Theory) -> str:
    names = theory.names

    def described(state: State) -> str:
        if meaning := theory.form.meanings.get(state):
            return f"({names.concept(meaning)})"
        return (
            "(a step of a chain, value or existential)"
            if is_invented(state)
            else names.readable(state)
        )

    def because(transition: Transition) -> str:
        if isinstance(transition, a.Move):
            roles = [names.role(role) for role in sorted(transition.roles)]
            along = " or ".join(roles[:_MOST_ROLES] + ["…"] * (len(roles) > _MOST_ROLES))
            return f"{along} some {described(transition.target)}"
        text = " and ".join(map(described, a.targets(transition)))
        return f"anything at all being {text}" if isinstance(transition, a.Jump) else text

    if fault.kind == Kind.NESTED:
        cause = (
            "every node on a path of any length must pass a test, which property paths cannot say"
        )
    elif any(isinstance(transition, a.Jump) for _, transition in fault.cycle[:1]):
        cause = "what a named value is depends on the class, and the class on that value"
    else:
        cause = "two conjuncts both recur, so a proof is a tree of any depth and not a path"
    lines = [f"  {described(state)} follows from {because(t)}" for state, t in fault.cycle]
    opening = (
        f"{names.readable(name)} has no single {_LANGUAGES[dialect]} query: it is {fault.kind}."
    )
    other = ["`--to gql` can say it."] * (fault.kind == Kind.NESTED)
    return "\n".join([opening, f"In this cycle, {cause}:", *lines, " ".join([*other, _ADVICE])])
