"""The OWL 2 Direct Semantics over a finite domain, written from the specification alone.

The same text serves to check a given model, with truth values, and to search for a small one,
with the variables of a SAT solver.
"""

from functools import cache
from itertools import combinations, pairwise, product

from pysat.solvers import Minisat22

from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.terms import NOTHING, OWL, SAME_AS, THING, TYPE, XSD, Literal, is_literal


class Semantics:
    """A subclass gives `things`, `names`, the atoms, and the connectives `every` and `negate`."""

    def __init__(self):
        self.member = cache(self.member)

    def some(self, truths):
        return self.negate(self.every(map(self.negate, truths)))

    def implies(self, truths, then):
        return self.some([*map(self.negate, truths), then])

    def constant(self, truth):
        return self.every([]) if truth else self.some([])

    def at_least(self, number, truths):
        reached = [self.constant(True)] + [self.constant(False)] * number
        for truth in truths:
            reached[1:] = [self.some([y, self.every([x, truth])]) for x, y in pairwise(reached)]
        return reached[number]

    def related(self, role, x, y):
        if role.name == OWL + "topObjectProperty":
            return self.constant(not isinstance(y, str))
        return self.edge(role.name, *((y, x) if role.inverse else (x, y)))

    def is_named(self, term, x):
        return (
            self.constant(term == x)
            if is_literal(term) or isinstance(x, str)
            else self.denotes(term, x)
        )

    def member(self, concept, x):
        """A data value is a literal, and a thing is anything else."""
        if concept in (THING, NOTHING):
            return self.constant(concept == THING)
        if c.is_data_range(concept):
            return self.constant(isinstance(x, str) and contains(concept, x))
        match concept:
            case str():
                return self.constant(False) if isinstance(x, str) else self.label(concept, x)
            case c.Intersection(operands) | c.Union(operands):
                join = self.some if isinstance(concept, c.Union) else self.every
                return join([self.member(operand, x) for operand in operands])
            case c.Complement(operand):
                return self.negate(self.member(operand, x))
            case c.OneOf(members):
                return self.some([self.is_named(term, x) for term in members])
            case c.HasSelf(role):
                return self.related(role, x, x)
            case c.Some(role, filler):
                return self.count(x, role, filler, 1)
            case c.Only(role, filler):
                return self.negate(self.count(x, role, c.Complement(filler), 1))
        role, filler, low, high = concept.role, concept.filler, concept.low, concept.high
        more = [] if high is None else [self.negate(self.count(x, role, filler, high + 1))]
        return self.every([self.count(x, role, filler, low), *more])

    def count(self, x, role, filler, number):
        near = self.near(role, x)
        found = [self.every([self.related(role, x, y), self.member(filler, y)]) for y in near]
        return self.at_least(number, found + self.unseen(role, x) * number)

    def fact(self, triple):
        subject, predicate, value = triple
        one = c.OneOf((value,))
        concept = (
            value
            if predicate == TYPE
            else one
            if predicate == SAME_AS
            else c.Some(c.Role(predicate), one)
        )
        concept = THING if concept == OWL + "NamedIndividual" else concept
        return self.every(self._subclass(c.OneOf((subject,)), concept))

    def axiom(self, axiom):
        """The truth of each instance."""
        if isinstance(axiom, s.RuleAxiom):
            return self._rule(axiom.rule)
        if not axiom.concepts:
            return self._property_axiom(axiom.kind, axiom.roles)
        first, *rest = axiom.concepts
        match axiom.kind:
            case "SubClassOf" | "Type":
                return self._subclass(first, *rest)
            case "EquivalentTo":
                return self._subclass(first, *rest) + self._subclass(*rest, first)
            case "DisjointWith":
                pairs = combinations(axiom.concepts, 2)
                return [x for pair in pairs for x in self._subclass(c.Intersection(pair), NOTHING)]
            case "Domain":
                return self._subclass(c.Some(axiom.roles[0], THING), first)
            case "Range":
                return self._subclass(THING, c.Only(axiom.roles[0], first))
            case "DifferentFrom":
                pairs = combinations(first.members, 2)
                return [self.negate(self.fact((x, SAME_AS, y))) for x, y in pairs]
            case "HasKey":
                (role,) = axiom.roles
                x, y, z = map(s.Variable, "xyz")
                body = [s.ClassAtom(first, end) for end in (x, y)]
                body += [s.PropertyAtom(role.name, end, z) for end in (x, y)]
                return self._rule(s.SafeRule(tuple(body), (s.SameAtom(x, y),)))
        raise NotImplementedError(axiom.kind)

    def _subclass(self, sub, sup):
        return [self.implies([self.member(sub, x)], self.member(sup, x)) for x in self.things]

    def _property_axiom(self, kind, roles):
        role, last = roles[0], roles[-1]
        inclusions = {
            "SubPropertyOf": [(roles[:-1], last)],
            "EquivalentTo": [([role], last), ([last], role)],
            "InverseOf": [([role], last.inverted), ([last.inverted], role)],
            "Symmetric": [([role], role.inverted)],
            "Transitive": [([role, role], role)],
        }
        if kind in inclusions:
            return [x for chain, sup in inclusions[kind] for x in self._inclusion(chain, sup)]
        if kind in ("Asymmetric", "DisjointWith"):
            other = role.inverted if kind == "Asymmetric" else last
            pairs = [(x, y) for x in self.things for y in self.near(role, x)]
            return [
                self.negate(self.every([self.related(r, *x) for r in (role, other)])) for x in pairs
            ]
        concepts = {
            "Functional": c.Cardinality(role, THING, 0, 1),
            "InverseFunctional": c.Cardinality(role.inverted, THING, 0, 1),
            "Reflexive": c.HasSelf(role),
            "Irreflexive": c.Complement(c.HasSelf(role)),
        }
        return self._subclass(THING, concepts[kind])

    def _inclusion(self, chain, sup):
        paths = [(x, x, []) for x in self.things]
        for role in chain:
            paths = [
                (x, z, [*way, self.related(role, y, z)])
                for x, y, way in paths
                for z in self.near(role, y)
            ]
        return [self.implies(way, self.related(sup, x, y)) for x, y, way in paths]

    def _rule(self, rule):
        variables = sorted(s.variables(rule.body), key=str)
        named = {x: self.some([self.is_named(name, x) for name in self.names]) for x in self.things}
        named = {x: truth for x, truth in named.items() if truth != self.constant(False)}
        named |= dict.fromkeys(self.values, self.constant(True))
        found = []
        for chosen in product(named, repeat=len(variables)):
            at = dict(zip(variables, chosen, strict=True))
            body = [*map(named.get, chosen), *(self._atom(atom, at) for atom in rule.body)]
            found.append(self.implies(body, self.every([self._atom(x, at) for x in rule.head])))
        return found

    def _atom(self, atom, at):
        ends = [at[variable] for variable in s.arguments(atom)]
        if isinstance(atom, s.ClassAtom):
            return self.member(atom.concept, *ends)
        return (
            self.edge(atom.name, *ends)
            if isinstance(atom, s.PropertyAtom)
            else self.constant(ends[0] == ends[1])
        )


