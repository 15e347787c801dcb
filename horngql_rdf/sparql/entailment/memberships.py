"""The rdf:type triples that a query sees: the stated ones, and the certain class assertions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set

from horngql_rdf.evaluation.as_written import AsWritten
from horngql_rdf.evaluation.edges import Table
from horngql_rdf.evaluation.individuals import IndividualTest
from horngql_rdf.evaluation.top_down import (
    FEW_ORIGINS,
    ISOLATED,
    NodesByState,
    Origins,
    TopDown,
    origins,
)
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import NAMED_INDIVIDUAL, THING, TYPE, Term
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.protocol import Pair

# An engine finds this many members of a class in the time that one subject takes to test.
_MEMBERS_PER_TEST = 4
_TYPE = Role(TYPE)


class Memberships:
    def __init__(self, reasoner: Reasoner, stated: AsWritten) -> None:
        self._reasoner, self._stated = reasoner, stated
        self._individuals = IndividualTest(
            reasoner.facts, reasoner.theory.domain, lambda: reasoner.individuals
        )

    def pairs(self, subjects: Set[Term] | None, classes: Set[Term] | None) -> Iterable[Pair]:
        """(subject, class), each once. None allows any term."""
        if classes is None or (subjects is not None and len(classes) > len(subjects)):
            found = dict.fromkeys(self._all() if subjects is None else self._of(subjects))
            return found if classes is None else [pair for pair in found if pair[1] in classes]
        return ((x, name) for name in classes for x in self.members(name, subjects))

    def members(self, name: Term, among: Set[Term] | None) -> Set[Term]:
        # The reasoner has the store's assertions already, but not all of the ontology's triples.
        in_store = not is_entailed(name)
        if among is None:
            table = self._stated.table(_TYPE.inverted, [name], in_store=in_store)
            stated = set(table.get(name, ()))
        else:
            table = self._stated.table(_TYPE, among, in_store=in_store)
            stated = {x for x in among if name in table.get(x, ())} if table else set()
        if in_store:
            return stated
        found = self._whole(name) if among is None else self._among(name, among)
        return found | stated if stated else found

    def origins(self, name: Term) -> Origins | None:
        """Where the members of the class must be; None if they may be anywhere."""
        if not (is_entailed(name) and self._reasoner.theory.knows(name)):
            return Origins({name}, set(), set())
        return origins(self._reasoner.evaluation(name).automaton, name)

    def individuals(self, terms: Set[Term]) -> set[Term]:
        """Those of the terms that are individuals."""
        return self._individuals.among(terms)

    def _whole(self, name: Term) -> Set[Term]:
        reasoner, facts = self._reasoner, self._reasoner.facts
        can_look_up = facts.store.is_indexed and reasoner.theory.knows(name)
        starts = self.origins(name) if can_look_up else None
        if starts and starts.size(facts.store, FEW_ORIGINS) < FEW_ORIGINS:
            return reasoner.members_among(name, list(facts.names(starts.nodes(facts))))
        return reasoner.members(name)

    def _among(self, name: Term, terms: Set[Term]) -> set[Term]:
        store, most = self._reasoner.facts.store, _MEMBERS_PER_TEST * len(terms)
        starts = self.origins(name) if store.runs_sparql and len(terms) > FEW_ORIGINS else None
        if starts and starts.size(store, most) < most:
            return set(self._whole(name) & terms)
        found = self._reasoner.members_among(name, [ISOLATED, *terms])
        return self.individuals(terms) if ISOLATED in found else found

    def _all(self) -> Iterator[Pair]:
        yield from self._stated.pairs(TYPE)
        for name in (THING, *self._reasoner.classes):
            yield from ((x, name) for x in self._reasoner.members(name))

    def _of(self, subjects: Set[Term]) -> Iterator[Pair]:
        reasoner, facts = self._reasoner, self._reasoner.facts
        individuals = self.individuals(subjects)
        table = self._stated.table(_TYPE, list(facts.with_aliases(subjects)))
        for subject in subjects:
            yield from ((subject, name) for name in table.get(subject, ()))
        for subject in individuals:
            yield subject, THING
            stated = (name for x in facts.names([facts.node(subject)]) for name in table.get(x, ()))
            yield from ((subject, name) for name in stated if is_entailed(name))
        names: Table = defaultdict(list)
        for subject in individuals:
            names[facts.node(subject)].append(subject)
        # One search for all the classes costs a server one request for each level.
        searches: dict[TopDown, NodesByState] = defaultdict(dict)
        nodes = set(names)
        for name in filter(is_entailed, reasoner.theory.statements.classes) if nodes else ():
            searches[reasoner.top_down(name)][name] = nodes
        for search, asked in searches.items():
            for name, found in search.decide(asked).items():
                yield from ((subject, name) for node in found for subject in names[node])


def is_entailed(name: Term) -> bool:
    """False for types like owl:Class, which match only where they are stated."""
    return name != NAMED_INDIVIDUAL and is_class_assertion(name)
