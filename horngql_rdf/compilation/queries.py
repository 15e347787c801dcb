"""The one query of a class, as text in a target language, or the reason why there is none."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, get_args

from horngql_rdf.compilation.refusals import not_stratified, too_large
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.dialects.datalog import write_datalog
from horngql_rdf.dialects.dot import drawing, write_dot
from horngql_rdf.dialects.layout import Lines, comment
from horngql_rdf.dialects.notation import Notation
from horngql_rdf.dialects.sparql import is_writable, write_sparql
from horngql_rdf.errors import InputError, NoRewritingError
from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.automaton import Automaton, Kind, reachable
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.formulas import Formula
from horngql_rdf.logic.rules import Signature, nominals, vocabulary
from horngql_rdf.logic.terms import NOTHING, SAME_AS, THING, Term
from horngql_rdf.rewriting.positive import TooLarge
from horngql_rdf.rewriting.rewriter import NotStratified, Rewriter
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.rewriting.union import to_union

Dialect = Literal["sparql", "gql", "uc2rpq", "pq", "datalog", "dot"]
DIALECTS: tuple[Dialect, ...] = get_args(Dialect)

_COMMENT_SIGNS = {"sparql": "#", "gql": "--", "dot": "//"}


class Queries:
    """For any data, or with a signature for the data that keeps to it."""

    def __init__(
        self,
        theory: Theory,
        signature: Signature | None = None,
        same_as: bool = False,
        consistent: bool = True,
        unread: int = 0,
    ) -> None:
        """`unread` counts the axioms and imports that are left out whole, the data's too."""
        self._unread = unread or len(theory.missing_imports)
        self.theory = theory
        self._consistent = consistent
        self.stated = signature
        self.signature = signature
        self.same_as = same_as
        if signature is None:
            own = theory.statements
            self.same_as = any(
                p == SAME_AS and s != o and s not in own.schema for s, p, o in own.facts
            )
            if aliases := theory.own_facts.signature(theory.rules).aliases:
                self.signature = Signature(frozenset(theory.goals), own.properties, aliases)

    @cached_property
    def rewriter(self) -> Rewriter:
        return self.theory.rewriter(self.signature, self._consistent, self.same_as)

    @cached_property
    def unused(self) -> int:
        """How many axioms and imports that are not used in full can apply to such data."""
        leftovers = self.theory.form.leftovers
        possible = supply(self.theory.rules, self.stated).classes if self.stated else None
        live = {x.axiom for x in leftovers if possible is None or x.trigger in possible}
        return len(live) + self._unread

    def _rewriter_for(self, name: Term) -> Rewriter:
        """The search for conflicts cannot assume that there are none."""
        if name == NOTHING:
            return self.theory.rewriter(self.signature, False, self.same_as)
        return self.rewriter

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
        # Where nothing can exist, the search for conflicts must still return a row.
        return f.Among(frozenset({THING})) if (name, formula) == (NOTHING, f.TRUE) else formula

    def has_query(self, name: Term, dialect: Dialect) -> bool:
        most, rewriter = _most(dialect), self._rewriter_for(name)
        if not rewriter.has_query(name, most):
            return False
        return not self._unwritable(rewriter.formula(name, most), dialect)

    def text(self, name: Term, dialect: Dialect, individual: Term | None = None) -> str:
        if dialect not in DIALECTS:
            raise InputError(f"unknown target {dialect!r}; choose from {', '.join(DIALECTS)}")
        body = self._body(name, dialect, individual)
        header = comment(
            _COMMENT_SIGNS.get(dialect, "%"), self._assumptions(name, dialect, individual)
        )
        return "\n".join([*header, *body, ""])

    def _body(self, name: Term, dialect: Dialect, individual: Term | None) -> Lines:
        names = self.theory.names
        if dialect == "datalog":
            return write_datalog(self.automaton(name), name, names, individual)
        if dialect == "dot":
            return write_dot(self.drawing(name))
        formula = self.formula(name, dialect)
        if dialect == "sparql":
            if individual and not is_writable(individual):
                raise InputError(f"a SPARQL query cannot name {names.readable(individual)}")
            return write_sparql(formula, names, self.domain, individual)
        if dialect == "pq":
            return Notation(names, individual).positive(formula)
        if dialect == "gql":
            from horngql_rdf.compilation.graph_queries import gql_query

            return gql_query(self.theory, formula, individual)
        try:
            return Notation(names, individual).union(to_union(formula))
        except TooLarge as fault:
            raise NoRewritingError(
                f"the UC2RPQ for {names.readable(name)} would have {fault.size:,} disjuncts."
                " `--to pq` prints the same query without multiplying it out."
            ) from None

    @cached_property
    def domain(self) -> Domain:
        """As far as a query can name it."""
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

    def _assumptions(self, name: Term, dialect: Dialect, individual: Term | None) -> Iterator[str]:
        names, theory = self.theory.names, self.theory
        if name == NOTHING:
            yield "The individuals at which the data contradicts the ontology."
        elif individual:
            yield f"Whether {names.readable(individual)} is certainly in {names.readable(name)}."
        else:
            yield f"The certain members of {names.readable(name)}."
        consistent = "" if name == NOTHING else " is consistent with the ontology,"
        same_as = "; owl:sameAs is followed" if self.same_as else ", with no owl:sameAs"
        plain = " Its types must be named classes." * (theory is theory.original)
        place = (
            "is in the graph that `export` writes,"
            if dialect == "gql"
            else "is all in the default graph"
        )
        yield (
            f"Assumes that the data{consistent} {place}"
            f" and includes the facts of the ontology file{same_as}.{plain}"
        )
        if self.stated:
            used = sorted(self.stated.classes - {THING}) + sorted(self.stated.properties)
            listed = ", ".join(map(names.term, used)) or "none"
            yield f"Good for data that uses only these of the ontology's terms: {listed}."
        if theory is not theory.original:
            yield "The class expressions and negative assertions of this data are built in."
        if unused := self.unused:
            yield f"Answers may be incomplete: `check` lists what is not used ({unused:,} in all)."


def _most(dialect: Dialect) -> Kind:
    return Kind.NESTED if dialect == "gql" else Kind.REGULAR
