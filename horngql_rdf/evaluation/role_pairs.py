"""The entailed pairs of each property: the paths in the data that spell one of its words.

With `parent ∘ brother ⊑ uncle`, the words of `uncle` are `uncle` and `parent brother`. So the
path `ann parent bob . bob brother cy` gives the pair (ann, cy).
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, product
from typing import Protocol

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.canonical_model import Model
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.paths_via_unnamed import unnamed_legs
from horngql_rdf.evaluation.stated import Stated
from horngql_rdf.evaluation.top_down import TopDown
from horngql_rdf.logic import limits
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import Term, is_literal
from horngql_rdf.rewriting.role_words import Detour, Leg, Place, RoleWords
from horngql_rdf.rewriting.words import Words
from horngql_rdf.stores.protocol import Pair

_NOT_COMPILED = Gap(
    Code.UNFOLLOWED_PATHS, "need a part of the ontology that is too costly to compile"
)


class ClassFacts(Protocol):
    """What paths need to know of classes. Each part is asked for only if the rules call for it."""

    @property
    def individuals(self) -> set[Term]:
        """The node of every individual."""

    @property
    def holders(self) -> TopDown:
        """Decides the classes on the left of hasValue and hasSelf."""

    @property
    def model(self) -> Model:
        """Has the unnamed individuals."""


class RolePairs:
    def __init__(self, roles: RoleWords, facts: Facts, stated: Stated, classes: ClassFacts) -> None:
        self._roles, self._facts, self._stated, self._classes = roles, facts, stated, classes
        self._walks: dict[tuple[Role, bool], _Walk] = {}
        self._given_up: dict[Term, Gap] = {}

    def gaps(self, names: Names, is_wanted: Callable[[Term], bool] = bool) -> Iterator[Gap]:
        """Why the pairs that have been read, of the wanted properties, may not be all."""
        for name in sorted(filter(is_wanted, self._given_up)):
            gap = self._given_up[name].within(f"the chains that imply {names.readable(name)}")
            yield replace(gap, affects=(name,))

    def is_transitive(self, name: Term) -> bool:
        return self._roles.is_transitive(name)

    def is_simple(self, name: Term) -> bool:
        return self._roles.is_simple(name)

    def stated_roles(self, role: Role) -> set[Role]:
        """The roles of the data with which a path for this role can begin."""
        arcs = self._walk(role).words.arcs[0]
        return {x for roles, _ in arcs for x in self._roles.in_data(roles)}

    def is_stated(self, name: Term) -> bool:
        """Whether each pair of the property is an edge of one of its `stated_roles`."""
        words = self._walk(Role(name)).words
        return self.is_simple(name) and not self._roles.detours(words)

    def pairs_from(
        self, role: Role, terms: Collection[Term], *, steps: bool = False
    ) -> Iterator[Pair]:
        """(term, end) for each name or literal that the role leads to from one of the terms.

        This reads only what the terms reach, in batches.
        """
        facts, walk = self._facts, self._walk(role, steps=steps)
        nodes = dict(zip(terms, facts.nodes(terms), strict=True))
        places = walk.explore(set(nodes.values()))
        for term, node in nodes.items():
            yield from ((term, end) for end in facts.names(walk.ends(node, places)))

    def pairs(self, name: Term, *, steps: bool = False) -> Iterator[Pair]:
        """Each pair once. With `steps`, only enough to have the same transitive closure."""
        names = self._facts.names
        for node, ends in self._walk(Role(name), steps=steps).all():
            if not is_literal(node):
                yield from product(names([node]), names(ends))

    def one_for_each_subject(self, name: Term, terms: Collection[Term] | None) -> Iterator[Pair]:
        """One pair for each of the terms, or of all names, that has a value of the property."""
        facts, walk = self._facts, self._walk(Role(name))
        if terms is None:
            value = {node: min(ends) for node, ends in walk.all() if ends}
            terms = list(facts.names(value))
        else:
            nodes = set(facts.nodes(terms))
            places = walk.explore(nodes)
            value = {node: min(ends) for node in nodes if (ends := walk.ends(node, places))}
        subjects = (x for x in terms if not is_literal(x) and facts.node(x) in value)
        return ((subject, value[facts.node(subject)]) for subject in subjects)

    def one_for_each_value(self, name: Term) -> Iterator[Pair]:
        """One pair for each name or literal that is a value of the property."""
        found = self._walk(Role(name)).all()
        subject = {end: node for node, ends in found if not is_literal(node) for end in ends}
        return ((node, x) for end, node in subject.items() for x in self._facts.names([end]))

    def _walk(self, role: Role, *, steps: bool = False) -> "_Walk":
        steps = steps and not self.is_simple(role.name)
        if (role, steps) not in self._walks:
            self._walks[role, steps] = self._prepare(role, steps=steps)
        return self._walks[role, steps]

    def _prepare(self, role: Role, *, steps: bool) -> "_Walk":
        words = one_edge = Words((((self._roles.hierarchy.below(role), 1),), ()), frozenset({1}))
        legs: list[Leg] = []
        try:
            words = self._roles.words_to_follow(role)
            legs = [] if self.is_simple(role.name) else self._unnamed_legs(words)
            if steps and (fewer := self._roles.words_to_follow(role, steps=True)) == one_edge:
                # A closure knows only names, so a path through unnamed nodes must be one step.
                whole = ((x, y) for x, y in legs if x[1] == 0 and y[1] in words.finals)
                words, legs = fewer, [(start, (end, 1)) for start, (end, _) in whole]
            elif steps and not legs:
                words = fewer
        except limits.LimitReached as reached:
            self._given_up[role.name] = reached.gap
        except (OverBudget, NoRewritingError):
            self._given_up[role.name] = _NOT_COMPILED
        try:
            if detours := self._roles.detours(words):
                # They are compiled now, so that a failure is a gap and does not end the walk.
                _ = self._classes.holders
        except NoRewritingError:
            detours = []
            self._given_up[role.name] = _NOT_COMPILED
        edges = _Edges(words, self._facts, self._stated, self._roles.unused)
        return _Walk(words, edges, _Detours(detours, legs, self._facts, self._classes))

    def _unnamed_legs(self, words: Words) -> list[Leg]:
        if not self._roles.can_meet_unnamed(words):
            return []
        direct = self._roles.detours(words)
        found = unnamed_legs(words, direct, self._classes.model, self._classes.individuals)
        named = self._facts.node
        return list({_placed(leg, node, named) for node, legs in found for leg in legs})


def _placed(leg: Leg, node: Term, named: Callable[[Term], Term]) -> Leg:
    (source, first), (target, last) = leg
    return (named(source or node), first), (named(target or node), last)


class _Edges:
    """The steps of a word along stated edges."""

    def __init__(self, words: Words, facts: Facts, stated: Stated, unused: set[Term]) -> None:
        self._facts, self._stated, self.canonical = facts, stated, facts.canonical
        self._arcs = [
            [(role, to) for roles, to in out for role in sorted(roles) if role.name not in unused]
            for out in words.arcs
        ]
        # Without aliases each term is its own node, and `str` is the quickest way to say so.
        self._node: Callable[[Term], Term] = self._node_or_literal if facts.has_aliases else str

    def _node_or_literal(self, term: Term) -> Term:
        """A literal keeps its spelling."""
        return term if is_literal(term) else self._facts.node(term)

    def leaving(self, state: int, nodes: Collection[Term]) -> Iterator[tuple[Term, Place]]:
        names = list(self._facts.names(nodes))
        self._stated.prefetch([role for role, _ in self._arcs[state]], names)
        for role, to in self._arcs[state]:
            table = self._stated.table(role, names)
            self._facts.aliases.prefetch(x for name in names for x in table.get(name, ()))
            for name in names:
                for other in table.get(self._stated.canonical(name), ()):
                    yield self._node(name), (self._node(other), to)

    def first_steps(self) -> Iterator[tuple[Term, Place]]:
        for role, to in self._arcs[0]:
            pairs = self._stated.pairs(role.name)
            if self._facts.has_aliases:
                self._facts.aliases.prefetch(chain.from_iterable(pairs := list(pairs)))
            for pair in pairs:
                source, target = pair[::-1] if role.inverse else pair
                yield self._node(source), (self._node(target), to)


class _Detours:
    """The steps of a word along edges that only the ontology gives."""

    def __init__(
        self, detours: list[Detour], legs: list[Leg], facts: Facts, classes: ClassFacts
    ) -> None:
        self._detours, self._named, self._classes = detours, facts.node, classes
        self._legs: dict[Place, list[Place]] = defaultdict(list)
        for start, end in legs:
            self._legs[start].append(end)
        ends = [*(end for _, (end, _) in legs), *(facts.node(x.target) for x in detours)]
        self.values = set(filter(is_literal, ends))

    def leaving(self, state: int, nodes: Collection[Term]) -> Iterator[tuple[Term, Place]]:
        if self._legs:
            yield from (
                (x, end) for x in nodes for end in self._legs.get((self._named(x), state), ())
            )
        detours = [x for x in self._detours if x.first == state]
        if not detours:
            return
        individuals = {node for node in nodes if not is_literal(node)}
        holders = self._classes.holders.decide(
            {x.holder: individuals for x in detours if not x.inverse}
        )
        spellings = defaultdict(list)
        for node in nodes:
            spellings[self._named(node)].append(node)
        for _, last, holder, target, inverse in detours:
            if not inverse:
                yield from ((x, (self._named(target or x), last)) for x in holders[holder])
            elif starts := spellings.get(self._named(target)):
                yield from product(starts, ((x, last) for x in self._members(holder)))

    def starts(self) -> set[Term]:
        """The nodes at which a word can begin with such a step."""
        found = {node for node, state in self._legs if state == 0}
        for first, _, holder, target, inverse in self._detours:
            if first == 0:
                found.update([self._named(target)] if inverse else self._members(holder))
        return found

    def _members(self, name: Name) -> list[Term]:
        nodes = self._classes.holders.evaluation.accepted(name)
        return [
            x for x in (self._classes.individuals if nodes is None else nodes) if not is_literal(x)
        ]


class _Walk:
    """The product of the automaton of a role's words with the data."""

    def __init__(self, words: Words, edges: _Edges, detours: _Detours) -> None:
        self.words, self._edges, self._detours = words, edges, detours
        self._is_one_step = not any(words.arcs[1:]) and all(to for _, to in words.arcs[0])

    def explore(self, nodes: Iterable[Term]) -> dict[Place, list[Place]]:
        """The successors of each place that the nodes reach."""
        return self._explored({}, [(node, 0) for node in nodes])

    def ends(self, node: Term, successors: Mapping[Place, list[Place]]) -> set[Term]:
        places: Iterable[Place] = successors[node, 0]
        if not self._is_one_step:
            places = closure(places, successors.__getitem__)
        ends = {end for end, state in places if state in self.words.finals}
        if values := ends & self._detours.values:
            # Every spelling in the data stays, and the ontology's adds no second one.
            stated = {end for _, (end, _) in self._edges.leaving(0, [node])}
            ends -= (values - stated) & set(map(self._edges.canonical, stated))
        return ends

    def all(self) -> Iterator[tuple[Term, set[Term]]]:
        """Each node at which a word starts, with the nodes at which those end."""
        firsts: dict[Place, list[Place]] = defaultdict(list)
        for node, place in self._edges.first_steps():
            firsts[node, 0].append(place)
        for node, place in self._detours.leaving(0, self._detours.starts()):
            firsts[node, 0].append(place)
        starts = [node for node, _ in firsts]
        successors = self._explored(firsts, (x for places in firsts.values() for x in places))
        return ((node, self.ends(node, successors)) for node in starts)

    def _explored(
        self, successors: dict[Place, list[Place]], starts: Iterable[Place]
    ) -> dict[Place, list[Place]]:
        """Goes breadth first, so that a store gets one look-up for each role and level."""
        if self._is_one_step and successors:
            return successors
        frontier = list(starts)
        while frontier:
            level = defaultdict(list)
            for place in frontier:
                if place not in successors:
                    successors[place] = []
                    level[place[1]].append(place[0])
            frontier = []
            for state, nodes in level.items():
                for steps in (self._edges, self._detours):
                    for node, place in steps.leaving(state, nodes):
                        successors[node, state].append(place)
                        frontier.append(place)
            if self._is_one_step:
                break
        return successors
