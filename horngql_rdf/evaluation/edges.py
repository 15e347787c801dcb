"""The edge reader: all that evaluation reads of a store's edges, and what is kept of them.

It looks a predicate up until a scan is cheaper. `AsWritten` shows its edges as they were written,
and `Facts` with one node for all the names of an individual and all the literals of a value.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cached_property, partial
from itertools import filterfalse, product

from horngql_rdf.datatypes.literals import PLAIN_LITERAL, STRINGS, canonical, is_number
from horngql_rdf.evaluation.break_even import BreakEven
from horngql_rdf.evaluation.look_ahead import Chains
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import LANG_STRING, STRING, TYPE, Literal, Term, is_literal
from horngql_rdf.stores.outline import Outline
from horngql_rdf.stores.protocol import Columns, Pair, Scope, Store
from horngql_rdf.stores.syntax import is_writable, written

# For each term, the other ends of its edges of one role.
Table = dict[Term, list[Term]]

# Look-ups of one predicate that cost less than reading this many triples never lead to a scan.
FREE_LOOKUPS = 2_000
# A scan also serves all later look-ups, so it may cost this many times as much as the earlier ones.
_SCAN_ADVANTAGE = 4
# Listing the predicates of some terms may cost this many triples. Past it, all are taken.
_FREE_DESCRIPTIONS = 10_000
# Fewer triples than this cost little as they are, and more are too many for one reply.
SMALLEST_OUTLINE, _LARGEST_OUTLINE = 2_000, 20_000_000
# Most spellings of a value are in no triple. As a rule, so many cost as much as one that is.
_MISSES_PER_TERM = 8
# A language tag up to this length is looked up in every mix of upper and lower case.
_LONGEST_TAG = 7
# An engine that compares numbers as doubles is exact up to this many digits.
_EXACT_DIGITS = 15


class EdgeReader:
    """Reads one store, which must not change meanwhile. Callers must not change what they get."""

    def __init__(self, store: Store, canonical: Callable[[Term], Term]) -> None:
        """`canonical` gives one spelling to all the literals of a value."""
        self.store, self.canonical = store, canonical
        self._scanned: dict[Term, Columns] = {}
        self._outline: Outline | None = None
        self._indexes: dict[Role, Table] = {}
        self._looked_up: dict[Role, Table] = defaultdict(dict)
        # The terms of which every edge has been looked up, outwards and inwards.
        self._described: dict[bool, dict[Term, set[Term]]] = {False: {}, True: {}}
        self._chains = Chains(store)
        self._costs: dict[Term, BreakEven] = defaultdict(
            partial(BreakEven, _SCAN_ADVANTAGE * FREE_LOOKUPS)
        )

    def is_in_memory(self, predicate: Term) -> bool:
        """Whether `columns` reads nothing more from a store."""
        return not self.store.is_indexed or predicate in self._scanned

    def read_outline(self, classes: Collection[Term], properties: Collection[Term]) -> None:
        """Prepares for work on all the data in these terms. Literals stay on the server."""
        if self._outline is not None or not self.store.batches_lookups:
            return
        size = self.store.total(classes, properties, _LARGEST_OUTLINE)
        found = None
        if SMALLEST_OUTLINE <= size < _LARGEST_OUTLINE:
            # A server may hold far more than the ontology is about.
            most = _SCAN_ADVANTAGE * size
            types = [TYPE] if self.store.count(TYPE, None, most) < most else []
            found = self.store.outline({*properties, *types} - self._scanned.keys())
        self._outline = outline = found or Outline({}, {})
        self._scanned |= {x: y for x, y in outline.edges.items() if x not in outline.holders}

    def holders(self, predicate: Term) -> list[Term] | None:
        """Its subjects, if the outline shows that it has only literals, and they are unread."""
        outline = self._outline
        if outline is None or predicate not in outline.holders or self.is_in_memory(predicate):
            return None
        return None if outline.edges[predicate][0] else outline.holders[predicate]

    def subjects(self, predicate: Term) -> list[Term]:
        outline = self._outline
        if outline is None or predicate not in outline.holders:
            return self.store.subjects(predicate)
        return outline.edges[predicate][0] + outline.holders[predicate]

    @property
    def has_outline(self) -> bool:
        return bool(self._outline and self._outline.edges)

    def columns(self, predicate: Term) -> Columns:
        """The subjects and the objects of all the predicate's triples. A scan is made only once."""
        if not self.store.is_indexed:
            # Data from files is held as columns already.
            return self.store.columns(predicate)
        if predicate not in self._scanned:
            self._scanned[predicate] = self.store.columns(predicate)
        return self._scanned[predicate]

    def pairs(self, predicate: Term) -> Iterable[Pair]:
        """The same as pairs. They are not kept, so that a pass over all the data can stream."""
        return zip(*self._scanned.get(predicate) or self.store.columns(predicate), strict=True)

    def table(self, role: Role, terms: Collection[Term]) -> Table:
        """The role's edges from these terms, and perhaps others. A literal's key is canonical."""
        if role not in self._indexes:
            if (found := self.look_up(role, terms)) is not None:
                return found
            subjects, objects = self.columns(role.name)
            if role.inverse:
                self._indexes[role] = grouped(map(self.canonical, objects), subjects)
            else:
                self._indexes[role] = grouped(subjects, objects)
        return self._indexes[role]

    def look_up(self, role: Role, terms: Collection[Term]) -> Table | None:
        """`table` by look-ups alone, or None if the caller should use `columns`."""
        if not self.store.is_indexed:
            return None
        found: Table = {key: [] for key in self._unknown(role, terms)}
        if not found:
            return self._looked_up[role]
        found |= {key: [] for key in self._unknown(role, self._chains.ahead(role, found))}
        if role.inverse and any(map(is_literal, found)):
            if not self._add_by_value(role.name, found):
                return None
        elif self._should_scan(role.name, len(found)):
            return None
        else:
            for name, other in self.store.lookup(role.name, list(found), role.inverse):
                found[name].append(other)
            self._chains.note(role, found)
        self._looked_up[role].update(found)
        return self._looked_up[role]

    def reached(self, role: Role, names: Collection[Term]) -> list[Term] | None:
        """The ends of the role's edges from some names, or None if the caller should use `columns`.

        An engine finds them faster than a `table`, since it need not say which end is whose.
        """
        if self._should_scan(role.name, len(names)):
            return None
        return self.store.neighbours(role.name, names, role.inverse)

    def prefetch(self, roles: Collection[Role], terms: Collection[Term]) -> list[Term]:
        """Looks up several roles in one request for each direction, where that saves time.

        Returns the ends of the edges that it has read.
        """
        if len(roles) <= 1 or not self.store.batches_lookups or any(map(is_literal, terms)):
            return []
        ends = []
        for inverse in (False, True):
            unread = (x for x in roles if x.inverse == inverse and not self.is_in_memory(x.name))
            wanted = {x.name: keys for x in unread if (keys := self._unknown(x, terms))}
            if len(wanted) <= 1:
                continue
            names = [
                name for name, keys in wanted.items() if not self._should_scan(name, len(keys))
            ]
            starts = set[Term]().union(*(wanted[name] for name in names))
            found: dict[Term, Table] = {name: {key: [] for key in starts} for name in names}
            for term, name, other in self.store.lookup_many(names, starts, inverse):
                found[name][term].append(other)
                ends.append(other)
            for name, table in found.items():
                self._looked_up[Role(name, inverse)].update(table)
        return ends

    def _unknown(self, role: Role, terms: Iterable[Term]) -> list[Term]:
        """The keys of those terms whose edges of the role have yet to be looked up."""
        known, described = self._looked_up[role], self._described[role.inverse]
        keys = map(self.canonical, terms) if role.inverse else filterfalse(is_literal, terms)
        return [key for key in keys if key not in known and key not in described]

    def _should_scan(self, predicate: Term, terms: int) -> bool:
        """Whether a look-up of so many terms should give way to a scan, which is then made."""
        if not self.is_in_memory(predicate):
            cost = _SCAN_ADVANTAGE * self.store.cost_of_lookup(terms)
            if self._costs[predicate].is_reached(cost, partial(self.store.count, predicate, None)):
                self.columns(predicate)
        return self.is_in_memory(predicate)

    def _add_by_value(self, predicate: Term, found: Table) -> bool:
        """Adds the subjects that have each key in any spelling. False if a scan has to do that."""
        terms = _count_spellings(found)
        if self.store.lists_literals_cheaply:
            terms = max(len(found), terms // _MISSES_PER_TERM)
        if not self._can_spell(found) or self._should_scan(predicate, terms):
            return False
        spelt = []
        for key in found:
            if spellings := _spellings(key):
                spelt += spellings
            elif len(found) == 1 and (subjects := self._with_number(predicate, key)) is not None:
                found[key] = subjects
            else:
                return False
        if spelt:
            for value, subject in self.store.lookup(predicate, spelt, inverse=True):
                found.get(self.canonical(value), []).append(subject)
        return True

    def _can_spell(self, keys: Iterable[Term]) -> bool:
        """A datatype that the ontology defines adds spellings that only a scan finds."""
        return self.canonical is canonical or not any(map(is_literal, keys))

    def _with_number(self, predicate: Term, value: Term) -> list[Term] | None:
        """A number has endless spellings, so an engine picks the subjects that could have one."""
        is_exact = is_number(value) and len(Literal.of(value).text) <= _EXACT_DIGITS
        if not (is_exact and is_writable(predicate)):
            return None

        def pattern(scope: Scope) -> str:
            test = f"isLiteral(?y) && (!isNumeric(?y) || ?y = {Literal.of(value).text})"
            return f"{scope(f'?x {written(predicate)} ?y')} FILTER({test})"

        if (rows := self.store.solutions(["?x"], pattern)) is None:
            return None
        pairs = self.store.lookup(predicate, [row[0] for row in rows], inverse=False)
        return [subject for subject, other in pairs if self.canonical(other) == value]

    def predicates(self, terms: Collection[Term] | None, inverse: bool) -> set[Term]:
        """All of them, or at least those that leave the terms; if `inverse`, that reach them."""
        if terms is None or not self.store.is_indexed:
            return self._predicates
        keys = {self.canonical(x) for x in terms if inverse or not is_literal(x)}
        described = self._described[inverse]
        if not (self._can_spell(keys) and all(map(_spellings, keys))):
            return self._predicates
        if new := keys - described.keys():
            # One look-up for each term: on a server, one for each predicate soon costs less.
            if _count_spellings(new) * self.store.lookup_cost > _FREE_DESCRIPTIONS:
                return self._predicates
            for key in new:
                self._describe(key, inverse)
        return set().union(*map(described.__getitem__, keys))

    def _describe(self, key: Term, inverse: bool) -> None:
        """Looks up every edge that leaves the term; if `inverse`, that reaches it."""
        edges: Table = defaultdict(list)
        for term in _spellings(key):
            quads = self.store.quads(value=term) if inverse else self.store.quads(subject=term)
            for subject, predicate, value, _ in quads:
                if not inverse or self.canonical(value) == key:
                    edges[predicate].append(subject if inverse else value)
        for predicate, others in edges.items():
            self._looked_up[Role(predicate, inverse)][key] = others
        self._described[inverse][key] = set(edges)

    @cached_property
    def _predicates(self) -> set[Term]:
        return self.store.predicates()


def grouped(keys: Iterable[Term], others: Iterable[Term]) -> Table:
    """The table of two columns. Read it with `get`, since a subscript would add the key."""
    table: Table = defaultdict(list)
    for key, other in zip(keys, others, strict=True):
        table[key].append(other)
    return table


def _count_spellings(keys: Iterable[Term]) -> int:
    return sum(len(_spellings(key)) for key in keys)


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
