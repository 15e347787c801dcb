"""The entailed pairs of each property: the paths in the data that spell one of its words.

With `parent ∘ brother ⊑ uncle`, the words of `uncle` are `uncle` and `parent brother`. So the
path `ann parent bob . bob brother cy` gives the pair (ann, cy).
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, product
from typing import Protocol

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.as_written import AsWritten
from horngql_rdf.evaluation.canonical_model import Model
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.paths_via_unnamed import UnnamedLegs
from horngql_rdf.evaluation.top_down import ISOLATED, TopDown
from horngql_rdf.logic import limits
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import Term, is_literal
from horngql_rdf.rewriting.role_words import HERE, Detour, Leg, Place, RoleWords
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

    def individuals_among(self, nodes: set[Term]) -> set[Term]:
        """Those of the nodes that are individuals, found without listing all."""

    @property
    def holders(self) -> TopDown:
        """Decides the classes on the left of hasValue and hasSelf."""

    @property
    def model(self) -> Model:
        """Has the unnamed individuals."""


class RolePairs:
    def __init__(
        self, roles: RoleWords, facts: Facts, stated: AsWritten, classes: ClassFacts
    ) -> None:
        self._roles, self._facts, self._stated, self._classes = roles, facts, stated, classes
        self._walks: dict[tuple[Role, bool, bool], _Walk] = {}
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

    def meets_unnamed(self, name: Term) -> bool:
        """Whether a path of the property passes through an unnamed individual of this data."""
        return self._walk(Role(name)).has_legs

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
        for node, ends in self._walk(Role(name), steps=steps, whole=True).all():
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

    def _walk(self, role: Role, *, steps: bool = False, whole: bool = False) -> "_Walk":
        """`whole` says that it will start from every node."""
        steps = steps and not self.is_simple(role.name)
        whole = steps and (whole or not self._facts.store.is_indexed)
        if (role, steps, whole) not in self._walks:
            self._walks[role, steps, whole] = self._prepare(role, steps=steps, whole=whole)
        return self._walks[role, steps, whole]

    def _prepare(self, role: Role, *, steps: bool, whole: bool) -> "_Walk":
        words = one_edge = Words((((self._roles.hierarchy.below(role), 1),), ()), frozenset({1}))
        legs = None
        try:
            words = self._roles.words_to_follow(role)
            if not self.is_simple(role.name) and self._roles.can_meet_unnamed(words):
                give_up = partial(self._given_up.__setitem__, role.name)
                legs = _Legs(words, self._roles.detours(words), self._facts, self._classes, give_up)
            if steps and (fewer := self._roles.words_to_follow(role, steps=True)) == one_edge:
                words = fewer
                if legs:
                    legs.keep_whole_words()
            elif steps and (legs is None or (whole and not legs.everywhere)):
                words, legs = fewer, None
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


class _Legs:
    """The steps of a word through unnamed individuals, worked out where a path comes."""

    def __init__(
        self,
        words: Words,
        direct: list[Detour],
        facts: Facts,
        classes: ClassFacts,
        give_up: Callable[[Gap], None],
    ) -> None:
        self._named, self._classes, self._give_up = facts.node, classes, give_up
        self._finals = words.finals
        self._only_whole_words = False
        self._everywhere: Mapping[Place, set[Place]] | None = None
        self._unnamed: UnnamedLegs | None = UnnamedLegs(words, direct, lambda: classes.model)
        self.targets = {facts.node(x.target) for x in direct if x.target != HERE}
        # From these places, an edge of hasValue leads back into the tree below any individual.
        self._entries = {(facts.node(x.target), x.first) for x in direct if x.inverse}

    def keep_whole_words(self) -> None:
        """Makes each leg that spells a word one step, from state 0 to 1, and drops the others.

        A closure knows only names, so it cannot join the parts of such a leg.
        """
        self._only_whole_words = True

    def leaving(self, state: int, nodes: Collection[Term]) -> Iterator[tuple[Term, Place]]:
        starts = {node: (self._named(node), state) for node in nodes}
        if self._everywhere is not None or not self._entries.isdisjoint(starts.values()):
            legs = self.everywhere
        else:
            individuals = {node for node, _ in starts.values() if not is_literal(node)}
            legs = self._below(individuals, state) if individuals else {}
        return ((node, end) for node, start in starts.items() for end in legs.get(start, ()))

    @property
    def everywhere(self) -> Mapping[Place, set[Place]]:
        """The ends of all the legs, by their start. This reads all the data."""
        if self._everywhere is None:
            self._everywhere = self._below(self._classes.individuals, None)
        return self._everywhere

    def _below(self, nodes: set[Term], state: int | None) -> dict[Place, set[Place]]:
        found = self._found(nodes if state is None else nodes | {ISOLATED}, state)
        if found.pop(ISOLATED, None):
            # Every individual has these legs, but a term that is no individual has none.
            found = {node: found[node] for node in self._classes.individuals_among(set(found))}
        ends: dict[Place, set[Place]] = defaultdict(set)
        for node, legs in found.items():
            for (source, first), (target, last) in legs:
                start, end = (self._named(source or node), first), self._named(target or node)
                if not self._only_whole_words:
                    ends[start].add((end, last))
                elif first == 0 and last in self._finals:
                    ends[start].add((end, 1))
        return ends

    def _found(self, nodes: set[Term], state: int | None) -> dict[Term, set[Leg]]:
        try:
            return self._unnamed.below(nodes, state) if self._unnamed else {}
        except limits.LimitReached as reached:
            self._give_up(reached.gap)
        except (OverBudget, NoRewritingError):
            self._give_up(_NOT_COMPILED)
        self._unnamed = None
        return {}


class _Edges:
    """The steps of a word along stated edges."""

    def __init__(self, words: Words, facts: Facts, stated: AsWritten, unused: set[Term]) -> None:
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
        self, detours: list[Detour], legs: _Legs | None, facts: Facts, classes: ClassFacts
    ) -> None:
        self._detours, self._named, self._classes = detours, facts.node, classes
        self.legs = legs
        targets = (facts.node(x.target) for x in detours if x.target)
        ends = [*(legs.targets if legs else ()), *targets]
        self.values = set(filter(is_literal, ends))

    def leaving(self, state: int, nodes: Collection[Term]) -> Iterator[tuple[Term, Place]]:
        if self.legs:
            yield from self.legs.leaving(state, nodes)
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
        found = {node for node, state in (self.legs.everywhere if self.legs else ()) if state == 0}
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

    @property
    def has_legs(self) -> bool:
        return bool(self._detours.legs and self._detours.legs.everywhere)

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
