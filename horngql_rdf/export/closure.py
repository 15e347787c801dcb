"""The entailed assertions that the data does not state, one predicate at a time.

With `headOf ⊑ worksFor` and `worksFor` having the domain Employee, the data `ann headOf maths`
gains `ann worksFor maths` and `ann a Employee`. Only one predicate's result is held at a time,
and that of a chain or a transitive property is streamed.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, groupby, islice, permutations
from operator import itemgetter

from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.role_pairs import RolePairs
from horngql_rdf.export.property_plan import PropertyPlan
from horngql_rdf.export.selection import Limit, Selection, least_closure_size
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import SAME_AS, THING, TYPE, Term, Triple, is_literal
from horngql_rdf.rdf.writing import Batch
from horngql_rdf.reasoner.properties import role_pairs
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair

BATCH = 20_000


def batches(predicate: Term, pairs: Iterable[Pair], graph: Term | None = None) -> Iterator[Batch]:
    rest = iter(pairs)
    while some := list(islice(rest, BATCH)):
        yield Batch(predicate, [x[0] for x in some], [x[1] for x in some], graph)


class Closure:
    """`also_stated` are triples beside the data's that count as stated, such as the ontology's."""

    def __init__(
        self, reasoner: Reasoner, selection: Selection, also_stated: Iterable[Triple] = ()
    ) -> None:
        self._reasoner = reasoner
        self._selection = selection
        self._facts = reasoner.facts
        self._sources = reasoner.facts.store, MemoryStore.of(also_stated)
        self.plan = PropertyPlan(reasoner)
        self._hierarchy_gaps: list[Gap] = []
        self.limit = Limit(reasoner, selection.limit)

    @cached_property
    def roles(self) -> RolePairs:
        return role_pairs(self._reasoner)

    def stated(self, *, graphs: bool) -> Iterator[Batch]:
        """The triples that are given. Without `graphs`, those of all graphs are merged."""
        store, beside = self._sources
        for predicate in self._predicates:
            if not graphs:
                yield from batches(predicate, self._stated(predicate))
                continue
            by_graph: dict[Term | None, dict[Pair, None]] = {}
            for quad in chain(store.quads(predicate=predicate), beside.quads(predicate=predicate)):
                by_graph.setdefault(quad[3], {})[quad[0], quad[2]] = None
            for graph, pairs in by_graph.items():
                yield from batches(predicate, pairs, graph)

    def check_size(self) -> None:
        """Refuse at once where a cheap lower bound shows that the result is too large."""
        for name in self._derived_properties:
            self.check_size_of(name)

    def check_size_of(self, name: Term) -> None:
        if name == SAME_AS:
            least = sum(len(names) * (len(names) - 1) for names in self._groups)
        elif not self.plan.is_simple(name) and self.roles.is_transitive(name):
            least = least_closure_size(list(self.roles.pairs(name, steps=True)))
        else:
            return
        self.limit.expect(name, least - len(self._stated(name)))

    def new(self) -> Iterator[Batch]:
        """The chosen assertions that are entailed and not stated. Raises past the limit."""
        edges = (batches(name, self.new_pairs(name)) for name in self._derived_properties)
        for batch in chain(self._new_types(), chain.from_iterable(edges)):
            self.limit.add(batch.predicate, len(batch.subjects))
            yield batch

    def new_pairs(self, name: Term) -> Iterator[Pair]:
        """The entailed pairs of one property that are not stated, each once."""
        pairs = self._entailed(name)
        if subs := self.plan.annotations.get(name):
            pairs = dict.fromkeys(chain(pairs, *map(self._entailed, subs)))
        stated = self._stated(name)
        return (pair for pair in pairs if pair not in stated)

    def gaps(self) -> list[Gap]:
        """Why the triples that have been read may not be all."""
        unfollowed = self.roles.gaps(self._reasoner.names, self._selection.has_property)
        return [*self._hierarchy_gaps, *unfollowed]

    def _new_types(self) -> Iterator[Batch]:
        selection, reasoner = self._selection, self._reasoner
        if not (selection.is_everything or selection.classes):
            return
        needs_all = selection.is_everything or selection.direct
        if needs_all:
            # With every rdf:type triple at hand, the classes share one staged evaluation.
            self._facts.index(Role(TYPE))
        names = selection.classes_to_evaluate(reasoner.classes if needs_all else ())
        members = {name: reasoner.members(name) for name in names}
        if selection.direct:
            from horngql_rdf.reasoner.hierarchy import most_specific

            members, self._hierarchy_gaps = most_specific(reasoner, members)
        wanted = [name for name in selection.classes or names if members[name] or name == THING]
        stated: dict[Term, list[Term]] = {name: [] for name in wanted}
        for source in self._sources:
            for name, member in source.lookup(TYPE, wanted, inverse=True):
                stated[name].append(member)
        for name in wanted:
            if new := sorted(members[name].difference(stated[name])):
                yield Batch(TYPE, new, [name] * len(new))

    @cached_property
    def _predicates(self) -> list[Term]:
        return sorted(set().union(*(source.predicates() for source in self._sources)))

    @cached_property
    def _derived_properties(self) -> list[Term]:
        """The chosen predicates that may have pairs which are not stated."""
        plan = self.plan
        names = plan.implied.union(plan.annotations, self._facts.own.predicates() - {TYPE})
        if self._groups:
            names.update(filter(plan.is_role, self._predicates), [SAME_AS])
        return sorted(filter(self._selection.has_property, names))

    @cached_property
    def _groups(self) -> list[list[Term]]:
        """The names of each individual that has several."""
        if not self._reasoner.has_aliases:
            return []
        facts = self._facts
        nodes = {facts.node(subject) for subject, _, _ in facts.triples(SAME_AS)}
        return [names for x in sorted(nodes) if len(names := list(facts.names([x]))) > 1]

    def _stated(self, predicate: Term) -> dict[Pair, None]:
        columns = (zip(*source.columns(predicate), strict=True) for source in self._sources)
        return dict.fromkeys(chain.from_iterable(columns))

    def _entailed(self, name: Term) -> Iterable[Pair]:
        if name == SAME_AS:
            return (pair for names in self._groups for pair in permutations(names, 2))
        if not self.plan.is_role(name):
            return self._stated(name) | dict.fromkeys(self._facts.own.pairs(name))
        words = self.plan.words(name) if self.plan.is_simple(name) else None
        if words is None or self._facts.has_aliases:
            by_subject = groupby(self.roles.pairs(name), itemgetter(0))
            return (pair for _, pairs in by_subject for pair in sorted(pairs))
        # The commonest case needs no walk: it is the union of the subproperties' columns.
        found: dict[Pair, None] = {}
        for role in sorted(role for roles, _ in words.arcs[0] for role in roles):
            for source in (self._facts.store, self._facts.own):
                pairs: Iterable[Pair] = zip(*source.columns(role.name), strict=True)
                if role.inverse:
                    pairs = ((o, s) for s, o in pairs if not is_literal(o))
                found.update(dict.fromkeys(pairs))
        return found
