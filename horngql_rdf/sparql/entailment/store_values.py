"""Let the store filter and sort the values of a property, and read back only those that matter.

For `?x a :Record ; :date ?d` with `ORDER BY DESC(?d) LIMIT 10`, the store gives the subjects of
the latest dates. They are only candidates: the query then runs on them as on any others, so the
class is tested with all the reasoning, and the user's own filter and order have the last word.
"""

from collections.abc import Iterable, Sequence, Set
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import LANG_STRING, SAME_AS, STRING, XSD, Term, is_literal
from horngql_rdf.sparql.entailment.graph import EntailedGraph
from horngql_rdf.sparql.entailment.store_joins import stated_roles
from horngql_rdf.sparql.oxigraph import deviations
from horngql_rdf.sparql.oxigraph.scratch import Scratch
from horngql_rdf.sparql.syntax.conditions import VALUE
from horngql_rdf.sparql.syntax.patterns import PRIVATE, Pattern, is_unknown, is_variable
from horngql_rdf.sparql.syntax.query import Condition
from horngql_rdf.stores.protocol import GraphPattern, Pair, Scope
from horngql_rdf.stores.syntax import edge, union

# A filter that lets more subjects through is given up.
MOST_SUBJECTS = 5_000
# The datatypes within which all servers sort alike, and those for which only Oxigraph is trusted.
_SORTED = {XSD + name for name in ("integer", "decimal", "date", "dateTime", "gYear", "gYearMonth")}
_SORTED_BY_OXIGRAPH = {*_SORTED, STRING, LANG_STRING, XSD + "double", XSD + "float"}
# Stands for the datatype of a value that has no place in any of those orders.
_UNSORTED = f"<{PRIVATE}unsorted>"
_KIND = (
    f"COALESCE(IF(DATATYPE({VALUE}) IN (<{XSD}integer>, <{XSD}decimal>) && !isNumeric({VALUE}),"
    f" {_UNSORTED}, DATATYPE({VALUE})), {_UNSORTED})"
)


class FirstValues(NamedTuple):
    """All the values that sort before some bound, and at least the subjects that have one."""

    subjects: Set[Term]
    values: Set[Term]


