"""The one query of a class, as text in a target language, or the reason why there is none."""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

from horngql_rdf.compilation.headers import QueryHeader
from horngql_rdf.compilation.refusals import inexpressible, not_stratified, too_large
from horngql_rdf.compilation.rewriters import (
    OwnEvaluator,
    QueryScope,
    affordable_goals,
    rewriter_for,
)
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Gap
from horngql_rdf.dialects.datalog import write_datalog
from horngql_rdf.dialects.dot import drawing, write_dot
from horngql_rdf.dialects.layout import Lines, comment
from horngql_rdf.dialects.notation import Notation
from horngql_rdf.dialects.sparql import is_writable, write_sparql
from horngql_rdf.dialects.sparql_values import UNREAD_SPELLINGS, RangeWriter
from horngql_rdf.dialects.value_tests import Inexpressible
from horngql_rdf.errors import InputError, NoRewritingError
from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.automaton import Automaton, Kind, reachable
from horngql_rdf.logic.concepts import Role, defines_expression
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.formulas import Formula
from horngql_rdf.logic.rules import InRange, Signature, can_be_stated, nominals, vocabulary
from horngql_rdf.logic.terms import NOTHING, SAME_AS, THING, Term
from horngql_rdf.rewriting.positive import TooLarge
from horngql_rdf.rewriting.rewriter import NotStratified, Rewriter
from horngql_rdf.rewriting.union import to_union

if TYPE_CHECKING:
    from horngql_rdf.dialects.labels import Labels
    from horngql_rdf.dialects.mapped_schema import GraphMapping

Dialect = Literal["sparql", "gql", "cypher", "uc2rpq", "pq", "datalog", "dot"]
DIALECTS: tuple[Dialect, ...] = get_args(Dialect)
GRAPH_DIALECTS = ("gql", "cypher")

_COMMENT_SIGNS = {"sparql": "#", "gql": "--", "cypher": "//", "dot": "//"}
# Past so many rules, compiling only what one class needs is much quicker than compiling all.
_LARGE_ONTOLOGY = 20_000
_MOST_COMPILED_ALONE = 3


class QueryText(str):
    """A printed query, which also knows why it may miss answers."""

    gaps: tuple[Gap, ...] = ()


