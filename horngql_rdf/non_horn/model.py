"""Read the solver's assignment as a model of the ontology, and find what it still lacks.

The graph is finite, but the model need not be. If two nodes need an `eats some Fish` and give it
the same labels, only one has a child in the graph, and the other gets a copy of that child's tree.
This is the blocking of tableau reasoners (Horrocks and Sattler, 2007).
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from itertools import combinations
from math import comb
from typing import NamedTuple

from horngql_rdf.logic.graphs import closure
from horngql_rdf.non_horn.clauses import Label, Labels, Restriction, RoleId
from horngql_rdf.non_horn.grounding import Grounding, GroundNode
from horngql_rdf.non_horn.sample import Obstacle
from horngql_rdf.non_horn.solver import FALSE, TRUE, Lit

# A model is revised in place if at most one in so many of its trees has changed.
_REVISED_SHARE = 2
_EDGES_A_STEP = 8


class Obstruction(NamedTuple):
    """The obstacle is met wherever all of the body is true."""

    obstacle: Obstacle
    body: Sequence[Lit] = ()


# A repair adds to the grounding what rules the assignment out, or what it needs to be a model.
Repair = Callable[[], None] | Obstruction


class SolverModel:
    """It is a model of the whole ontology if no repair is left, its values and rules aside."""

    def __init__(self, grounding: Grounding, true: set[Lit], pinned: set[GroundNode]) -> None:
        """The pinned nodes are never copied, nor replaced by a copy. More may be added to them."""
        self.grounding, self.true = grounding, true
        self._clauses, self._saturation = grounding.clauses, grounding.saturation
        self._pinned = pinned
        grounding.extended.clear()
        self._read_merges()
        self._read()
        while unfit := self._uncopyable() - pinned:
            pinned |= unfit
            self._read()
        # For a leader, the other names and literals that it stands for.
        self.names: dict[GroundNode, list[GroundNode]] = defaultdict(list)
        self.repairs += self._check_merges()

    def _read_merges(self) -> None:
        # For each node that is merged, the oldest node that it is merged with.
        self._next: dict[GroundNode, GroundNode] = {}
        for node in self.grounding.merged:
            if equal := [other for other, lit in node.same.items() if lit in self.true]:
                self._next[node] = min(equal, key=lambda other: other.rank)

    def revise(self, true: set[Lit]) -> bool:
        """Look for repairs only in the trees where a later assignment differs. False if most do.

        Each repair is entailed, but finding none proves nothing: this is a model no longer.
        """
        grounding = self.grounding
        changed = [x for lit in true ^ self.true for x in grounding.subjects.get(lit, ())]
        roots = {node.root for node in (*changed, *grounding.extended, *self._unfinished)}
        if sum(1 for root in roots if root.individual) > self._most_revised:
            return False
        self.true = true
        grounding.extended.clear()
        self._read_merges()
        ordered = sorted(roots, key=lambda node: node.rank)
        for node in closure(ordered, lambda node: self._entered.pop(node, ())):
            for table in (self.labels, self.blocked, self.borrowed):
                table.pop(node, None)
        self._read_trees(ordered)
        return True

    @property
    def _most_revised(self) -> int:
        return len(self.grounding.sample.individuals) // _REVISED_SHARE

    def _read(self) -> None:
        # The nodes of the model, each with its labels.
        self.labels: dict[GroundNode, Labels] = {}
        self.parents: dict[GroundNode, GroundNode] = {}
        # Each of these nodes is replaced by a copy of the other, with its tree.
        self.blocked: dict[GroundNode, GroundNode] = {}
        # For a node, the children of others of which it gets copies, and how many.
        self.borrowed: dict[GroundNode, list[tuple[GroundNode, int]]] = defaultdict(list)
        self._lenders: dict[Hashable, dict[Hashable, GroundNode]] = defaultdict(dict)
        self._roles_down: dict[GroundNode, frozenset[RoleId]] = {}
        self._blockers: dict[Hashable, GroundNode] = {}
        self._entered: dict[GroundNode, list[GroundNode]] = defaultdict(list)
        self._read_trees(self.grounding.roots)

    def _read_trees(self, roots: Sequence[GroundNode]) -> None:
        self.repairs: list[Repair] = []
        # The nodes that a maximum has too many of.
        self.crowded: set[GroundNode] = set()
        # The nodes that lack a child, or have too many neighbours.
        self._unfinished: list[GroundNode] = []
        self._touched_at: dict[GroundNode, Labels] = {}
        self._awaited: Counter[Hashable] = Counter()
        roots = [node for node in roots if node not in self._next]
        for node in roots:
            self._enter(node)
        queue = [node for node in roots if node.individual]
        lacking = []
        for node in queue:
            if node.is_unnamed and node not in self._pinned:
                blocker = self._blockers.setdefault(self._situation(node), node)
                if blocker is not node:
                    self.blocked[node] = blocker
                    continue
            if unmet := self._take_children(node, queue):
                lacking.append((node, unmet))
        for node, unmet in lacking:
            self._supply(node, unmet)
        for node in queue:
            if node not in self.blocked:
                self._count(node)

    def leader(self, node: GroundNode) -> GroundNode:
        """The node that takes the place of all that equal this one."""
        while node in self._next:
            node = self._next[node]
        return node

    def merges(self, node: GroundNode) -> list[Lit]:
        """The equalities that lead from the node to its leader."""
        found = []
        while node in self._next:
            found.append(node.same[self._next[node]])
            node = self._next[node]
        return found

    def _check_merges(self) -> Iterator[Repair]:
        """Equality is made transitive only where a model shows the need."""
        grounding = self.grounding
        holders: dict[tuple[GroundNode, int], GroundNode] = {}
        for node in self._next:
            leader = self.leader(node)
            for group in node.groups:
                rival = (
                    leader if group in leader.groups else holders.setdefault((leader, group), node)
                )
                if rival is not node:
                    yield partial(grounding.solver.imply, self.merges(node) + self.merges(rival))
            if node.term:
                self.names[leader].append(node)
                yield from self._check_name(node, leader)

    def _check_name(self, node: GroundNode, leader: GroundNode) -> Iterator[Repair]:
        grounding, path = self.grounding, self.merges(node)
        for other, lit in node.same.items():
            if lit in self.true and (second := self.leader(other)) is not leader:
                yield partial(self._identify, leader, second, [*path, lit, *self.merges(other)])
        if node.individual and node.individual.boundary:
            for label in self.labels[leader] - node.base:
                for obstacle in grounding.crossings(node.individual, label):
                    yield Obstruction(obstacle, [*path, leader.lits.get(label, TRUE)])

    def _identify(self, first: GroundNode, second: GroundNode, body: list[Lit]) -> None:
        self.grounding.choose(first, body, [self.grounding.equality(first, second)])

    def _enter(self, node: GroundNode) -> None:
        if not node.lits:
            self.grounding.budget.spend()
            self.labels[node] = node.base
            return
        self.grounding.budget.spend(3 + len(node.lits) // 16)
        true = self.true
        more = [label for label, lit in node.lits.items() if lit in true]
        self.labels[node] = self._saturation.intern(node.base.union(more)) if more else node.base

    def edges(self, node: GroundNode) -> Iterator[tuple[RoleId, GroundNode, Lit]]:
        """The true edges from the node to nodes of the model."""
        for role, ends in node.edges.items():
            for other, lit in ends.items():
                if lit in self.true and other in self.labels:
                    yield role, other, lit

    def roles_between(self, node: GroundNode, other: GroundNode) -> frozenset[RoleId]:
        # The second node is the child, and has the fewer edges.
        edges, true = other.edges.items(), self.true
        return frozenset([role ^ 1 for role, ends in edges if ends.get(node) in true])

    def neighbours(self, node: GroundNode, bound: Restriction) -> dict[GroundNode, Lit]:
        """The neighbours that the restriction counts, each with an edge to it."""
        found = {}
        for role in self._clauses.below(bound.role).intersection(node.edges):
            ends = node.edges[role]
            self.grounding.budget.spend(len(ends) // _EDGES_A_STEP)
            for other, lit in ends.items():
                if lit in self.true and bound.filler in self.labels.get(other, ()):
                    found[other] = lit
        return found

    def _is_met(self, node: GroundNode, need: Restriction) -> bool:
        """Whether the node has as many neighbours as an existential asks for."""
        if need.number > 1:
            return len(self.neighbours(node, need)) >= need.number
        true, labels, filler = self.true, self.labels, need.filler
        for role in self._clauses.below(need.role).intersection(node.edges):
            ends = node.edges[role]
            if len(ends) >= _EDGES_A_STEP:
                self.grounding.budget.spend(len(ends) // _EDGES_A_STEP)
            for other, lit in ends.items():
                if lit in true and filler in labels.get(other, ()):
                    return True
        return False

    def _touched(self, node: GroundNode) -> Labels:
        if (found := self._touched_at.get(node)) is None:
            found = self._saturation.touched(self.labels[node], frozenset(node.edges))
            self._touched_at[node] = found
        return found

    def _take_children(self, node: GroundNode, queue: list[GroundNode]) -> list[Label]:
        """Let the node's children enter as it needs them. Returns the needs that are left."""
        unmet = []
        needs, touched = self._saturation.needs(self.labels[node]), self._touched(node)
        self.grounding.budget.spend(len(needs))
        for label in needs:
            need = self._clauses.at_least[label]
            if label in touched and self._is_met(node, need):
                continue
            if label not in node.children:
                unmet.append(label)
                continue
            for child in map(self.leader, node.children[label]):
                if child not in self.labels:
                    self._enter(child)
                    self.parents[child] = node
                    self._entered[node].append(child)
                    if not child.is_value:
                        queue.append(child)
                    self._offer(node, need, child)
        return unmet

    def _request(self, node: GroundNode, need: Restriction) -> Hashable:
        return need.role, need.filler, self._saturation.pushed(self.labels[node], need.role)

    def _offer(self, node: GroundNode, need: Restriction, child: GroundNode) -> None:
        self._roles_down[child] = roles = self.roles_between(node, child)
        if not (child.is_value or child in self._pinned or self._is_tied(child)):
            kind = self.labels[child], roles
            self._lenders[self._request(node, need)].setdefault(kind, child)

    def _supply(self, node: GroundNode, unmet: list[Label]) -> None:
        """Borrow a child for each need, or else ask for a new one."""
        clauses, touched = self._clauses, self._touched(node)
        served: list[tuple[RoleId, Labels]] = []
        fits = partial(self._fits, node)
        for label in unmet:
            need = clauses.at_least[label]
            if need.number == 1 and served:
                roles = clauses.below(need.role)
                if [1 for role, has in served if role in roles and need.filler in has]:
                    continue
            if label in touched and self._is_met(node, need):
                continue
            request = self._request(node, need)
            lenders = self._lenders.get(request, {}).values()
            if lender := next(filter(fits, lenders), None):
                self.borrowed[node].append((lender, need.number))
                served.append((need.role, self.labels[lender]))
                continue
            served.append((need.role, self._saturation.child(node.base, need)))
            self._unfinished.append(node)
            # The child that another node gets in this round may do for this one too. If earlier
            # ones did not, as many again are made, so that n nodes take log n rounds.
            can_wait = not lenders and not clauses.is_data(need.role)
            if not (can_wait and self._awaited[request] > self.grounding.requests[request]):
                self._awaited[request] += 1
                self.repairs.append(partial(self._add_children, node, label, request))

    def _add_children(self, node: GroundNode, label: Label, request: Hashable) -> None:
        self.grounding.requests[request] += 1
        self.grounding.add_children(node, label)

    def _fits(self, node: GroundNode, child: GroundNode) -> bool:
        """Whether a copy of another node's child would break nothing as a child of this one."""
        self.grounding.budget.spend(2)
        labels = self.labels
        if child not in labels:
            # A revision has taken it out.
            return False
        kind = labels[self.parents[child]], self._roles_down[child], labels[child]
        limits = self._saturation.limits_on_copy(labels[node], *kind)
        if limits is None or not all(self._has_room(node, label) for label in limits):
            return False
        return not (node.term and self.roles_between(node, child))

    def _has_room(self, node: GroundNode, label: Label) -> bool:
        """Whether the maximum allows a borrowed child, since nothing else competes with it."""
        clauses, limit = self._clauses, self._clauses.at_most[label]
        roles = clauses.below(limit.role)
        for other, _ in self.borrowed.get(node, ()):
            if not roles.isdisjoint(self._roles_down[other]):
                return False
        needs = self._saturation.demands(self.labels[node]).at_least
        numbers = (clauses.at_least[need].number for need in needs)
        return max(numbers) <= limit.number and not self.neighbours(node, limit)

    def _is_tied(self, child: GroundNode) -> bool:
        """Whether the child needs its own parent, by name."""
        parent, has_value = self.parents[child], self._clauses.has_value
        if not (parent.term and (special := self._saturation.demands(self.labels[child]).special)):
            return False
        terms = (has_value[label][1] for label in special if label in has_value)
        return any(self.leader(self.grounding.node(term)) is parent for term in terms)

    def _situation(self, node: GroundNode) -> Hashable:
        """All that the tree below an unnamed node depends on."""
        parent, labels = self.parents[node], self.labels[node]
        roles = self._roles_down[node]
        seen = self._saturation.watched(labels, roles) & self.labels[parent]
        edges = self.edges(node)
        fixed = frozenset(
            (role, None if other is node else other)
            for role, other, _ in edges
            if other is node or (other.term and other is not parent)
        )
        return labels, roles, seen, fixed

    def _count(self, node: GroundNode) -> None:
        for label in sorted(self._clauses.at_most.keys() & self._touched(node)):
            limit = self._clauses.at_most[label]
            found = self.neighbours(node, limit)
            if len(found) > limit.number and not any(map(self._is_given_up, found)):
                self.crowded.update(found)
                self._unfinished.append(node)
                self.repairs.append(partial(self._limit, node, label, found))

    def _is_given_up(self, node: GroundNode) -> bool:
        """Whether it is a stub that has to be merged, which only a larger sample can do."""
        grounding = self.grounding
        obstacle = Obstacle("edges", grounding.owners.get(node, ""))
        return node.is_stub and grounding.obstacles.get(obstacle) in self.true

    def _limit(self, node: GroundNode, label: Label, found: dict[GroundNode, Lit]) -> None:
        """Say that two of the neighbours are one, since there are too many."""
        grounding, limit = self.grounding, self._clauses.at_most[label]
        grounding.note_choice(node, (label,))
        ordered = sorted(found, key=lambda other: other.rank)
        for last in ordered[limit.number :]:
            group = [*ordered[: limit.number], last]
            grounding.budget.spend(comb(len(group), 2))
            body = [node.lits.get(label, TRUE), node.exists]
            body += [x for y in group for x in (found[y], y.lits.get(limit.filler, TRUE))]
            # Unnamed nodes are merged before names are.
            pairs = list(combinations(group, 2))[::-1]
            heads = [grounding.equality(*pair) for pair in pairs]
            grounding.choose(node, body, heads)
            if all(head == FALSE for head in heads):
                break

    def _uncopyable(self) -> set[GroundNode]:
        """The nodes that are copied or replaced, though a copy would break something.

        A tree cannot be copied if it has an edge to another tree, or one that a name counts.
        """
        users: dict[GroundNode, list[GroundNode]] = defaultdict(list)
        for node, parent in self.parents.items():
            users[node].append(parent)
        for node, blocker in self.blocked.items():
            users[blocker].append(node)
        for node, children in self.borrowed.items():
            for child, _ in children:
                users[child].append(node)
        tied = [node for node in self.labels if self._is_held(node)]
        held = set(closure(tied, lambda node: users.get(node, ())))
        for node in [x for x in self.grounding.roots if x in held]:
            if node.individual and len(node.individual.twins) > 1:
                self.repairs.append(Obstruction(Obstacle("twins", node.term)))
        copied = {*self.blocked, *self.blocked.values()}
        return held & copied.union(x for some in self.borrowed.values() for x, _ in some)

    def _is_held(self, node: GroundNode) -> bool:
        if not node.is_unnamed and not (node.individual and len(node.individual.twins) > 1):
            return False
        parent, labels, clauses = self.parents.get(node), self.labels[node], self._clauses
        for role, other, _ in self.edges(node):
            if other is parent or other is node or self.parents.get(other) is node:
                continue
            if other.is_unnamed or (node.is_unnamed and other.term not in self.grounding.constants):
                if not other.is_value or other.is_unnamed:
                    return True
            elif other.term in self.grounding.constants:
                limits = clauses.counting(role ^ 1) & self.labels[other]
                if any(clauses.at_most[label].filler in labels for label in limits):
                    return True
        return False