class StoreValues:
    """The pairs of one pattern `?x :property ?v`, with the conditions on ?v."""

    def __init__(
        self, graph: EntailedGraph, roles: list[Role], conditions: Iterable[Condition]
    ) -> None:
        self._graph, self._roles = graph, roles
        self._store = graph.reasoner.facts.store
        self._leaves_out_blanks = False
        is_same = self._store.runs_oxigraph
        self.tests = [
            x for one in conditions if (x := one.on_oxigraph if is_same else one.portable)
        ]

    @classmethod
    def of(
        cls, graph: EntailedGraph, pattern: Pattern, conditions: Iterable[Condition]
    ) -> "StoreValues | None":
        """None unless each pair of the pattern is one stated or derived edge."""
        subject, _, value = pattern
        is_open = is_unknown(subject) and is_variable(value) and subject != value
        if not (is_open and graph.reasoner.facts.store.runs_sparql):
            return None
        roles = stated_roles(graph, pattern.predicate)
        own = [condition for condition in conditions if condition.variable == value]
        return cls(graph, roles, own) if roles else None

    def subjects(self) -> set[Term] | None:
        """At least those with a value that passes the tests. None if the store gave up."""
        rows = self._solutions(["?x"], self._matches, MOST_SUBJECTS)
        if rows is None or len(rows) >= MOST_SUBJECTS:
            return None
        return self._by_every_name(row[0] for row in (*rows, *self._elsewhere()))

    def first(self, most: int, *, descending: bool) -> FirstValues | None:
        """About so many of the first values of each datatype. None if the store cannot tell.

        SPARQL leaves the order between datatypes to each server, so they are merged here.
        """
        store = self._store
        trusted = _SORTED_BY_OXIGRAPH if store.runs_oxigraph else _SORTED
        kinds = store.solutions(["?kind"], self._with_kinds, len(trusted) + 1)
        if kinds is None or not trusted.issuperset(kind for (kind,) in kinds):
            return None
        pairs, bounds = list[Pair](), []
        for (kind,) in sorted(kinds):
            head = partial(self._head, kind, most, descending)
            if (rows := self._solutions(["?x", VALUE], head, most + 1)) is None:
                return None
            pairs += [(subject, value) for subject, value in rows]
            if len(rows) >= most:
                bounds.append([value for _, value in rows])
        pairs += self._elsewhere()
        values = {value for _, value in pairs}
        if not (bounds and all(map(_can_be_sorted, values))):
            return None
        before = _before(values, bounds, descending=descending)
        subjects = self._by_every_name(x for x, value in pairs if value in before)
        return FirstValues(subjects, set(before.values()))

    def _solutions(
        self, variables: list[str], pattern: GraphPattern, most: int
    ) -> list[tuple[Term, ...]] | None:
        """A server's rows cannot name a blank node, so once one is met they are read apart."""
        rows = self._store.solutions(variables, pattern, most)
        if rows is None and not (self._leaves_out_blanks or self._store.shares_blank_nodes):
            self._leaves_out_blanks = True
            return self._store.solutions(variables, pattern, most)
        return rows

    def _matches(self, scope: Scope) -> str:
        edges = union(scope(edge(role, "?x", VALUE)) for role in self._roles)
        if self._leaves_out_blanks:
            edges += " FILTER(!isBlank(?x))"
        # An individual may pass a test under another of its names.
        return " ".join([edges, *(f"FILTER(!isLiteral({VALUE}) || {x})" for x in self.tests)])

    def _with_kinds(self, scope: Scope) -> str:
        return f"{self._matches(scope)} BIND({_KIND} AS ?kind)"

    def _head(self, kind: Term, most: int, descending: bool, scope: Scope) -> str:
        where = f"{self._matches(scope)} FILTER(DATATYPE({VALUE}) = <{kind}>)"
        # With ?x in the order, the rows are the same however often the server evaluates this.
        order = f"{'DESC' if descending else 'ASC'}({VALUE}) ?x"
        return f"{{ SELECT DISTINCT ?x {VALUE} WHERE {{ {where} }} ORDER BY {order} LIMIT {most} }}"

    def _elsewhere(self) -> list[Pair]:
        """The pairs of the ontology, of rules and cases, and of blank nodes that were left out."""
        found: list[Pair] = []
        for name, inverse in self._roles:
            pairs = list(self._graph.stated.pairs(name, in_store=False))
            if self._leaves_out_blanks:
                pairs += self._store.pairs_with_blanks(name)
            found += (pair[::-1] if inverse else pair for pair in pairs)
        return found

    def _by_every_name(self, subjects: Iterable[Term]) -> set[Term]:
        names = {term for term in subjects if not is_literal(term)}
        self._graph.require(names, SAME_AS, None)
        return set(self._graph.reasoner.facts.with_aliases(names))


def _can_be_sorted(value: Term) -> bool:
    return is_literal(value) and deviations.TOO_LARGE not in deviations.of_literal(value)


def _before(
    values: Set[Term], heads: Sequence[Sequence[Term]], *, descending: bool
) -> dict[Term, Term]:
    """The values that sort before the last of each head, each with Oxigraph's spelling of it.

    A head was cut at its last value, so others that are equal to that one may be missing.
    """
    listed, scratch = sorted(values), Scratch()
    scratch.fill([(None, [(f"{PRIVATE}{n}", PRIVATE, value) for n, value in enumerate(listed)])])
    order = "DESC" if descending else "ASC"
    rows = scratch.store.query(f"SELECT ?n ?v {{ ?n ?p ?v }} ORDER BY {order}(?v)")
    spelt = {
        listed[int(number.value.removeprefix(PRIVATE))]: scratch.term(value)
        for number, value in rows  # type: ignore[union-attr]
    }
    places = {value: place for place, value in enumerate(spelt)}
    cut = min(max(map(places.__getitem__, head)) for head in heads)
    last = f"<{PRIVATE}{listed.index(list(spelt)[cut])}>"
    equal = scratch.store.query(f"SELECT ?v {{ {last} ?p ?last . ?n ?p ?v FILTER(?v = ?last) }}")
    tied = {spelt[list(spelt)[cut]], *(scratch.term(value) for (value,) in equal)}  # type: ignore[union-attr]
    return dict(takewhile(lambda item: item[1] not in tied, spelt.items()))
