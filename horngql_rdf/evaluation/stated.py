"""The triples of the data and of the ontology's files, as they were written.

Unlike `Facts`, this keeps the spelling of each literal, which a query hands back.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from itertools import chain, product

from horngql_rdf.datatypes.literals import PLAIN_LITERAL, STRINGS, canonical, is_number
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import LANG_STRING, STRING, Literal, Term, is_literal
from horngql_rdf.stores.protocol import Pair, Scope, Store
from horngql_rdf.stores.syntax import is_writable, written

# Look-ups of one predicate that cost less than reading this many triples never lead to a scan.
FREE_LOOKUPS = 2_000
# A language tag up to this length is looked up in every mix of upper and lower case.
_LONGEST_TAG = 7

Table = dict[Term, list[Term]]


class Stated:
    """The triples of a store and of some other sources, as one graph. Results may repeat."""

    def __init__(self, store: Store, own: "StoreEdges", *more: "StoreEdges") -> None:
        self.canonical = own.canonical
        self._sources = [StoreEdges(store, own.canonical), own, *more]

    def pairs(self, predicate: Term, *, in_store: bool = True) -> Iterable[Pair]:
        """Without `in_store`, only the pairs of the other sources."""
        sources = self._sources[0 if in_store else 1 :]
        return chain.from_iterable(source.pairs(predicate) for source in sources)

    def neighbours(self, predicate: Term, term: Term, inverse: bool = False) -> list[Term]:
        """The objects of a subject, or the subjects of an object, which is found by its value."""
        return self.table(Role(predicate, inverse), [term]).get(self.canonical(term), [])

    def table(
        self, role: Role, terms: Collection[Term], *, in_store: bool = True
    ) -> Mapping[Term, list[Term]]:
        """The role's edges from these terms, and perhaps others. A literal's key is canonical."""
        sources = self._sources[0 if in_store else 1 :]
        tables = [table for source in sources if (table := source.table(role, terms))]
        if len(tables) == 1:
            return tables[0]
        keys = map(self.canonical, terms) if tables else ()
        return {key: [x for table in tables for x in table.get(key, ())] for key in keys}

    def prefetch(self, roles: Collection[Role], terms: Collection[Term]) -> None:
        """Says which tables will be wanted, so that a server gets one request for them."""
        if len(roles) > 1:
            self._sources[0].prefetch(roles, terms)

    def predicates(self, terms: Collection[Term] | None = None, inverse: bool = False) -> set[Term]:
        """All of them, or at least those that leave the terms; if `inverse`, that reach them."""
        return set().union(*(source.predicates(terms, inverse) for source in self._sources))

    def has_node(self, term: Term) -> bool:
        """Whether the term is the subject or the object of a triple."""
        return any(
            self.neighbours(name, term, inverse)
            for inverse in (False, True)
            for name in self.predicates([term], inverse)
        )


class StoreEdges:
    """One store. It looks up a predicate until a scan would cost no more than that has."""

    def __init__(self, store: Store, canonical: Callable[[Term], Term]) -> None:
        self._store, self.canonical = store, canonical
        self._indexes: dict[Role, Table] = {}
        self._looked_up: dict[Role, Table] = defaultdict(dict)
        # The terms of which every edge has been looked up, outwards and inwards.
        self._described: dict[bool, dict[Term, set[Term]]] = {False: {}, True: {}}
        self._spent: Counter[Term] = Counter()
        self._allowance: dict[Term, int] = {}

    def pairs(self, predicate: Term) -> Iterable[Pair]:
        return zip(*self._store.columns(predicate), strict=True)

    def table(self, role: Role, terms: Collection[Term]) -> Table:
        if role not in self._indexes:
            if self._store.is_indexed and self._look_up(role, terms):
                return self._looked_up[role]
            index = defaultdict(list)
            for subject, value in self.pairs(role.name):
                if role.inverse:
                    index[self.canonical(value)].append(subject)
                else:
                    index[subject].append(value)
            self._indexes[role] = dict(index)
        return self._indexes[role]

    def prefetch(self, roles: Collection[Role], terms: Collection[Term]) -> None:
        if not self._store.is_remote or any(map(is_literal, terms)):
            return
        for inverse, described in self._described.items():
            asked = (x for x in roles if x.inverse == inverse and x not in self._indexes)
            new = {x: {*terms} - self._looked_up[x].keys() - described.keys() for x in asked}
            new = {x: keys for x, keys in new.items() if keys and self._is_cheap(x.name, len(keys))}
            if len(new) > 1:
                keys = set().union(*new.values())
                found: dict[Term, Table] = {x.name: {key: [] for key in keys} for x in new}
                for term, name, other in self._store.lookup_many(list(found), keys, inverse):
                    found[name][term].append(other)
                for name, table in found.items():
                    self._looked_up[Role(name, inverse)].update(table)
                    self._spent[name] += self._cost(len(keys))

    def _cost(self, terms: int) -> int:
        return self._store.lookup_cost + 2 * terms

    def _is_cheap(self, predicate: Term, terms: int) -> bool:
        allowance = self._allowance.get(predicate, FREE_LOOKUPS)
        return self._spent[predicate] + self._cost(terms) <= allowance

    def _look_up(self, role: Role, terms: Collection[Term]) -> bool:
        """Adds the terms' edges to those that are known. False if a scan has to do that."""
        known, described = self._looked_up[role], self._described[role.inverse]
        keys = (
            map(self.canonical, terms) if role.inverse else (x for x in terms if not is_literal(x))
        )
        found: Table = {key: [] for key in keys if key not in known and key not in described}
        if not found:
            return True
        if not self._can_spell(found) or self._should_scan(
            role.name, sum(len(_spellings(key)) for key in found)
        ):
            return False
        spelt = []
        for key in found:
            if spellings := _spellings(key):
                spelt += spellings
            elif len(found) == 1 and (subjects := self._with_number(role.name, key)) is not None:
                found[key] = subjects
            else:
                return False
        for term, other in self._store.lookup(role.name, spelt, role.inverse) if spelt else ():
            found.get(self.canonical(term), []).append(other)
        known.update(found)
        return True

    def _can_spell(self, keys: Iterable[Term]) -> bool:
        """A datatype that the ontology defines adds spellings that only a scan finds."""
        return self.canonical is canonical or not any(map(is_literal, keys))

    def _should_scan(self, predicate: Term, terms: int) -> bool:
        is_cheap = self._is_cheap(predicate, terms)
        spent = self._spent[predicate] = self._spent[predicate] + self._cost(terms)
        if is_cheap:
            return False
        self._allowance[predicate] = 2 * spent
        return self._store.count(predicate, None, spent) < spent

    def _with_number(self, predicate: Term, value: Term) -> list[Term] | None:
        """A number has endless spellings, so an engine picks the subjects that could have one."""
        if not (is_number(value) and is_writable(predicate) and len(Literal.of(value).text) < 16):
            return None

        def pattern(scope: Scope) -> str:
            test = f"isLiteral(?y) && (!isNumeric(?y) || ?y = {Literal.of(value).text})"
            return f"{scope(f'?x {written(predicate)} ?y')} FILTER({test})"

        if (rows := self._store.solutions(["?x"], pattern)) is None:
            return None
        pairs = self._store.lookup(predicate, [row[0] for row in rows], False)
        return [subject for subject, other in pairs if self.canonical(other) == value]

    def predicates(self, terms: Collection[Term] | None, inverse: bool) -> set[Term]:
        if terms is None or not self._store.is_indexed:
            return self._predicates
        keys = {self.canonical(x) for x in terms if inverse or not is_literal(x)}
        described = self._described[inverse]
        if not (self._can_spell(keys) and all(map(_spellings, keys))):
            return self._predicates
        if new := keys - described.keys():
            # One look-up for each term: on a server, one for each predicate soon costs less.
            if (
                sum(len(_spellings(key)) for key in new) * self._store.lookup_cost
                > 5 * FREE_LOOKUPS
            ):
                return self._predicates
            for key in new:
                self._describe(key, inverse)
        return set().union(*map(described.__getitem__, keys))

    def _describe(self, key: Term, inverse: bool) -> None:
        edges: Table = defaultdict(list)
        for term in _spellings(key):
            quads = self._store.quads(value=term) if inverse else self._store.quads(subject=term)
            for subject, predicate, value, _ in quads:
                if not inverse or self.canonical(value) == key:
                    edges[predicate].append(subject if inverse else value)
        for predicate, others in edges.items():
            self._looked_up[Role(predicate, inverse)][key] = others
        self._described[inverse][key] = set(edges)

    @cached_property
    def _predicates(self) -> set[Term]:
        return self._store.predicates()


def _spellings(key: Term) -> list[Term]:
    """Every term that has this canonical form, or none if they are too many to list."""
    if not is_literal(key):
        return [key]
    text, datatype, language = Literal.of(key)
    if datatype == STRING:
        others = (f'"{text}"^^{name}' for name in (*STRINGS, PLAIN_LITERAL))
        return [key, *others, f'"{text}@"^^{PLAIN_LITERAL}']
    if datatype != LANG_STRING or len(language) > _LONGEST_TAG:
        return []
    # Some servers tell en-GB from en-gb, although they are one tag.
    tags = map("".join, product(*(dict.fromkeys((x, x.upper())) for x in language)))
    return [x for tag in tags for x in (f'"{text}"@{tag}', f'"{text}@{tag}"^^{PLAIN_LITERAL}')]
