"""Hold answers against small models, and refuting models against the axioms."""

from contextlib import contextmanager
from functools import cache
from itertools import combinations, product
from unittest.mock import patch

from horngql_rdf import InconsistentError, Ontology
from horngql_rdf.logic.terms import SAME_AS, TYPE
from horngql_rdf.non_horn import neighbourhoods
from horngql_rdf.non_horn.search import Search
from horngql_rdf.reasoner.properties import role_pairs
from tests.non_horn.generator import CLASSES, NAMES, SIMPLE
from tests.non_horn.semantics import SmallModels
from tests.non_horn.unravelling import Unravelled
from tests.oracle.generator import EX
from tests.support import stream


def full(names):
    return [EX + name[1:] for name in names]


def sampled(small):
    """With `small` 0, even a little data is cut into a sample."""
    return patch.object(neighbourhoods, "SMALL", small)


def entailed(known):
    """(class, property and owl:sameAs assertions or None for a conflict, whether that is all)"""
    saturated = known._snapshot.saturated()
    if not saturated.decided().is_consistent or saturated.ill_typed_values:
        return None, True
    reasoner = saturated.decided(properties=None)
    cases = reasoner.cases
    try:
        answers = known.ask()
    except InconsistentError:
        return None, True
    found = {(individual, TYPE, name) for individual, name in answers}
    pairs, node = role_pairs(reasoner), reasoner.facts.node
    for name in full([*SIMPLE, ":t", ":p"]):
        found.update((subject, name, value) for subject, value in pairs.pairs(name))
    names = combinations(sorted(reasoner.individuals), 2)
    found.update((x, SAME_AS, y) for x, y in names if node(x) == node(y))
    return found, answers.complete and (not cases or cases.outcome.is_exact)


@contextmanager
def checked_models(known):
    """Each model of all the data that the search finds is held against the original axioms."""
    reasoner, checked, find_model = known._snapshot.saturated(), [], Search.find_model

    def checking(search, unwanted):
        model = find_model(search, unwanted)
        if search.grounding.sample.is_whole and not search.obstacles:
            axioms = reasoner.theory.statements.axioms
            plain = Unravelled(search, model, axioms, reasoner.facts.node)
            broken = [reasoner.names.axiom(x) for x in axioms if False in plain.axiom(x)]
            clauses = search.grounding.clauses
            facts = stated(reasoner, clauses.classes, {role.name for role in clauses.roles})
            facts = set(facts).difference(triple for _, triple in reasoner.ill_typed_values)
            broken += [fact for fact in facts if plain.fact(fact) is False]
            assert not broken, broken
            checked.append(model)
        return model

    with patch.object(Search, "find_model", checking):
        yield checked


def stated(reasoner, classes, properties):
    facts = (x for name in (TYPE, SAME_AS, *properties) for x in reasoner.stated.triples(name))
    return [fact for fact in facts if fact[1] != TYPE or fact[2] in classes]


def disagreements(tbox, data, size=6, steps=300_000):
    """(what is claimed though a small model lacks it, what is denied though none lacks it)

    The first must be empty. The second may hold what only a larger model refutes. Both are None
    if the budget does not suffice.
    """
    known = Ontology(stream(tbox)).over(stream(data), case_budget=steps)
    with checked_models(known):
        found, is_complete = entailed(known)
    reasoner, names = known._snapshot.saturated(), full(NAMES)
    facts = stated(reasoner, full(CLASSES), full([*SIMPLE, ":t", ":p"]))

    @cache
    def models(size):
        made = SmallModels(size, names, full([":p"]))
        made.require(reasoner.theory.statements.axioms, facts)
        return made

    def has_model(without=None):
        # An enumeration may leave room for only a few things.
        return any(models(n).has_one(without) for n in (size, 1, 2, 3, 4))

    if found is None or not has_model():
        wrong, missed = found is None and has_model(), found is not None
        return ["a conflict"] * wrong, (["a conflict"] * missed if is_complete else None)
    asked = [*product(names, [TYPE], full(CLASSES)), *product(names, full([*SIMPLE, ":t"]), names)]
    asked += product(names, full([":p"]), models(size).values)
    asked += [(x, SAME_AS, y) for x, y in combinations(names, 2)]
    certain = {triple for triple in asked if not has_model(without=triple)}
    wrong = sorted(found.intersection(asked) - certain)
    return wrong, sorted(certain - found) if is_complete else None
