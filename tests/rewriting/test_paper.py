"""The paper's running example, pass by pass."""

from horngql_rdf import Ontology
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.rewriting.children import separate_children
from horngql_rdf.rewriting.elimination import eliminate
from horngql_rdf.rewriting.existentials import remove_existentials
from horngql_rdf.rewriting.inclusions import remove_inclusions
from horngql_rdf.rewriting.pipeline import compile_rules
from horngql_rdf.rewriting.positive import PositiveQueries
from horngql_rdf.rewriting.rewriter import Rewriter
from horngql_rdf.rewriting.strata import Strata
from horngql_rdf.rewriting.union import to_union
from tests.support import NETWORK

NET = "http://example.org/net#"
SENS, ONL, GATE, CRIT, TRUST = (NET + name for name in ("Sens", "Onl", "Gate", "Crit", "Trust"))
LINK, ACCESSED = Role(NET + "Link"), Role(NET + "Acc", inverse=True)
RULES = Ontology(NETWORK[0])._theory.rules
AUTOMATON = compile_rules(RULES, [TRUST])


def of(*items):
    return frozenset(items)


def test_the_normal_form_invents_no_class():
    assert set(RULES) == {
        r.Step(of(LINK), SENS, SENS),
        r.Step(of(LINK), ONL, ONL),
        r.Conjunction(of(SENS, ONL), CRIT),
        r.Existential(GATE, LINK, ONL),
        r.Step(of(ACCESSED), CRIT, TRUST),
    }


def test_the_existential_becomes_a_subclass():
    assert set(remove_existentials(separate_children(RULES))) ^ set(RULES) == {
        r.Existential(GATE, LINK, ONL),
        r.Conjunction(of(GATE), ONL),
    }


def test_a_step_takes_on_the_subroles():
    cable = Role(NET + "Cable")
    rules = r.Step(of(LINK), SENS, SENS), r.Inclusion((cable,), LINK.inverted)
    assert remove_inclusions(rules) == (r.Step(of(LINK, cable.inverted), SENS, SENS),)


def test_the_automaton_is_the_figure():
    assert {state: set(transitions) for state, transitions in AUTOMATON.items()} == {
        TRUST: {a.Asserted(TRUST), a.Move(of(ACCESSED), CRIT)},
        CRIT: {a.Asserted(CRIT), a.Epsilon(of(SENS, ONL))},
        SENS: {a.Asserted(SENS), a.Move(of(LINK), SENS)},
        ONL: {a.Asserted(ONL), a.Move(of(LINK), ONL), a.Epsilon(of(GATE))},
        GATE: {a.Asserted(GATE)},
    }


def test_strata_and_kinds():
    assert list(a.strata(AUTOMATON, [TRUST])) == [[GATE], [ONL], [SENS], [CRIT], [TRUST]]
    strata = Strata(AUTOMATON)
    assert (strata.kind(GATE), strata.kind(TRUST)) == (a.Kind.FIRST_ORDER, a.Kind.REGULAR)


def test_state_elimination():
    there, back = f.Edge(of(LINK)), f.Edge(of(ACCESSED))
    arcs = [("p", there, "q"), ("q", back, "p")]
    rounds = f.Star(f.Sequence((there, back)))
    end = f.Member(of(SENS))
    expected = f.Reach(f.Sequence((rounds, there)), end)
    assert eliminate("p", arcs, {"p": f.FALSE, "q": end}, 10) == expected


def test_the_positive_query_and_its_union():
    links = f.Star(f.Edge(of(LINK)))
    both = f.And((f.Reach(links, f.Member(of(ONL, GATE))), f.Reach(links, f.Member(of(SENS)))))
    critical = f.Or((f.Member(of(CRIT)), both))
    query = f.Or((f.Member(of(TRUST)), f.Reach(f.Edge(of(ACCESSED)), critical)))
    assert PositiveQueries(Strata(AUTOMATON)).formula(TRUST) == query
    assert Rewriter(AUTOMATON).formula(TRUST).size == query.size
    assert sorted(map(len, to_union(query))) == [1, 2, 5, 5]
