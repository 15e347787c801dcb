"""One traced conflict as a pattern, which finds all others of its shape without a proof search.

From `:d1 a :A , :B` comes `?x a :A , :B`. Each match is a conflict for the same reason, since the
axioms name none of the terms that became variables, and cannot tell a value from its stand-in.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache

from horngql_rdf.conflicts.tracing import Traced
from horngql_rdf.datatypes.literals import is_well_typed
from horngql_rdf.datatypes.ranges import membership
from horngql_rdf.evaluation.named.derived import DIFFERENT_FROM
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import (
    SAME_AS,
    TYPE,
    Literal,
    Term,
    Triple,
    is_blank,
    is_literal,
    is_reserved,
)
from horngql_rdf.reasoner.stated import Stated

Binding = dict[Term, Term]


def is_plain(conflict: Traced) -> bool:
    """Whether each statement is one triple, whose ends are individuals, values or a class."""
    return all(len(statement) == 1 for statement in conflict.statements) and all(
        predicate in (TYPE, SAME_AS, DIFFERENT_FROM) or not is_reserved(predicate)
        for _, predicate, _ in conflict.triples
    )


def ends_of(triples: Iterable[Triple]) -> list[Term]:
    """The individuals and the values, each once."""
    ends = (x for triple in triples for x in (triple[:1] if triple[1] == TYPE else triple[::2]))
    return list(dict.fromkeys(ends))


class Pattern:
    def __init__(self, conflict: Traced, stated: Stated, named: Collection[Term]) -> None:
        """`named` are the individuals of the ontology."""
        self._conflict, self._facts = conflict, stated.facts
        self._canonical = stated.facts.canonical
        parts = [x for axiom in conflict.axioms for top in axiom.concepts for x in c.parts(top)]
        self._ranges = [membership(x) for x in dict.fromkeys(parts) if c.is_data_range(x)]
        self._look = cache(self._look_of)
        # A rule can compare values and compute with them.
        has_rule = any(axiom.kind == "Rule" for axiom in conflict.axioms)
        fixed = set(map(self._canonical, ends_of(conflict.ontology_facts)))
        terms = ends_of(conflict.triples)
        self._constants = {
            x: x
            for x in terms
            if x in named or self._canonical(x) in fixed or (has_rule and is_literal(x))
        }
        # With unique names, two names differ unless the data links them, perhaps elsewhere.
        is_unique = stated.settings.unique_names
        self._identity: Callable[[Term], Term] = self._facts.node if is_unique else self._canonical
        self._root = conflict.symptom.individual or next(iter(terms), "")
        self._steps = self._ordered()
        self.is_usable = (
            is_plain(conflict)
            and self._root in terms
            and len(self._steps) == len(conflict.triples)
            and not (is_unique and any(triple[1] == SAME_AS for triple in conflict.triples))
        )
        self.is_about_a_value = conflict.symptom.value is not None
        self._same_values = {x: self._canonical(x) for x in terms if is_literal(x)}
        self._distinct = len(set(map(self._identity, terms)))

    def _ordered(self) -> list[tuple[Term, Role, Term]]:
        """The triples as edges from a term that is bound by then. Mere tests come first."""
        bound, left, steps = {self._root, *self._constants}, list(self._conflict.triples), []
        if value := self._conflict.symptom.value:
            left.sort(key=lambda triple: triple != value[1])
        while left:
            tests = (x for x in left if x[0] in bound and (x[1] == TYPE or x[2] in bound))
            outwards = (x for x in left if x[0] in bound)
            inwards = (x for x in left if x[1] != TYPE and x[2] in bound)
            if not (triple := next(tests, None) or next(outwards, None) or next(inwards, None)):
                break
            left.remove(triple)
            subject, predicate, end = triple
            is_outwards = subject in bound
            role = Role(predicate, not is_outwards)
            steps.append((subject, role, end) if is_outwards else (end, role, subject))
            bound.update(ends_of([triple]))
        return steps

    def _look_of(self, term: Term) -> object:
        """All that the conflict's axioms can tell about a term, apart from its identity."""
        if not is_literal(term):
            return is_blank(term)
        value = self._canonical(term)
        inside = [is_inside(value) for is_inside in self._ranges]
        return Literal.of(term).datatype, is_well_typed(term), inside

    def roots(self) -> list[Term]:
        """All the terms at which a match can start."""
        store = self._facts.store
        _, role, end = next(step for step in self._steps if self._root in step[::2])
        if self._root in self._constants:
            return [self._root]
        if role.name == TYPE:
            return sorted(store.members([end]))
        is_subject = role.inverse == (end == self._root)
        return sorted(set(store.subjects(role.name) if is_subject else store.objects(role.name)))

    def prepare(self, roots: Collection[Term]) -> None:
        """Read at once the edges of the roots that will be tried."""
        for start, role, _ in self._steps:
            if start == self._root:
                self._facts.reader.table(role, roots)

    def matches(
        self, root: Term, used: Collection[Triple] = (), triple: Triple | None = None
    ) -> Iterator[Traced]:
        """The conflicts at the root that have no `used` triple, even if that grows meanwhile.

        With a triple, only those in which its value is the one outside its range.
        """
        seeds = [(self._root, root)]
        if triple:
            if not (own := self._conflict.symptom.value) or own[1][1] != triple[1]:
                return
            seeds.append((own[1][2], triple[2]))
        binding = dict(self._constants)
        for term, other in seeds:
            if binding.setdefault(term, other) != other or self._look(term) != self._look(other):
                return
        for found in self._extended(binding, used):
            if self._keeps_identities(found):
                values = {same: found[x] for x, same in self._same_values.items()}
                yield self._conflict.renamed(values | found)

    def _keeps_identities(self, binding: Binding) -> bool:
        """Whether two terms are the same just where those that they stand in for are."""
        identity = self._identity
        pairs = {(identity(term), identity(other)) for term, other in binding.items()}
        return len(pairs) == len({pair[1] for pair in pairs}) == self._distinct

    def _extended(self, binding: Binding, used: Collection[Triple]) -> Iterator[Binding]:
        """A depth-first search, with a stack of its own since a conflict can be a long chain."""
        stack = [self._step(0, binding, used)]
        path: list[Triple] = []
        while stack:
            del path[len(stack) - 1 :]
            is_spent = bool(used) and any(triple in used for triple in path)
            if (found := None if is_spent else next(stack[-1], None)) is None:
                stack.pop()
            elif len(stack) == len(self._steps):
                yield found[1]
            else:
                path.append(found[0])
                stack.append(self._step(len(stack), found[1], used))

    def _step(
        self, number: int, binding: Binding, used: Collection[Triple]
    ) -> Iterator[tuple[Triple, Binding]]:
        start, role, end = self._steps[number]
        node, name, reader = binding[start], role.name, self._facts.reader
        key = self._canonical(node) if role.inverse else node
        others = reader.table(role, [node]).get(key, ())
        if name == TYPE or end in binding:
            triple = node, name, end if name == TYPE else binding[end]
            if triple[2] in others and triple not in used:
                yield triple, binding
            return
        look = self._look(end)
        for other in others:
            triple = (other, name, node) if role.inverse else (node, name, other)
            if triple in used or self._look(other) != look or other in binding.values():
                continue
            # The subjects of a value have it in any spelling, and only one of them is stated.
            if role.inverse and node not in reader.table(Role(name), [other]).get(other, ()):
                continue
            yield triple, binding | {end: other}
