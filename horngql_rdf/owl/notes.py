"""Notes on what an ontology's author may not expect. None of them costs an answer."""

from collections.abc import Iterator, Sequence

from horngql_rdf.diagnostics import Code, Diagnostic
from horngql_rdf.logic.names import Names
from horngql_rdf.owl.axioms import Statements

_MOST_LISTED = 3


def notes_on(statements: Statements, names: Names) -> Iterator[Diagnostic]:
    if rules := statements.disabled_rules:
        yield Diagnostic(
            Code.DISABLED_RULE,
            "a rule that is switched off in Protégé is run all the same, as in other reasoners;"
            f" remove it to stop it: {_listed([names.axiom(rule) for rule in rules])}",
        )
    if roles := statements.empty_restrictions:
        yield Diagnostic(
            Code.EMPTY_RESTRICTION,
            "a restriction with no value, class or cardinality says nothing; the ontology has"
            f" one on {_listed([names.role(role) for role in roles])}",
        )


def _listed(texts: Sequence[str]) -> str:
    shown, more = "; ".join(texts[:_MOST_LISTED]), len(texts) - _MOST_LISTED
    return f"{shown}; and {more:,} more" if more > 0 else shown
