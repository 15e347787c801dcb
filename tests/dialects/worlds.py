"""Small random graphs and formulas, with the meaning of a formula as sets and relations."""

import io
import random

from horngql_rdf.dialects.labels import Labels
from horngql_rdf.export import property_graph_files as files
from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role

CLASSES, PROPERTIES, NODES = "ABC", "rst", "abcdef"
LABELS = Labels(CLASSES, PROPERTIES)


def edge(name, inverse=False):
    return f.Edge(frozenset({Role(name, inverse)}))


def member(names):
    return f.Member(frozenset(names))


class World:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.classes = {name: set(rng.sample(NODES, rng.randint(1, 4))) for name in CLASSES}
        self.edges = [tuple(map(rng.choice, (NODES, PROPERTIES, NODES))) for _ in range(9)]
        self.edges.append(self.edges[0])

    def graph(self, to):
        """As `export` would write it, but with the parallel edges."""
        labels = {x: ("Individual", *(c for c in CLASSES if x in self.classes[c])) for x in NODES}
        edges = [(NODES.index(s), p, NODES.index(o)) for s, p, o in self.edges]
        write, text = files.write_json if to == "json" else files.write_cypher, io.StringIO()
        write(files.PropertyGraph([files.GraphNode(*node) for node in labels.items()], edges), text)
        return text.getvalue()

    def formula(self, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0 or roll < 0.1:
            kind, terms = (f.Member, CLASSES) if rng.random() < 0.8 else (f.Among, NODES)
            return kind(frozenset(rng.sample(terms, rng.randint(1, 2))))
        if roll < 0.4:
            return rng.choice((algebra.all_of, algebra.any_of))(
                self.formula(depth - 1) for _ in range(2)
            )
        if roll < 0.45:
            return algebra.anywhere(self.formula(depth - 1))
        return algebra.reach(self.path(depth), f.TRUE if roll < 0.5 else self.formula(depth - 2))

    def path(self, depth):
        rng, roll = self.rng, self.rng.random()
        if depth <= 0 or roll < 0.1:
            roles = (Role(rng.choice(PROPERTIES), rng.random() < 0.4) for _ in range(2))
            return f.Edge(frozenset(list(roles)[: rng.randint(1, 2)]))
        if roll < 0.25:
            return algebra.check(self.formula(depth - 2))
        if roll < 0.5:
            return algebra.star(self.path(depth - 1))
        if roll < 0.7:
            return algebra.alternative(
                self.path(depth - 1), rng.choice((f.EMPTY, self.path(depth - 1)))
            )
        return algebra.sequence(*(self.path(depth - 1) for _ in range(rng.randint(2, 3))))

    def holders(self, formula):
        match formula:
            case f.Member(classes):
                return {node for name in classes for node in self.classes[name]}
            case f.Among(members):
                return members & set(NODES)
            case f.And(parts):
                return set(NODES).intersection(*map(self.holders, parts))
            case f.Or(parts):
                return set().union(*map(self.holders, parts))
            case f.Anywhere(target):
                return set(NODES if self.holders(target) else ())
        return self.before(formula.path, self.holders(formula.target))

    def before(self, path, ends):
        match path:
            case f.Edge(roles):
                pairs = [(s, o) for s, p, o in self.edges if Role(p) in roles]
                pairs += [(o, s) for s, p, o in self.edges if Role(p, True) in roles]
                return {start for start, end in pairs if end in ends}
            case f.Check(formula):
                return ends & self.holders(formula)
            case f.Alternative(parts):
                return set().union(*(self.before(part, ends) for part in parts))
            case f.Sequence(parts):
                for part in reversed(parts):
                    ends = self.before(part, ends)
            case f.Star(body):
                while more := self.before(body, ends) - ends:
                    ends = ends | more
        return ends