class SmallModels(Semantics):
    """The models with so many things, and with a few integers and one string as values."""

    def __init__(self, size, names, data_properties):
        super().__init__()
        self.things, self.names, self._data = range(size), sorted(names), data_properties
        self.values = [Literal(str(n), XSD + "integer").term for n in range(-3, 9)] + ['"a"', '"b"']
        self.solver, self._variables = Minisat22(), {}
        self.solver.add_clause([self._variable("true")])
        for number, name in enumerate(self.names):
            places = [self.denotes(name, x) for x in self.things]
            self.solver.add_clause(places[: number + 1])
            self.solver.append_formula([[-x, -y] for x, y in combinations(places, 2)])

    def _variable(self, *key):
        return self._variables.setdefault(key, len(self._variables) + 1)

    def every(self, truths):
        parts = frozenset(truths) - {1}
        if -1 in parts or len(parts) < 2:
            return -1 if -1 in parts else next(iter(parts), 1)
        if (parts,) not in self._variables:
            whole = self._variable(parts)
            self.solver.append_formula(
                [[whole, *(-x for x in parts)], *([-whole, x] for x in parts)]
            )
        return self._variable(parts)

    def negate(self, truth):
        return -truth

    def label(self, name, x):
        return self._variable("label", name, x)

    def denotes(self, name, x):
        return self._variable("name", name, x)

    def edge(self, name, x, y):
        is_sorted = not isinstance(x, str) and isinstance(y, str) == (name in self._data)
        return self._variable("edge", name, x, y) if is_sorted else -1

    def near(self, role, _):
        return self.values if role.name in self._data else self.things

    def unseen(self, *_):
        return []

    def require(self, axioms, facts):
        truths = [*(x for axiom in axioms for x in self.axiom(axiom)), *map(self.fact, facts)]
        self.solver.append_formula([[truth] for truth in truths])

    def has_one(self, without=None):
        """None where the search gives up, as it may on counting."""
        self.solver.conf_budget(3000)
        return self.solver.solve_limited([-self.fact(without)] if without else [])