class Queries:
    """The queries of an ontology's classes: for any data, or for data that keeps to a signature."""

    def __init__(
        self,
        theory: Theory,
        own: OwnEvaluator,
        signature: Signature | None = None,
        *,
        same_as: bool = False,
        consistent: bool = True,
        unread: int = 0,
    ) -> None:
        """`unread` counts the axioms and imports that are left out whole, the data's too."""
        self._unread = unread or len(theory.missing_imports)
        self.theory = theory
        self._own = own
        self._consistent = consistent
        self._is_basic = False
        self._rewriters: dict[QueryScope, Rewriter | NoRewritingError] = {}
        self._compiled_alone: set[Term] = set()
        self._mapping: GraphMapping | None = None
        if signature:
            # Rules about named individuals assert invented classes, which no data can state.
            stated = frozenset(name for name in signature.classes if can_be_stated(name))
            signature = replace(signature, classes=stated)
        self.stated = signature
        self.signature = signature
        self.same_as = same_as
        if signature is None:
            said = theory.statements
            self.same_as = any(
                p == SAME_AS and s != o and s not in said.schema for s, p, o in said.facts
            )
            if self.same_as and (aliases := own.aliases()):
                classes = frozenset(filter(can_be_stated, theory.goals))
                self.signature = Signature(classes, said.properties, aliases)

    @classmethod
    def for_mapping(cls, theory: Theory, own: OwnEvaluator, mapping: "GraphMapping") -> "Queries":
        """The queries for a user's own property graph, whose mapping is its signature."""
        properties = frozenset({*mapping.types, *mapping.values})
        aliases = own.aliases()
        signature = Signature(frozenset({THING, *mapping.labels}), properties - {SAME_AS}, aliases)
        made = cls(theory, own, signature, same_as=SAME_AS in properties)
        made._mapping = mapping
        return made

    @property
    def rewriter(self) -> Rewriter:
        return self._rewriter_for(THING)

    def best_for(self, name: Term, dialect: Dialect) -> "Queries":
        """These queries, or the basic ones if only those include one for the class.

        Basic queries leave out what follows from equality, which may add recursion.
        They give no wrong answer, and their `gaps` say that they may miss some.
        """
        if self._basic is None or not self.theory.knows(name) or self._has_exact(name, dialect):
            return self
        return self._basic if self._basic._has_exact(name, dialect) else self

    @cached_property
    def _basic(self) -> "Queries | None":
        if self._is_basic or set(self.theory.form.basic_rules) == set(self.theory.rules):
            return None
        made = copy(self)
        made._is_basic, made._header = True, replace(self._header, is_basic=True)
        return made

    def kind(self, name: Term) -> Kind | None:
        """The simplest kind that the class has, with or without what basic queries leave out.

        None if compiling its rules passes the budget.
        """
        kind = None
        with suppress(NoRewritingError):
            kind = self._rewriter_for(name).kind(name)
        if self._basic is None or (kind is not None and kind <= Kind.REGULAR):
            return kind
        return min((x for x in (kind, self._basic.kind(name)) if x is not None), default=None)

    @cached_property
    def unused(self) -> int:
        """How many axioms and imports that are not used in full can apply to such data."""
        leftovers = self.theory.form.leftovers
        possible = self.theory.supply(self.stated).classes if self.stated else None
        live = {x.axiom for x in leftovers if possible is None or x.trigger in possible}
        # The header names a class expression of the question by itself.
        return sum(not defines_expression(axiom) for axiom in live) + self._unread

    def gaps(self, name: Term | None = None) -> list[Gap]:
        """Why the query of the class, or with none any query, may miss answers."""
        return self._header.gaps(name)

    @cached_property
    def _header(self) -> QueryHeader:
        return QueryHeader(
            self.theory, self.stated, self.same_as, self._mapping, self.unused, self._is_basic
        )

    def _rewriter_for(self, name: Term) -> Rewriter:
        """All classes are compiled together, unless some make that too costly for the others."""
        is_alone = name in self._compiled_alone
        found = self._compiled(name, frozenset({name}) if is_alone else None)
        if not (is_alone or _is_affordable(found)):
            for goals in affordable_goals(self.theory, basic=self._is_basic):
                if name in goals and _is_affordable(other := self._compiled(name, goals)):
                    found = other
                    break
        if isinstance(found, NoRewritingError):
            raise NoRewritingError(str(found))
        return found

    def _compiled(self, name: Term, goals: frozenset[Term] | None) -> Rewriter | NoRewritingError:
        # The search for conflicts cannot assume that there are none.
        consistent = self._consistent and name != NOTHING
        scope = QueryScope(
            goals=goals,
            signature=self.signature,
            consistent=consistent,
            same_as=self.same_as,
            is_basic=self._is_basic,
        )
        if scope not in self._rewriters:
            try:
                self._rewriters[scope] = rewriter_for(self.theory, scope, self._own)
            except NoRewritingError as fault:
                # Compiling passed its budget, and would only do so again. The fault itself would
                # keep all of that work alive through its traceback.
                self._rewriters[scope] = NoRewritingError(str(fault))
        return self._rewriters[scope]

    def automaton(self, name: Term) -> Automaton:
        """The paper's automaton of a class, with nothing simplified."""
        return reachable(self.theory.program((name,), self.signature).automaton, [name])

    def drawing(self, name: Term) -> dict[str, Any]:
        return drawing(self.automaton(name), name, self.theory.names, self.theory.form.meanings)

    def formula(self, name: Term, dialect: Dialect) -> Formula:
        """Raises NoRewritingError where the dialect has no query for the class."""
        names = self.theory.names
        if not self.theory.knows(name):
            formula: Formula = f.Member(frozenset({name}))
            same = f.Edge(frozenset({Role(SAME_AS), Role(SAME_AS, inverse=True)}))
            return algebra.reach(algebra.star(same), formula) if self.same_as else formula
        try:
            formula = self._rewriter_for(name).formula(name, _most(dialect))
        except NotStratified as fault:
            raise NoRewritingError(not_stratified(name, dialect, fault, self.theory)) from None
        except TooLarge as fault:
            raise NoRewritingError(too_large(name, fault, names)) from None
        if term := self._unwritable(formula, dialect):
            raise NoRewritingError(
                f"the query for {names.readable(name)} would have to name {names.readable(term)},"
                " which SPARQL cannot. `ask` answers it all the same."
            )
        if dialect == "sparql" and self._has_ranges:
            try:
                for test in _value_tests(formula):
                    RangeWriter("?v", names.term).condition(test.range)
            except Inexpressible as fault:
                raise NoRewritingError(inexpressible(name, dialect, fault, names)) from None
        # Where nothing can exist, the search for conflicts must still return a row.
        return f.Among(frozenset({THING})) if (name, formula) == (NOTHING, f.TRUE) else formula

    def has_query(self, name: Term, dialect: Dialect) -> bool:
        """Whether `text` prints a query for the class."""
        if self._has_exact(name, dialect):
            return True
        return self._basic is not None and self._basic._has_exact(name, dialect)

    def _has_exact(self, name: Term, dialect: Dialect) -> bool:
        try:
            most, rewriter = _most(dialect), self._rewriter_for(name)
        except NoRewritingError:
            return False
        if not rewriter.has_query(name, most):
            return False
        formula = rewriter.formula(name, most)
        if self._has_ranges and (tests := _value_tests(formula)):
            try:
                self._written(f.Or(tuple(tests)), dialect)
            except Inexpressible:
                return False
        return not self._unwritable(formula, dialect)

    @cached_property
    def _has_ranges(self) -> bool:
        return any(isinstance(rule, InRange) for rule in self.theory.rules)

    def text(
        self,
        name: Term,
        dialect: Dialect,
        individual: Term | None = None,
        *,
        repeatable_elements: bool = False,
        exact: bool = False,
    ) -> QueryText:
        """The query under a header that says what it assumes and what it may miss.

        With `exact`, a class that has only a basic query is refused.
        """
        if dialect not in DIALECTS:
            raise InputError(f"unknown target {dialect!r}; choose from {', '.join(DIALECTS)}")
        if repeatable_elements and dialect != "gql":
            raise InputError("`--repeatable-elements` names a match mode of GQL; add `--to gql`")
        is_large = len(self.theory.rules) > _LARGE_ONTOLOGY
        is_whole = any(scope.goals is None for scope in self._rewriters)
        if is_large and not is_whole and len(self._compiled_alone) < _MOST_COMPILED_ALONE:
            self._compiled_alone.add(name)
        chosen = self if exact or dialect in ("datalog", "dot") else self.best_for(name, dialect)
        try:
            body = chosen._body(name, dialect, individual, state_mode=repeatable_elements)
        except Inexpressible as fault:
            raise NoRewritingError(inexpressible(name, dialect, fault, self.theory.names)) from None
        gaps = chosen.gaps(name)
        sentences = [
            *self._header.assumptions(name, individual, is_graph=dialect in GRAPH_DIALECTS)
        ]
        sentences += [gap.sentence for gap in gaps]
        text = QueryText(
            "\n".join([*comment(_COMMENT_SIGNS.get(dialect, "%"), sentences), *body, ""])
        )
        text.gaps = tuple(gaps)
        return text

    def _body(
        self, name: Term, dialect: Dialect, individual: Term | None, *, state_mode: bool
    ) -> Lines:
        names = self.theory.names
        if dialect == "datalog":
            return write_datalog(self.automaton(name), name, names, individual)
        if dialect == "dot":
            return write_dot(self.drawing(name))
        formula = self.formula(name, dialect)
        if dialect != "uc2rpq":
            return self._written(formula, dialect, individual, state_mode=state_mode)
        try:
            return Notation(names, individual).union(to_union(formula))
        except TooLarge as fault:
            raise NoRewritingError(
                f"the UC2RPQ for {names.readable(name)} would have {fault.size:,} disjuncts."
                " `--to pq` prints the same query without multiplying it out."
            ) from None

    def _written(
        self,
        formula: Formula,
        dialect: Dialect,
        individual: Term | None = None,
        *,
        state_mode: bool = False,
    ) -> Lines:
        names = self.theory.names
        if dialect in GRAPH_DIALECTS:
            from horngql_rdf.compilation.graph_queries import graph_query

            return graph_query(
                formula, dialect, self._mapping or self._labels, individual, state_mode=state_mode
            )
        if dialect != "sparql":
            return Notation(names, individual).positive(formula)
        if individual and not is_writable(individual):
            raise InputError(f"a SPARQL query cannot name {names.readable(individual)}")
        limits = [UNREAD_SPELLINGS] if self._has_ranges and _value_tests(formula) else []
        return [*comment("#", limits), *write_sparql(formula, names, self.domain, individual)]

    @cached_property
    def _labels(self) -> "Labels":
        from horngql_rdf.compilation.graph_queries import labels_of

        return labels_of(self.theory)

    @cached_property
    def domain(self) -> Domain:
        """What makes a term an individual, without the terms that SPARQL cannot name."""
        domain = self.theory.domain
        return replace(
            domain,
            **{key: frozenset(filter(is_writable, terms)) for key, terms in vars(domain).items()},
        )

    @cached_property
    def _odd_terms(self) -> set[Term]:
        classes, properties = vocabulary(self.theory.rules)
        terms = (*self.theory.goals, *classes, *properties, *nominals(self.theory.rules))
        return {term for term in terms if not is_writable(term)}

    def _unwritable(self, formula: Formula, dialect: Dialect) -> Term | None:
        if dialect != "sparql" or not self._odd_terms:
            return None
        return min(self._odd_terms & f.terms_of(formula), default=None)


def _is_affordable(compiled: Rewriter | NoRewritingError) -> bool:
    return isinstance(compiled, Rewriter) and compiled.can_simplify


def _most(dialect: Dialect) -> Kind:
    """The most general kind of class that the dialect can say."""
    return Kind.NESTED if dialect in GRAPH_DIALECTS else Kind.REGULAR


def _value_tests(tree: Formula | f.Path) -> set[f.ValueIn]:
    if isinstance(tree, f.ValueIn):
        return {tree}
    return set().union(*map(_value_tests, tree.children))
