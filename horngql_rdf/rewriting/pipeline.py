"""The passes in order, from Horn rules to the DL automaton."""

from collections.abc import Collection

from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.families import Family
from horngql_rdf.logic.rules import Item, Name, Rules, Signature
from horngql_rdf.rewriting.chains import remove_chains
from horngql_rdf.rewriting.children import separate_children
from horngql_rdf.rewriting.existentials import remove_existentials
from horngql_rdf.rewriting.gained_edges import follow_gained_edges
from horngql_rdf.rewriting.inclusions import remove_inclusions
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.settling import Evaluate, settle_rules
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.rewriting.translation import to_automaton
from horngql_rdf.rewriting.values import remove_values


def to_family(
    rules: Rules,
    goals: Collection[Item],
    signature: Signature | None = None,
    evaluate: Evaluate | None = None,
    with_loop: bool = False,
) -> Family:
    """Datalog rules and children that give the goals the same named members as the rules do.

    That holds on data of the signature. With `evaluate`, it must include the ontology's facts.
    `with_loop` says that the loop over named individuals adds their gained edges to the data.
    """
    rules = relevant(rules, goals)
    rules = remove_chains(rules)
    if not with_loop:
        rules = follow_gained_edges(rules)
    rules = remove_inclusions(rules)
    rules = remove_values(rules, dict(signature.aliases) if signature else {})
    if evaluate:
        rules = settle_rules(rules, evaluate)
    return separate_children(rules)


def to_datalog(
    rules: Rules,
    goals: Collection[Name],
    signature: Signature | None = None,
    evaluate: Evaluate | None = None,
    budget: Budget | None = None,
) -> Rules:
    """As `to_family`, for the rules that the signature can supply, with the children removed."""
    if signature:
        rules = supply(rules, signature).rules
    return remove_existentials(to_family(rules, goals, signature, evaluate), budget)


def compile_rules(
    rules: Rules, goals: Collection[Name], signature: Signature | None = None
) -> Automaton:
    return to_automaton(to_datalog(rules, goals, signature), goals, signature)
