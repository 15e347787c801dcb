"""Axioms to Horn rules, with a leftover for all that those cannot say.

`A ⊑ ∃r.(B ⊓ C)` becomes `A ⊑ ∃r.X`, `X ⊑ B` and `X ⊑ C`, for an invented class X. The passes then
add what the axioms say together about unnamed individuals and values.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import field

from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.named_rules import NamedRule
from horngql_rdf.logic.pickling import LazyFields
from horngql_rdf.logic.rules import Name, Rule, Rules
from horngql_rdf.logic.values import record
from horngql_rdf.owl.consequences import add_consequences
from horngql_rdf.owl.edge_tests import add_edge_tests
from horngql_rdf.owl.equality import add_equality
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.owl.normaliser import Normaliser
from horngql_rdf.owl.regularity import IRREGULAR, TOO_COSTLY, join_only_names


@record
class NormalForm(LazyFields):
    LAZY = (("rules", "meanings", "derived", "all_rules", "horn_rules", "basic_rules"),)

    # The rules that each restate a part of one axiom, with the first axiom that gave it.
    rules: Mapping[Rule, Axiom]
    leftovers: tuple[Leftover, ...]
    # What the invented classes stand for. Some of those in `derived` have no class expression.
    meanings: Mapping[Name, Concept]
    # What concerns named individuals only, each with the first axiom that gave it.
    named_rules: Mapping[NamedRule, Axiom]
    # The rules that follow from several axioms together, each with the chief of those.
    derived: Mapping[Rule, Axiom]
    # What is compiled: `rules` and `derived`, less some that the latter make needless.
    all_rules: Rules
    # Two kinds of derived rule can add recursion, and so cost a class its query. These are the
    # rules without those that rule out members of unions, and without those for equality as well.
    horn_rules: Rules
    basic_rules: Rules
    # Another run may invent other names, so a result that is kept names the form that it is for.
    identity: bytes = field(default_factory=lambda: os.urandom(16), compare=False)


def normalise(axioms: Iterable[Axiom], chains_as_rules: bool = False) -> NormalForm:
    made = Normaliser()
    for axiom in axioms:
        made.add(axiom)
    chains = made.run_chains_as_rules(regular_too=chains_as_rules)
    common = add_consequences(made)
    exclusions = made.derived.keys() - common
    add_equality(made)
    optional = made.derived.keys() - common
    add_edge_tests(made)
    if made.constraints or made.data_ranges:
        from horngql_rdf.owl.unnamed_values import add_unnamed_values

        add_unnamed_values(made)
    all_rules = _without(made, made.needless)
    # A choice could give an edge too, so the chains are exact only where nothing else is left.
    is_rest_horn = all(x.reason in (IRREGULAR, TOO_COSTLY) for x in made.leftovers)
    if chains and is_rest_horn and join_only_names(chains, all_rules):
        made.leftovers.clear()
    horn_rules = _without(made, made.needless | exclusions) if exclusions else all_rules
    return NormalForm(
        made.rules,
        tuple(dict.fromkeys(made.leftovers)),
        made.meanings,
        made.named,
        made.derived,
        all_rules,
        horn_rules,
        _without(made, optional) if len(optional) > len(exclusions) else horn_rules,
    )


def _without(made: Normaliser, unwanted: Iterable[Rule]) -> Rules:
    rules = made.rules | made.derived
    for rule in unwanted:
        if rule in made.needless or rule not in made.rules:
            rules.pop(rule, None)
    return tuple(rules)
