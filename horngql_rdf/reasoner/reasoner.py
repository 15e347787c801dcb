"""One ontology over one body of data: the plan for each question, and what is known so far."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from horngql_rdf.compilation.theory import Program, Theory
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.individuals import individuals
from horngql_rdf.evaluation.runs import Runs
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import NOTHING, SAME_AS, TYPE, Term, Triple, is_literal, is_reserved
from horngql_rdf.non_horn.audit import Audit, merged_but_different
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.owl.vocabulary import SCHEMA_TYPES
from horngql_rdf.reasoner.axioms_in_data import embedded_in
from horngql_rdf.reasoner.settings import Settings
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.stores.protocol import Store

if TYPE_CHECKING:
    from horngql_rdf.non_horn.completeness import Auditor
    from horngql_rdf.reasoner.completions import Completions

# A search from one individual that meets more configurations gives way to staged evaluation.
MOST_CONFIGURATIONS = 50_000


class Reasoner:
    """Remembers what it has read, so the store must not change meanwhile."""

    def __init__(
        self,
        theory: Theory,
        data: Store | Facts,
        prefixes: Mapping[str, str] | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.settings = settings or Settings()
        own = theory.names
        more = {key: iri for key, iri in (prefixes or {}).items() if key not in own.prefixes}
        self.names = Names(own.prefixes | more, own.labels)
        self.facts = data if isinstance(data, Facts) else Facts(data, theory.statements.facts)
        self.ontology = theory
        theory, self.ignored, imports = embedded_in(self.facts.store, theory)
        self.ignored_imports = [] if self.settings.ignore_imports else imports
        self.theory = theory
        self.signature = self.facts.signature(theory.rules, theory.goals)
        self._supply = supply(theory.rules, self.signature)
        self._narrow: dict[Term, Evaluation] = {}

    @property
    def unread(self) -> int:
        """How many axioms and imports are left out whole, so that nothing is known of them."""
        return len(self.theory.missing_imports) + len(self.ignored) + len(self.ignored_imports)

    @cached_property
    def caveats(self) -> list[str]:
        """Why answers may be incomplete, apart from unused axioms and missing imports."""
        return []

    @cached_property
    def needs_checks(self) -> bool:
        """Whether data of this vocabulary can have a conflict, or need an unused axiom."""
        has_differences = any(x.kind == "DifferentFrom" for x in self.theory.statements.axioms)
        return NOTHING in self._supply.classes or bool(self.live_leftovers) or has_differences

    @property
    def skips_checks(self) -> bool:
        """Whether work on the whole data that could change the result is left out."""
        return self.settings.skip_checks and self.needs_checks

    @cached_property
    def live_leftovers(self) -> list[Leftover]:
        """Those that the data's vocabulary does not rule out."""
        return [x for x in self.theory.form.leftovers if x.trigger in self._supply.classes]

    @cached_property
    def _whole(self) -> tuple[Program, Evaluation] | NoRewritingError:
        """One automaton for all classes, so that questions share their work."""
        goals = None if self.live_leftovers else self.theory.goals
        try:
            program = self.theory.program(goals, self.signature)
        except NoRewritingError as error:
            return error
        return program, Evaluation(program.automaton, self.facts)

    def evaluation(self, name: Term) -> Evaluation:
        """One that has a state for the ontology's class."""
        if not isinstance(self._whole, NoRewritingError):
            return self._whole[1]
        # The part that is too costly may have nothing to do with this class.
        if name not in self._narrow:
            automaton = self.theory.program((name,), self.signature).automaton
            self._narrow[name] = Evaluation(automaton, self.facts)
        return self._narrow[name]

    @cached_property
    def individuals(self) -> set[Term]:
        return individuals(self.facts, self.theory.domain)

    @cached_property
    def classes(self) -> list[Term]:
        """Those of the ontology and those that only the data has, less the reserved ones."""
        asserted = (name for name in self.facts.index(Role(TYPE)) if is_class_assertion(name))
        names = self.theory.statements.classes.union(asserted)
        return sorted(name for name in names if not is_reserved(name))

    @cached_property
    def has_aliases(self) -> bool:
        """Whether owl:sameAs joins individuals: some ontologies put it between classes."""
        domain = self.theory.domain
        joined = {term for s, _, o in self.facts.triples(SAME_AS) if s != o for term in (s, o)}
        return bool(joined) and (
            joined.isdisjoint(domain.schema) or not joined.isdisjoint(self.individuals)
        )

    def members(self, name: Term) -> set[Term]:
        """The certain answers for a class, by every name. The caller must not change the set."""
        nodes = (
            self.evaluation(name).accepted(name)
            if self.theory.knows(name)
            else self.facts.members(name)
        )
        if nodes is None:
            return self.individuals
        # Literals sort first, and this is far quicker than asking each.
        if is_literal(min(nodes, default="")):
            nodes = {node for node in nodes if not is_literal(node)}
        return set(self.facts.names(nodes)) if self.facts.has_aliases else nodes

    def classes_of(self, individual: Term, among: Sequence[Term] | None = None) -> list[Term]:
        """Of the given classes, or of all, those that the individual is certainly in."""
        node = self.facts.node(individual)
        asserted = {name for _, name in self.facts.edges(Role(TYPE, inverse=True), [node])}
        if among is None:
            names = self.theory.statements.classes.union(filter(is_class_assertion, asserted))
            among = sorted(name for name in names if not is_reserved(name))
        found = self._accepting([name for name in among if self.theory.knows(name)], node)
        return [name for name in among if name in found or name in asserted]

    def _accepting(self, names: Iterable[Term], node: Term) -> set[Term]:
        if self.facts.store.lookup_cost and not isinstance(self._whole, NoRewritingError):
            runs = Runs(self._whole[1], Budget(MOST_CONFIGURATIONS))
            try:
                return {name for name in names if runs.accepts(name, node)}
            except OverBudget:
                pass
        return {name for name in names if self.evaluation(name).accepts(name, node)}

    @property
    def is_consistent(self) -> bool:
        """As far as is known."""
        return self.evaluation(NOTHING).accepted(NOTHING) == set() and not self.audit.violations

    @cached_property
    def audit(self) -> Audit:
        """Reads all that the unused axioms speak of."""
        axioms = self.theory.statements.axioms
        merged = tuple(merged_but_different(axioms, self.facts.node))
        if not self.live_leftovers or isinstance(self._whole, NoRewritingError):
            return Audit(tuple(self.live_leftovers), merged)
        found = self.auditor().audit()
        return replace(found, violations=merged + found.violations)

    def auditor(self) -> "Auditor":
        """Raises NoRewritingError where the whole ontology is too costly to compile."""
        from horngql_rdf.non_horn.completeness import Auditor

        if isinstance(self._whole, NoRewritingError):
            raise self._whole
        program, evaluation = self._whole
        axioms, rules = self.theory.statements.axioms, (self._supply.rules, program.datalog)
        return Auditor(self.live_leftovers, axioms, *rules, evaluation, self._audited)

    def _audited(self) -> set[Term]:
        """The individuals, and the members of a class like rdf:Statement that an axiom tests."""
        parts = (part for x in self.live_leftovers for part in c.parts(x.residue))
        tested = {x for x in parts if isinstance(x, str) and is_reserved(x)} - SCHEMA_TYPES
        stated = (s for s, p, o in self.theory.statements.triples if p == TYPE and o in tested)
        return self.individuals.union(stated, *map(self.facts.members, tested))

    @cached_property
    def completions(self) -> "Completions":
        from horngql_rdf.reasoner.completions import Completions

        return Completions(self)

    def assuming(
        self, axioms: Iterable[Axiom], facts: Collection[Triple], budget: Budget
    ) -> "Reasoner":
        """With more axioms and facts in the same vocabulary, compiled within the budget."""
        own = self.theory.statements
        statements = replace(own, axioms=(*own.axioms, *axioms), facts=(*own.facts, *facts))
        theory = Theory(statements, self.theory.names, (), self.theory.addresses, budget)
        return Reasoner(theory, self.facts.store if facts else self.facts)
