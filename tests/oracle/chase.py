"""Apply every axiom to every node until nothing changes, making unnamed nodes level by level."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count

from tests.oracle.reading import NOTHING, THING, Reading, inverse, triples_of


@dataclass
class Result:
    # (individual, class) and (subject, property, object), over IRIs; literals as in N-Triples.
    types: set
    edges: set
    consistent: bool
    # False if the chase was cut off. What it found is still certain.
    finished: bool

    def members(self, name):
        return {individual for individual, found in self.types if found == name}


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
    return Result(model.types(), model.named_edges(), not model.classes[NOTHING], not wanted)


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
        return sum(map(len, (*self.classes.values(), *self.pairs.values())))

    def saturate(self):
        """Everything but new nodes. Returns the existentials that are still unmet."""
        while True:
            before, wanted = self.size(), {}
            for chain, sup in self.reading.chains:
                for source, target in self.composed(chain):
                    self.link(source, sup, target)
            for left, right in self.duties:
                self.make(self.extension(left), right, wanted)
            if self.size() == before:
                return list(wanted)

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
                return {self.leader[member] for member in members}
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
                    self.link(node, role, node)
            case ("some", role, ("one of", value)):
                for node in nodes:
                    self.link(node, role, self.leader[value])
            case ("some", role, filler):
                served = self.extension(concept) | self.classes[concept]
                for node in sorted(nodes - served, key=str):
                    if not str(node).startswith('"'):
                        wanted[node, role, filler] = None

    def names(self):
        found = defaultdict(list)
        for name, node in self.leader.items():
            if not name.startswith("_:"):
                found[node].append(name)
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
