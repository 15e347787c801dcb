"""An ontology that has been read, with what has been compiled from it so far."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, cached_property, lru_cache, wraps
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from horngql_rdf.compilation.programs import Compilation
from horngql_rdf.compilation.programs import Program as Program
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.canonical_model import Model
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.evaluation.staged import Evaluation, Nodes
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.named_rules import NamedRule, ValuesIn, body_items
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import Name, Rules, Signature
from horngql_rdf.logic.terms import NOTHING, THING, Term, is_iri
from horngql_rdf.owl.axioms import Statements, individuals_in
from horngql_rdf.owl.normal_form import NormalForm, normalise
from horngql_rdf.owl.vocabulary import SCHEMA_TYPES
from horngql_rdf.rdf.progress import stage
from horngql_rdf.rewriting import existentials
from horngql_rdf.rewriting.pipeline import to_family
from horngql_rdf.rewriting.relevance import cheaper_goals
from horngql_rdf.rewriting.supply import Supplier, Supply, supply
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Store

if TYPE_CHECKING:
    from horngql_rdf.rewriting.rewriter import Rewriter

# Results are kept for this many vocabularies of data.
REMEMBERED = 16
# Steps for a program that rules out members of unions, before one is made that does not.
STEPS_WITH_EXCLUSIONS = 200_000

_Which = Literal["all_rules", "horn_rules", "basic_rules"]
T = TypeVar("T")


class Theory:
    def __init__(
        self,
        statements: Statements,
        names: Names,
        missing: Iterable[Term] = (),
        addresses: Collection[str] = (),
        chains_as_rules: bool = False,
    ) -> None:
        self._chains_as_rules = chains_as_rules
        self.statements = statements
        self.names = names
        # The ontology as it was read, before any data added its assertions.
        self.original = self
        self.missing_imports = tuple(missing)
        self.addresses = addresses
        self.goals = (*sorted(statements.classes), NOTHING, THING)
        self._memos: dict[object, Any] = {}
        self._compilation = lru_cache(REMEMBERED)(self._compile)
        self._of_unnamed = lru_cache(REMEMBERED)(self._compile_unnamed)
        self.can_compile_chains = lru_cache(REMEMBERED)(self._can_compile_chains)
        self.supply = lru_cache(REMEMBERED)(self._supply)
        self.with_heads = lru_cache(REMEMBERED)(self._with_heads)
        self.cheaper_goals = cache(self._cheaper_goals)
        self.rewriter = lru_cache(REMEMBERED)(self._rewriter)

    @cached_property
    def form(self) -> NormalForm:
        """Made on first use, since data with assertions of its own gets another theory."""
        with stage("compiling the ontology"):
            return normalise(self.statements.axioms, self._chains_as_rules)

    @property
    def rules(self) -> Rules:
        return self.form.all_rules

    @cached_property
    def named_rules(self) -> tuple[NamedRule, ...]:
        """What the loop over named individuals runs."""
        return tuple(rule for rule in self.form.named_rules if not isinstance(rule, ValuesIn))

    @cached_property
    def value_ranges(self) -> tuple[ValuesIn, ...]:
        """The ranges that stated values are held to."""
        return tuple(rule for rule in self.form.named_rules if isinstance(rule, ValuesIn))

    @cached_property
    def named_goals(self) -> tuple[Name, ...]:
        """The classes beyond `goals` that the named rules and the value ranges test."""
        items = (item for rule in self.form.named_rules for item in body_items(rule))
        return tuple(sorted({x for x in items if isinstance(x, str) and not self.knows(x)}))

    @cached_property
    def _supplier(self) -> Supplier:
        return Supplier(self.rules)

    def _supply(self, signature: Signature) -> Supply:
        """The rules that can fire on data of a signature, and the classes that can have members."""
        return self._supplier.supply(signature)

    def _with_heads(self, signature: Signature) -> tuple[Signature, tuple[NamedRule, ...]]:
        """The signature with all that the named rules can assert, and those that can fire."""
        return self._supplier.with_heads(self.named_rules, signature)

    def knows(self, name: Term) -> bool:
        """Whether the class is the ontology's, rather than one that only the data has."""
        return name in self.statements.classes or name in (THING, NOTHING)

    @cached_property
    def vocabulary(self) -> tuple[set[Name], set[Term]]:
        """The classes and the properties in the rules. The caller must not change them."""
        return r.vocabulary(self.rules)

    def extended(self, more: Statements, axioms: Collection[Axiom]) -> "Theory":
        """This theory with some axioms of other statements, and the vocabulary of those."""
        own = self.statements
        statements = replace(
            own,
            axioms=(*own.axioms, *axioms),
            classes=own.classes | more.classes,
            properties=own.properties | more.properties,
            individuals=own.individuals | individuals_in(axioms),
        )
        return self._variant(statements, self._chains_as_rules)

    @cached_property
    def with_chains_as_rules(self) -> "Theory":
        """This theory for data on which its chains are too costly to compile."""
        return self._variant(self.statements, chains_as_rules=True)

    def _variant(self, statements: Statements, chains_as_rules: bool) -> "Theory":
        made = Theory(statements, self.names, self.missing_imports, self.addresses, chains_as_rules)
        made.original = self.original
        return made

    def _can_compile_chains(self, goals: tuple[Name, ...], signature: Signature) -> bool:
        """Whether `evaluated` stays within its budget. What this compiles is kept for that."""
        if self._chains_as_rules or not self._has_chains:
            return True
        try:
            self._compilation(goals, signature, "all_rules", True)
        except OverBudget:
            return False
        return True

    @cached_property
    def _has_chains(self) -> bool:
        return any(isinstance(rule, r.Inclusion) and rule.is_other_chain for rule in self.rules)

    @cached_property
    def domain(self) -> Domain:
        own = self.statements
        return Domain(
            own.properties,
            frozenset(filter(is_iri, own.annotation_properties)),
            frozenset(filter(is_iri, own.schema)),
            SCHEMA_TYPES,
            own.individuals,
        )

    def program(
        self, goals: tuple[Name, ...], signature: Signature | None, basic: bool = False
    ) -> Program:
        """A program for the goals on any data.

        A `basic` one leaves out what follows from equality.
        """
        form = self.form
        with self._naming_the_cause():
            if not basic and form.horn_rules is not form.all_rules:
                with suppress(OverBudget):
                    richer = self._compilation(goals, signature, "all_rules", False)
                    return richer.for_any_data(Budget(STEPS_WITH_EXCLUSIONS))
            made = self._compilation(
                goals, signature, "basic_rules" if basic else "horn_rules", False
            )
            return made.for_any_data(Budget(existentials.STEPS))

    def evaluated(
        self, goals: tuple[Name, ...], signature: Signature, facts: Facts
    ) -> tuple[Program, Evaluation]:
        """A program that is complete on these facts, with its evaluation on them."""
        with self._naming_the_cause():
            return self._compilation(goals, signature, "all_rules", True).for_facts(facts)

    def _compile(
        self,
        goals: tuple[Name, ...],
        signature: Signature | None,
        which: _Which,
        with_loop: bool,
    ) -> Compilation:
        rules = getattr(self.form, which)
        if signature:
            rules = (
                self.supply(signature) if rules is self.rules else supply(rules, signature)
            ).rules
        return Compilation(
            to_family(rules, goals, signature, with_loop=with_loop), goals, signature
        )

    def canonical_model(self, signature: Signature, facts: Facts) -> Model:
        """The unnamed individuals below these facts."""
        with self._naming_the_cause():
            compilation = self._of_unnamed(signature)
            program, evaluation = compilation.for_facts(facts)
        return Model(compilation.family, program.datalog, evaluation)

    def _compile_unnamed(self, signature: Signature) -> Compilation:
        rules = self.supply(signature).rules
        family = to_family(rules, list(map(Role, self.vocabulary[1])), signature, with_loop=True)
        return Compilation(family, family.tested(), signature)

    def _rewriter(
        self,
        signature: Signature | None,
        consistent: bool,
        same_as: bool,
        basic: bool = False,
        goals: frozenset[Name] | None = None,
    ) -> "Rewriter":
        """For the goals, or else every class. Its queries assume the ontology's facts.

        A `basic` one leaves out what follows from equality.
        """
        from horngql_rdf.compilation.rewriters import QueryScope, rewriter_for

        wanted = (*sorted(goals), THING) if goals else self.goals
        is_single = goals is not None and len(goals) == 1
        scope = QueryScope(wanted, signature, self._on_own_facts, consistent, same_as, is_single)
        with self._naming_the_cause():
            return rewriter_for(self.form, scope, basic)

    def _cheaper_goals(self, basic: bool) -> tuple[frozenset[Name], ...]:
        return cheaper_goals(self.form.basic_rules if basic else self.form.horn_rules, self.goals)

    @contextmanager
    def _naming_the_cause(self) -> Iterator[None]:
        try:
            yield
        except OverBudget as fault:
            raise NoRewritingError(self._too_costly(fault.culprits)) from None

    @cached_property
    def own_facts(self) -> Facts:
        return Facts(MemoryStore(), self._own)

    def facts_with(self, store: Store) -> Facts:
        """The store's facts and the ontology's own."""
        return Facts(store, self._own)

    @cached_property
    def _own(self) -> OwnFacts:
        if not (definitions := self.statements.datatype_definitions):
            return OwnFacts(self.statements.facts)
        from horngql_rdf.datatypes.definitions import canonical_under

        return OwnFacts(self.statements.facts, canonical_under(definitions))

    def _on_own_facts(self, automaton: Automaton) -> Callable[[Name], Nodes]:
        accepted, names = Evaluation(automaton, self.own_facts).accepted, self.own_facts.names
        return lambda state: None if (nodes := accepted(state)) is None else set(names(nodes))

    def _too_costly(self, culprits: tuple[str, ...]) -> str:
        """The culprits are a property, and for an existential its filler too."""
        role = Role(culprits[0])
        about = [
            (rule, axiom)
            for rule, axiom in self.form.rules.items()
            if role in (*r.gives(rule), *r.needs(rule))
        ]
        about.sort(key=lambda pair: not {role, *culprits[1:]} <= set(r.gives(pair[0])))
        axioms = list(dict.fromkeys(axiom for _, axiom in about))
        listed = [f"  {self.names.axiom(axiom)}" for axiom in axioms[:6]]
        listed += [f"  and {len(axioms) - 6:,} more"] * (len(axioms) > 6)
        opening = "compiling the ontology passed its budget of steps, at these axioms on"
        return "\n".join([f"{opening} {self.names.role(role)}:", *listed])


def once_per_theory(make: Callable[[Theory], T]) -> Callable[[Theory], T]:
    """Keep the result with the theory. On a live store, all else is made anew for each question."""

    @wraps(make)
    def remembered(theory: Theory) -> T:
        if make not in theory._memos:
            theory._memos[make] = make(theory)
        result: T = theory._memos[make]
        return result

    return remembered
