"""An ontology that has been read, with what has been compiled from it so far."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from horngql_rdf.compilation.cache import Cache, cached
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.named_rules import NamedRule, ValuesIn, body_items
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import Name, Rules, Signature
from horngql_rdf.logic.terms import NOTHING, THING, Term, is_iri, is_reserved
from horngql_rdf.owl.axioms import Statements, individuals_in
from horngql_rdf.owl.normal_form import NormalForm, normalise
from horngql_rdf.owl.vocabulary import SCHEMA_TYPES
from horngql_rdf.rdf.progress import stage
from horngql_rdf.rewriting import existentials
from horngql_rdf.rewriting.pipeline import Compilation, Program
from horngql_rdf.rewriting.role_words import RoleWords
from horngql_rdf.rewriting.supply import Supplier, Supply, supply
from horngql_rdf.rewriting.words import Minimised

# Steps for a program that rules out members of unions, before one is made that does not.
STEPS_WITH_EXCLUSIONS = 200_000
_MOST_AXIOMS_LISTED = 6


class Theory:
    """It knows no data, at most a `Signature`, and it pickles with all that has been compiled."""

    def __init__(
        self,
        statements: Statements,
        names: Names,
        missing: Iterable[Term] = (),
        addresses: Collection[str] = (),
        *,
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
        self.cache = Cache()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cache": self.cache.compiled.pickled(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, cache=Cache(state["cache"]))

    @cached_property
    def form(self) -> NormalForm:
        """Made on first use, since data with assertions of its own gets another theory."""
        with stage("compiling the ontology"), self.original.cache.unsaved.running():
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

    @cached(transient=True)
    def _supplier(self) -> Supplier:
        return Supplier(self.rules)

    @cached()
    def supply(self, signature: Signature) -> Supply:
        """The rules that can fire on data of a signature, and the classes that can have members."""
        return self._supplier().supply(signature)

    @cached()
    def with_heads(self, signature: Signature) -> tuple[Signature, tuple[NamedRule, ...]]:
        """The signature with all that the named rules can assert, and those that can fire."""
        return self._supplier().with_heads(self.named_rules, signature)

    @cached()
    def role_words(self, signature: Signature | None) -> RoleWords:
        """The paths that imply each role, on data of the signature or on any."""
        used = None if signature is None else signature.properties
        return RoleWords(self.supplied(self.rules, signature), used)

    @cached()
    def minimised(self) -> Minimised:
        """The smallest automata of role words so far. Most are the same for any signature."""
        return {}

    def knows(self, name: Term) -> bool:
        """Whether the class is the ontology's, rather than one that only the data has."""
        return name in self.statements.classes or name in (THING, NOTHING)

    @property
    @cached(transient=True)
    def unreserved_classes(self) -> tuple[Term, ...]:
        """In order."""
        return tuple(name for name in self.goals if not is_reserved(name))

    @property
    @cached()
    def vocabulary(self) -> tuple[set[Name], set[Term]]:
        """The classes and the properties in the rules. The caller must not change them."""
        return r.vocabulary(self.rules)

    @cached_property
    def nominals(self) -> set[Term]:
        """The individuals and literals in the rules."""
        return r.nominals(self.rules)

    @cached_property
    def differences(self) -> tuple[Axiom, ...]:
        return tuple(axiom for axiom in self.statements.axioms if axiom.kind == "DifferentFrom")

    def extended(self, more: Statements, axioms: Collection[Axiom]) -> "Theory":
        """This theory with some axioms of other statements, and the vocabulary of those."""
        own = self.statements
        statements = replace(
            own,
            axioms=_axioms_with(own, axioms),
            classes=own.classes | more.classes,
            properties=own.properties | more.properties,
            individuals=own.individuals | individuals_in(axioms),
        )
        statements.restore_by("axioms", partial(_axioms_with, own, tuple(axioms)))
        statements.restore_by("triples", partial(getattr, own, "triples"))
        return self._variant(statements, chains_as_rules=self._chains_as_rules)

    @cached_property
    def with_chains_as_rules(self) -> "Theory":
        """This theory for data on which its chains are too costly to compile."""
        return self._variant(self.statements, chains_as_rules=True)

    def _variant(self, statements: Statements, *, chains_as_rules: bool) -> "Theory":
        made = Theory(
            statements,
            self.names,
            self.missing_imports,
            self.addresses,
            chains_as_rules=chains_as_rules,
        )
        made.original = self.original
        return made

    @cached()
    def can_compile_chains(self, goals: tuple[Name, ...], signature: Signature) -> bool:
        """Whether `compilation` stays within its budget."""
        if self._chains_as_rules or not self._has_chains:
            return True
        try:
            self.compilation(goals, signature)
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

    @cached()
    def compilation(self, goals: tuple[Name, ...], signature: Signature) -> Compilation:
        """For evaluation beside the loop over named individuals. Raises OverBudget."""
        rules = self.supply(signature).rules
        return Compilation(rules, goals, signature, with_loop=True, minimised=self.minimised())

    @cached()
    def compilation_of_unnamed(self, signature: Signature) -> Compilation:
        """For the unnamed individuals that any property can lead to. Raises OverBudget."""
        _, properties = self.vocabulary
        rules, roles = self.supply(signature).rules, list(map(Role, properties))
        return Compilation(rules, roles, signature, with_loop=True, for_unnamed=True)

    @cached()
    def program(
        self, goals: tuple[Name, ...], signature: Signature | None, *, basic: bool = False
    ) -> Program:
        """A program for the goals on any data.

        A `basic` one leaves out what follows from equality.
        """

        def compiled(rules: Rules, steps: int) -> Program:
            compilation = Compilation(self.supplied(rules, signature), goals, signature)
            return compilation.for_any_data(Budget(steps))

        form = self.form
        if not basic and form.horn_rules is not form.all_rules:
            with suppress(OverBudget):
                return compiled(form.all_rules, STEPS_WITH_EXCLUSIONS)
        with self.naming_the_cause():
            return compiled(form.basic_rules if basic else form.horn_rules, existentials.STEPS)

    def supplied(self, rules: Rules, signature: Signature | None) -> Rules:
        """Those of some of the theory's rules that can fire on data of the signature, or on any."""
        if signature is None:
            return rules
        if rules is self.rules:
            return self.supply(signature).rules
        return supply(rules, signature).rules

    @contextmanager
    def naming_the_cause(self) -> Iterator[None]:
        """Turn a pass's OverBudget into a NoRewritingError that lists the axioms to blame."""
        try:
            yield
        except OverBudget as fault:
            raise NoRewritingError(self._too_costly(fault.culprits)) from None

    def _too_costly(self, culprits: tuple[str, ...]) -> str:
        """The culprits are a property, and for an existential its filler too."""
        name, *filler = culprits
        role = Role(name)
        about = [rule for rule in self.form.rules if role in (*r.gives(rule), *r.needs(rule))]
        # The rules that give the culprit itself come first.
        about.sort(key=lambda rule: not {role, *filler} <= set(r.gives(rule)))
        axioms = list(dict.fromkeys(self.form.rules[rule] for rule in about))
        listed = [f"  {self.names.axiom(axiom)}" for axiom in axioms[:_MOST_AXIOMS_LISTED]]
        if others := len(axioms) - len(listed):
            listed.append(f"  and {others:,} more")
        opening = "compiling the ontology passed its budget of steps, at these axioms on"
        return "\n".join([f"{opening} {self.names.role(role)}:", *listed])


def _axioms_with(statements: Statements, more: Iterable[Axiom]) -> tuple[Axiom, ...]:
    return (*statements.axioms, *more)
