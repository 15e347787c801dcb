"""Ways into the product, and plain evaluators of its intermediate values."""

import io
from functools import cache
from itertools import product

import pyoxigraph as ox
import rdflib
from click.testing import CliRunner

from horngql_rdf import Ontology
from horngql_rdf.cli import cli
from horngql_rdf.evaluation import facts
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.terms import THING, TYPE
from tests.oracle.generator import EX, PREFIXES
from tests.oracle.reading import triples_of
from tests.shared import ROOT

NETWORK = [ROOT / "data/network/tbox.ttl", ROOT / "data/network/data.ttl"]


def stream(turtle):
    return io.StringIO(turtle if turtle.startswith("@prefix") else PREFIXES + turtle)


def always_on_arrays(monkeypatch):
    """Treats all data as large. Gives a list that grows with each stratum solved on arrays."""
    from horngql_rdf.evaluation.arrays import Stratum

    solved, solve = [], Stratum.solve
    monkeypatch.setattr(facts, "MANY_EDGES", 0)
    monkeypatch.setattr(Stratum, "solve", lambda *given: solved.append(None) or solve(*given))
    return solved


def knowledge(tbox, data=""):
    return Ontology(stream(tbox)).over(stream(data))


def local(terms):
    return {str(getattr(term, "value", None) or term).removeprefix(EX) for term in terms}


def members(tbox, data, name):
    return local(knowledge(tbox, data).ask(name).individuals)


def some(role, filler, constraint="someValuesFrom"):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:{constraint} {filler} ]"


def both(*operands, constructor="intersectionOf"):
    return f"[ a owl:Class ; owl:{constructor} ( {' '.join(operands)} ) ]"


def run(*arguments, stdin=None):
    return CliRunner().invoke(cli, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def bare_store(*texts):
    store = ox.Store()
    for text in texts:
        store.load(text, ox.RdfFormat.TURTLE, base_iri="http://example.org/")
    return store


def on_oxigraph(store, query):
    return {row["x"].value for row in store.query(query) if not isinstance(row["x"], ox.BlankNode)}


def on_rdflib(graph, query):
    return {str(row.x) for row in graph.query(query) if not isinstance(row.x, rdflib.BNode)}


class Plain:
    """Data in which each name is its own node, and textbook semantics over it."""

    def __init__(self, turtle, nominals=()):
        triples = triples_of(turtle)
        self.types = {(s, o) for s, p, o in triples if p == TYPE}
        self.edges = {(s, p, o) for s, p, o in triples if p != TYPE}
        self.nodes = {s for s, _, _ in triples} | {o for _, _, o in self.edges} | set(nominals)
        self.pairs = cache(self._pairs)

    def asserted(self, name):
        return {node for node, found in self.types if found == name}

    def before(self, roles, nodes):
        return {source for source, target in self.pairs(f.Edge(roles)) if target in nodes}

    def datalog(self, rules, name):
        found = {THING: self.nodes}

        def of(name):
            return found.setdefault(name, self.asserted(name))

        while True:
            changed = False
            for rule in rules:
                match rule:
                    case r.Conjunction(body):
                        nodes = self.nodes.intersection(*map(of, body))
                    case r.Step(roles, filler):
                        nodes = self.before(roles, of(filler))
                    case r.Nominal(listed):
                        nodes = listed
                    case r.Somewhere(filler):
                        nodes = self.nodes if of(filler) else set()
                changed |= not nodes <= of(rule.head)
                of(rule.head).update(nodes)
            if not changed:
                return of(name)

    def automaton(self, automaton, start):
        found = {state: set() for state in a.reachable(automaton, [start])}

        def succeeds(transition):
            match transition:
                case a.Asserted(name):
                    return self.asserted(name)
                case a.Named(listed):
                    return listed
                case a.Epsilon(targets):
                    return self.nodes.intersection(*(found[target] for target in targets))
                case a.Move(roles, target):
                    return self.before(roles, found[target])
                case a.Jump(target):
                    return self.nodes if found[target] else set()

        while True:
            after = {state: set().union(*map(succeeds, automaton[state])) for state in found}
            if after == found:
                return found[start]
            found = after

    def formula(self, formula):
        match formula:
            case f.Member(classes):
                return set().union(*map(self.asserted, classes))
            case f.Among(listed):
                return set(listed)
            case f.And(parts):
                return self.nodes.intersection(*map(self.formula, parts))
            case f.Or(parts):
                return set().union(*map(self.formula, parts))
            case f.Anywhere(target):
                return self.nodes if self.formula(target) else set()
            case f.Reach(path, target):
                ends = self.formula(target)
                return {source for source, end in self.pairs(path) if end in ends}

    def _pairs(self, path):
        pairs = {(node, node) for node in self.nodes}
        match path:
            case f.Edge(roles):
                forwards = {(s, o) for s, p, o in self.edges if (p, False) in roles}
                return forwards | {(o, s) for s, p, o in self.edges if (p, True) in roles}
            case f.Alternative(parts):
                return set().union(*map(self.pairs, parts))
            case f.Check(formula):
                return {(node, node) for node in self.formula(formula)}
            case f.Sequence(parts):
                for part in parts:
                    pairs = _composed(pairs, self.pairs(part))
            case f.Star(body):
                while more := _composed(pairs, self.pairs(body)) - pairs:
                    pairs |= more
        return pairs

    def conjunctive(self, atoms):
        """The atoms form a forest, each path before what is said of its target."""
        allowed = {}
        for test, variable, target in reversed(atoms):
            if target is None:
                nodes = self.formula(test)
            else:
                ends = allowed.pop(target, self.nodes)
                nodes = {source for source, end in self.pairs(test) if end in ends}
            allowed[variable] = allowed.get(variable, self.nodes) & nodes
        return allowed.get(0, self.nodes) if all(allowed.values()) else set()


def _composed(first, second):
    return {(one[0], other[1]) for one, other in product(first, second) if one[1] == other[0]}
