"""Every stage against the chase, on random ontologies. HORNGQL_SEEDS=0:4000 tries more.

About one case in 5,000 needs a deeper chase than the default before the two agree.
"""

import os
from functools import cache

import pytest
import rdflib

from horngql_rdf import InconsistentError, NoRewritingError, Ontology
from horngql_rdf.evaluation import arrays, staged
from horngql_rdf.logic.automaton import Kind
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.terms import NOTHING
from horngql_rdf.rewriting.consistency import assume_consistency
from horngql_rdf.rewriting.existentials import remove_existentials
from horngql_rdf.rewriting.pipeline import Compilation, compile_rules
from horngql_rdf.rewriting.positive import PositiveQueries, TooLarge
from horngql_rdf.rewriting.ranges import use_ranges
from horngql_rdf.rewriting.rewriter import Rewriter, simplify
from horngql_rdf.rewriting.strata import Strata
from horngql_rdf.rewriting.union import to_union
from tests.oracle import chase, random_case
from tests.support import Plain, always_on_arrays, bare_store, on_oxigraph, on_rdflib, stream

SEEDS = range(*map(int, os.environ.get("HORNGQL_SEEDS", "0:200").split(":")))
BATCHES = [SEEDS[start : start + 100] for start in range(0, len(SEEDS), 100)]
pytestmark = [pytest.mark.slow, pytest.mark.parametrize("seeds", BATCHES, ids=str)]


class Trial:
    def __init__(self, seed):
        self.case = random_case(seed)
        self.expected = chase(self.case.tbox, self.case.data)
        self.ontology = Ontology(stream(self.case.tbox))
        self.rules = self.ontology._theory.rules
        self.plain = Plain(self.case.data, self.ontology._theory.domain.nominals)
        self.automaton = compile_rules(self.rules, [*self.case.classes, NOTHING])


trial = cache(Trial)


def questions(seeds, same_as=False):
    """(trial, class, its members) for the consistent cases."""
    for seed in seeds:
        one = trial(seed)
        if one.expected.consistent and (same_as or "sameAs" not in one.case.data):
            for name in one.case.classes:
                print("seed", seed, name)
                yield one, name, one.expected.members(name)


def test_datalog_rules(seeds):
    for one, name, expected in questions(seeds):
        datalog = remove_existentials(Compilation(one.rules, [name]).family)
        assert one.plain.datalog(datalog, name) == expected


def test_automaton(seeds):
    for one, name, expected in questions(seeds):
        assert one.plain.automaton(one.automaton, name) == expected


def test_ranges(seeds):
    for one, name, expected in questions(seeds):
        assert one.plain.automaton(use_ranges(one.automaton, Budget(10**6)), name) == expected


def test_unfolding(seeds):
    for one, name, expected in questions(seeds):
        assert one.plain.automaton(simplify(one.automaton), name) == expected


def test_positive_query_of_the_paper(seeds, may_refuse):
    for one, name, expected in questions(seeds):
        strata = Strata(one.automaton)
        if strata.kind(name) < Kind.RECURSIVE:
            with may_refuse(TooLarge):
                assert one.plain.formula(PositiveQueries(strata).formula(name)) == expected


def test_simplified_query_and_its_union(seeds):
    for one, name, expected in questions(seeds):
        rewriter = Rewriter(one.automaton)
        assert rewriter.kind(name) <= Strata(one.automaton).kind(name)
        if rewriter.has_query(name, Kind.NESTED):
            formula = rewriter.formula(name, Kind.NESTED)
            assert one.plain.formula(formula) == expected
            if formula.size < 30:
                assert set().union(*map(one.plain.conjunctive, to_union(formula))) == expected


def test_sparql_on_oxigraph(seeds, may_refuse):
    for one, name, expected in questions(seeds):
        store = bare_store(one.case.data)
        with may_refuse(NoRewritingError):
            assert on_oxigraph(store, one.ontology.rewrite(name)) == expected
            for node in sorted(one.plain.nodes)[:3]:
                query = one.ontology.rewrite(name, individual=node)
                assert bool(store.query(query)) == (node in expected)


