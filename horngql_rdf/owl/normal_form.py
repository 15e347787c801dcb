"""Axioms to Horn rules, with a leftover for all that those cannot say.

`A ⊑ ∃r.(B ⊓ C)` becomes `A ⊑ ∃r.X`, `X ⊑ B` and `X ⊑ C`, for an invented class X. The passes then
add what the axioms say together about unnamed individuals and values.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.named_rules import NamedRule
from horngql_rdf.logic.rules import Name, Rule, Rules
from horngql_rdf.owl.consequences import add_consequences
from horngql_rdf.owl.edge_tests import add_edge_tests
from horngql_rdf.owl.equality import add_equality
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.owl.normaliser import Normaliser
from horngql_rdf.owl.unnamed_values import add_unnamed_values


@dataclass(frozen=True)
class NormalForm:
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
    # The same without equality and the consequences of leftovers, which can add recursion.
    basic_rules: Rules


def normalise(axioms: Iterable[Axiom]) -> NormalForm:
    made = Normaliser()
    for axiom in axioms:
        made.add(axiom)
    made.drop_irregular_chains()
    add_consequences(made)
    add_equality(made)
    optional = dict(made.derived)
    add_edge_tests(made)
    add_unnamed_values(made)
    return NormalForm(
        made.rules,
        tuple(dict.fromkeys(made.leftovers)),
        made.meanings,
        made.named,
        made.derived,
        _without({**made.rules, **made.derived}, made.needless),
        _without({**made.rules, **made.derived}, (x for x in optional if x not in made.rules)),
    )


def _without(rules: dict[Rule, Axiom], unwanted: Iterable[Rule]) -> Rules:
    for rule in unwanted:
        rules.pop(rule, None)
    return tuple(rules)
