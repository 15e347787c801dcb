"""Apply every axiom to every node until nothing changes, making unnamed nodes level by level."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, count, product
from math import inf

from tests.oracle.reading import NOTHING, RDF, THING, XSD, Reading, inverse, number, triples_of


@dataclass
class Result:
    # (individual, class) and (subject, property, object), over IRIs; literals as in N-Triples.
    types: set
    edges: set
    consistent: bool
    # False if the chase was cut off. What it found is still certain.
    finished: bool
    # Whether two names turned out to be one individual, or a rule fired: no query says that.
    needs_loop: bool = False
    # Whether a stated value lies outside its range, which OWL calls a conflict.
    has_ill_typed_value: bool = False
    model: object = None

    def members(self, name):
        return {individual for individual, found in self.types if found == name}

    def answers(self, shown, atoms):
        """The rows of names for a conjunctive query. Its other unknowns may be any node."""
        model, rows = self.model, [{}]
        for place, (subject, predicate, value) in enumerate(atoms):
            if predicate == RDF + "type":
                ends, table = [subject], [(x,) for x in model.extension(value)]
            else:
                ends, table = [subject, value], model.pairs[predicate, False]
            needed = {*shown, *(x for atom in atoms[place + 1 :] for x in atom)}
            joined = set()
            for row, nodes in product(rows, table):
                new = {x: model.leader.get(x) for x in ends if x[0] not in "?_"} | row
                if all(
                    new.setdefault(x, node) == node for x, node in zip(ends, nodes, strict=True)
                ):
                    joined.add(frozenset(item for item in new.items() if item[0] in needed))
            rows = list(map(dict, joined))
        names = model.names()
        return {x for row in rows for x in product(*(names[row[name]] for name in shown))}


def chase(*documents, levels=8, most_nodes=150):
    """The documents are Turtle, read as one: a blank node label means the same in all."""
    reading = Reading(triples_of("\n".join(documents)))
    model = _Model(reading)
    for _ in range(levels + 1):
        wanted = model.saturate()
        if not wanted or model.classes[NOTHING] or len(model.nodes) > most_nodes:
            break
        for node, role, filler in wanted:
            model.add_child(node, role, filler)
    wanted = model.saturate()
    consistent, flags = not model.classes[NOTHING], (model.needs_loop, model.has_ill_typed_value)
    return Result(model.types(), model.named_edges(), consistent, not wanted, *flags, model)


class _Model:
    def __init__(self, reading):
        self.reading = reading
        self.leader = {name: name for name in reading.individuals}
        for first, second in reading.same:
            old, new = self.leader[first], self.leader[second]
            self.leader = {k: new if v == old else v for k, v in self.leader.items()}
        self.numbers = count()
        # The domain is never empty.
        self.nodes = set(self.leader.values()) or {next(self.numbers)}
        self.classes = defaultdict(set)
        self.pairs = defaultdict(set)
        self.duties = list(reading.subclasses)
        # Pairs of nodes that must be one, and the least and greatest integer that a value can be.
        self.equal, self.bounds = [], {}
        self.needs_loop = self.has_ill_typed_value = False
        for s, p, o in reading.edges:
            self.link(self.leader[s], (p, False), self.leader[o])

    def link(self, source, role, target):
        self.pairs[role].add((source, target))
        self.pairs[inverse(role)].add((target, source))

    def add_child(self, node, role, filler):
        self.nodes.add(child := next(self.numbers))
        self.link(node, role, child)
        self.duties.append((("node", child), filler))
        # A filler such as ∀r.A cannot be seen to hold, so remember whom it was made for.
        self.classes["some", role, filler].add(node)

    def size(self):
        return sum(map(len, (self.duties, *self.classes.values(), *self.pairs.values())))

    def saturate(self):
        """Everything but new nodes. Returns the existentials that are still unmet."""
        while True:
            before, bounds, wanted = self.size(), dict(self.bounds), {}
            for chain, sup in self.reading.chains:
                for source, target in self.composed(chain):
                    self.link(source, sup, target)
            for left, right in self.duties:
                self.make(self.extension(left), right, wanted)
            self.apply_to_named()
            if not self.merge() and self.size() == before and self.bounds == bounds:
                return list(wanted)

    def apply_to_named(self):
        reading = self.reading
        named = {node for name, node in self.leader.items() if not name.startswith("_:")}
        for first, second in reading.disjoint:
            self.classes[NOTHING] |= {node for node, _ in self.pairs[first] & self.pairs[second]}
        for first, second in reading.different:
            self.classes[NOTHING] |= {self.leader[first]} & {self.leader[second]}
        for concept, roles in reading.keys:
            for pair in combinations(self.extension(concept) & named, 2):
                ends = [[{t for s, t in self.pairs[r] if s == x} for x in pair] for r in roles]
                if all(first & second & named for first, second in ends):
                    self.equal.append(pair)
        for body, head in reading.rules:
            self.apply_rule(body, head, sorted(x for x in named if not x.startswith('"')))

    def apply_rule(self, body, head, named):
        variables = sorted({variable for atom in body for variable in atom[1:]})
        tables = [
            self.pairs[x[0], False] if x[2:] else {(n,) for n in self.extension(x[0])} for x in body
        ]
        for values in product(named, repeat=len(variables)):
            value = dict(zip(variables, values, strict=True)).get
            if all(
                tuple(map(value, x[1:])) in table for x, table in zip(body, tables, strict=True)
            ):
                self.needs_loop = True
                for name, *arguments in head:
                    if name == "same":
                        self.equal.append(tuple(map(value, arguments)))
                    elif len(arguments) == 2:
                        self.link(value(arguments[0]), (name, False), value(arguments[1]))
                    elif (duty := (("node", value(arguments[0])), name)) not in self.duties:
                        self.duties.append(duty)

    def merge(self):
        """Make one node of the first two that must be one. False if there are none."""
        pairs, self.equal = [pair for pair in self.equal if pair[0] != pair[1]], []
        if not pairs or self.classes[NOTHING]:
            return False
        # A name outlives a number, and an earlier number a later one.
        (_, kept), (_, lost) = min(sorted((isinstance(x, int), x) for x in pair) for pair in pairs)
        if str(lost).startswith('"'):
            self.classes[NOTHING].add(kept)
            return True
        self.needs_loop |= isinstance(lost, str)
        new = lambda node: kept if node == lost else node  # noqa: E731
        self.nodes.remove(lost)
        self.leader = {name: new(node) for name, node in self.leader.items()}
        self.duties = [(("node", kept) if x == ("node", lost) else x, y) for x, y in self.duties]
        self.bounds.pop(lost, None)
        for key, nodes in self.classes.items():
            self.classes[key] = set(map(new, nodes))
        for role, edges in self.pairs.items():
            self.pairs[role] = {(new(source), new(target)) for source, target in edges}
        return True

    def interval(self, node):
        """The least and greatest integer that the node can be; None if it may be no integer."""
        return (value, value) if (value := number(node)) is not None else self.bounds.get(node)

    def limit(self, node, low, high):
        old = self.interval(node) or (-inf, inf)
        new = max(low, old[0]), min(high, old[1])
        if isinstance(node, str):
            self.has_ill_typed_value |= new != old
        else:
            self.bounds[node] = new
            if new[0] > new[1]:
                self.classes[NOTHING].add(node)

    def composed(self, chain):
        pairs = set(self.pairs[chain[0]])
        for role in chain[1:]:
            after = defaultdict(list)
            for source, target in self.pairs[role]:
                after[source].append(target)
            pairs = {(source, end) for source, middle in pairs for end in after[middle]}
        return pairs

    def extension(self, concept):
        """Where the concept is known to hold."""
        match concept:
            case str():
                return set(self.nodes if concept == THING else self.classes[concept])
            case ("node", node):
                return {node}
            case ("one of", *members):
                fixed = {(value, value) for value in map(number, members)}
                values = {node for node, interval in self.bounds.items() if interval in fixed}
                return {self.leader[member] for member in members} | values
            case ("integers", low, high):
                intervals = ((node, self.interval(node)) for node in self.nodes)
                return {node for node, x in intervals if x and low <= x[0] and x[1] <= high}
            case ("self", role):
                return {source for source, target in self.pairs[role] if source == target}
            case ("and", *parts):
                return self.nodes.intersection(*map(self.extension, parts))
            case ("or", *parts):
                return set().union(*map(self.extension, parts))
            case ("some", role, filler):
                targets = self.extension(filler)
                return {source for source, target in self.pairs[role] if target in targets}
        return set()

    def make(self, nodes, concept, wanted):
        match concept:
            case str():
                self.classes[concept] |= nodes
            case ("and", *parts):
                for part in parts:
                    self.make(nodes, part, wanted)
            case ("not", inner):
                self.classes[NOTHING] |= nodes & self.extension(inner)
            case ("only", role, filler):
                self.make({t for s, t in self.pairs[role] if s in nodes}, filler, wanted)
            case ("self", role):
                for node in nodes:
                    if not self.is_value(node):
                        self.link(node, role, node)
            case ("integers", low, high):
                for node in nodes:
                    self.limit(node, low, high)
            case ("one of", name):
                self.equal += [
                    (node, self.leader[name]) for node in nodes if not self.is_value(node)
                ]
            case ("at most one", role, filler):
                counted, first = self.extension(filler), {}
                for source, target in sorted(self.pairs[role], key=str):
                    if source in nodes and target in counted:
                        self.equal.append((first.setdefault(source, target), target))
            case ("some", role, ("one of", value)):
                for node in nodes:
                    self.link(node, role, self.leader[value])
            case ("some", role, filler):
                served = self.extension(concept) | self.classes[concept]
                for node in sorted(nodes - served, key=str):
                    if not self.is_value(node):
                        wanted[node, role, filler] = None

    def is_value(self, node):
        return str(node).startswith('"') or node in self.bounds

    def names(self):
        found = defaultdict(list)
        for name, node in self.leader.items():
            if not name.startswith("_:"):
                found[node].append(name)
        # An unnamed value that only one integer can be is that integer.
        for node, (low, high) in self.bounds.items():
            if low == high:
                found[node].append(f'"{low}"^^<{XSD}integer>')
        return found

    def types(self):
        names = self.names()
        return {
            (name, concept)
            for concept, nodes in self.classes.items()
            if isinstance(concept, str) and concept not in (THING, NOTHING)
            for node in nodes
            for name in names[node]
            if not name.startswith('"')
        }

    def named_edges(self):
        names = self.names()
        return {
            (subject, role[0], value)
            for role, pairs in self.pairs.items()
            if not role[1]
            for source, target in pairs
            for subject in names[source]
            for value in names[target]
            if not subject.startswith('"')
        }