def test_sparql_with_facts_in_the_ontology(seeds, may_refuse):
    for seed in seeds:
        case = random_case(seed, ["values", "conflicts", *["chains", "same"][: seed % 3]])
        lines = case.data.splitlines(keepends=True)
        facts = [line for index, line in enumerate(lines) if index % 3 or "sameAs" in line]
        ontology, store = Ontology(stream(case.tbox + "".join(facts))), bare_store(case.data)
        expected = chase(case.tbox, case.data)
        for name in case.classes if expected.consistent else ():
            with may_refuse(NoRewritingError):
                assert on_oxigraph(store, ontology.rewrite(name)) == expected.members(name), seed
        with may_refuse(NoRewritingError):
            rows = on_oxigraph(store, ontology.rewrite("owl:Nothing"))
            assert bool(rows) != expected.consistent, seed


def test_assuming_consistency(seeds):
    for one, name, expected in questions(seeds):
        pruned = assume_consistency(one.automaton, Budget(10**6))
        assert one.plain.automaton(pruned, name) == expected


def test_sparql_on_rdflib(seeds, may_refuse):
    for one, name, expected in questions(seeds[::4]):
        graph = rdflib.Graph().parse(data=one.case.data)
        with may_refuse(NoRewritingError):
            assert on_rdflib(graph, one.ontology.rewrite(name)) == expected
            node = min(one.plain.nodes)
            assert bool(graph.query(one.ontology.rewrite(name, individual=node))) == (
                node in expected
            )


def test_sparql_for_a_signature(seeds, may_refuse):
    for one, name, expected in questions(seeds, same_as=True):
        with may_refuse(NoRewritingError):
            query = one.ontology.over(stream(one.case.data)).rewrite(name)
            assert on_oxigraph(bare_store(one.case.data), query) == expected


def test_staged_evaluation_and_conflicts(seeds):
    for one in map(trial, seeds):
        print(one.case.tbox, one.case.data)
        for data in (stream(one.case.data), bare_store(one.case.data)):
            knowledge = one.ontology.over(data)
            if not one.expected.consistent:
                with pytest.raises(InconsistentError):
                    knowledge.ask()
                continue
            answers = knowledge.ask(strategy="staged")
            pairs = {tuple(getattr(term, "value", term) for term in pair) for pair in answers}
            assert pairs == one.expected.types
            assert answers.complete


def test_evaluation_node_by_node(seeds, monkeypatch):
    monkeypatch.setattr(staged, "TURNS", 1)
    for one, name, expected in questions(seeds, same_as=True):
        assert set(one.ontology.over(stream(one.case.data)).ask(name).individuals) == expected


@pytest.mark.parametrize("wide", [1, 64])
def test_evaluation_on_arrays(seeds, wide, monkeypatch):
    solved = always_on_arrays(monkeypatch)
    monkeypatch.setattr(arrays, "WIDE", wide)
    for one, name, expected in questions(seeds, same_as=True):
        assert set(one.ontology.over(stream(one.case.data)).ask(name).individuals) == expected
    assert solved


def test_one_individual_of_a_store(seeds):
    for one, name, expected in questions(seeds, same_as=True):
        knowledge = one.ontology.over(bare_store(one.case.data))
        for node in one.case.individuals[:3]:
            assert bool(knowledge.ask(name, node, ignore_conflicts=True)) == (node in expected)


def test_the_query_for_conflicts(seeds, may_refuse):
    for one in map(trial, seeds):
        if "sameAs" not in one.case.data:
            with may_refuse(NoRewritingError):
                rows = on_oxigraph(bare_store(one.case.data), one.ontology.rewrite("owl:Nothing"))
                assert bool(rows) != one.expected.consistent, one.case.tbox


def test_the_seeds_reach_every_kind(seeds):
    """The tests above pass over classes with no query, so see that they have enough to do."""
    asked = [(Rewriter(one.automaton), name) for one, name, _ in questions(seeds)]
    assert {rewriter.kind(name) for rewriter, name in asked} == set(Kind)
    assert sum(rewriter.has_query(name, Kind.REGULAR) for rewriter, name in asked) > len(asked) / 2
