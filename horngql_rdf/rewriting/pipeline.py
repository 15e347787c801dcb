"""The passes in order, from Horn rules to the DL automaton."""

from collections.abc import Collection

from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.rules import Name, Rules, Signature
from horngql_rdf.rewriting.chains import remove_chains
from horngql_rdf.rewriting.existentials import remove_existentials
from horngql_rdf.rewriting.inclusions import remove_inclusions
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.settling import Evaluate, settle_rules
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.rewriting.translation import to_automaton
from horngql_rdf.rewriting.values import remove_values


def to_datalog(
    rules: Rules,
    goals: Collection[Name],
    signature: Signature | None = None,
    evaluate: Evaluate | None = None,
    budget: Budget | None = None,
) -> Rules:
    """Datalog rules that give the goals the same named members, on data of the signature.

    With `evaluate`, the data must include the ontology's facts.
    """
    if signature:
        rules = supply(rules, signature).rules
    rules = relevant(rules, goals)
    rules = remove_chains(rules)
    rules = remove_inclusions(rules)
    rules = remove_values(rules, dict(signature.aliases) if signature else {})
    if evaluate:
        rules = settle_rules(rules, evaluate)
    return remove_existentials(rules, budget)


def compile_rules(
    rules: Rules, goals: Collection[Name], signature: Signature | None = None
) -> Automaton:
    return to_automaton(to_datalog(rules, goals, signature), goals, signature)
