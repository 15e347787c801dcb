"""What the clauses can give on data of some vocabulary, if every member of each union is taken.

This is PAGOdA's upper bound (Zhou et al., JAIR 2015) on names alone. It keeps the clauses that can
fire, indexed by what they conclude, and tells which classes and properties need only the automaton.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.caching import cached_method
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.hierarchy import Chain
from horngql_rdf.logic.terms import LANG_STRING, RDFS, XSD, Term
from horngql_rdf.non_horn.clauses import ANY, ClauseSet, Label, LabelClause, LabelRule
from horngql_rdf.non_horn.clausification import clausify
from horngql_rdf.non_horn.saturation import Saturation
from horngql_rdf.reasoner.case_problem import clause_source

# The clauses are kept with the theory, and serve any number of questions.
_UNLIMITED = 1 << 62
# No intersection of these and their complements has just a few values.
_ROOMY = {RDFS + "Literal", LANG_STRING} | {
    XSD + name
    for name in (
        *("string", "anyURI", "dateTime", "dateTimeStamp", "date"),
        *("decimal", "integer", "nonNegativeInteger", "float", "double"),
    )
}


class Push(NamedTuple):
    """A node with the source gives the target to its neighbours along the role."""

    source: Label
    role: Role
    target: Label


@cached(transient=True)
def saturation_of(theory: Theory) -> Saturation:
    """All the axioms as clauses, with each individual under the name that the axiom gives it."""
    source = clause_source(theory, {})
    # The clauses leave out the chains that run as rules on named individuals.
    chains = [
        s.RuleAxiom("Rule", rule=rule)
        for rule, axiom in theory.form.named_rules.items()
        if isinstance(rule, s.SafeRule) and axiom.kind in ("SubPropertyOf", "Transitive")
    ]
    budget = Budget(_UNLIMITED)
    clauses = clausify(source._replace(axioms=(*source.axioms, *chains)), str, budget)
    return Saturation(clauses, budget)


@cached(transient=True)
def upper_bound(theory: Theory, used: frozenset[Term]) -> "UpperBound":
    """`used` are the classes and properties of the clauses that the data uses."""
    return UpperBound(theory, used)


class UpperBound:
    def __init__(self, theory: Theory, used: frozenset[Term]) -> None:
        self._theory, self.used = theory, used
        self.saturation = saturation_of(theory)
        self.clauses: ClauseSet = self.saturation.clauses
        self.classes = self.clauses.classes | self.clauses.reserved
        self.properties = {role.name for role in self.clauses.roles}
        self.labels = {*self.saturation.plain, *self.clauses.ranges}
        """Those that some node may have."""
        self.roles: dict[Role, int] = {}
        """Those that some edge may have without an inclusion, with their numbers."""
        self.rules: list[LabelRule] = []
        self._close()
        self._index()

    def _close(self) -> None:
        clauses, labels = self.clauses, self.labels
        labels.update(label for name, label in self.classes.items() if name in self.used)
        for term, asserted in clauses.assertions.items():
            labels.update(x for x in asserted if clauses.same_as.get(x) != term)
        for name in self.properties & self.used:
            self._add_role(Role(name))
        size = None
        while size != (size := (len(labels), len(self.roles))):
            waiting = list(labels)
            for label in waiting:
                new = set(self._consequences(label)) - labels
                labels |= new
                waiting += new
            labels.update(x for role, x in clauses.self_tests.items() if self._has_edges(role))
            self.rules = list(filter(self._may_match, clauses.rules))
            for rule in self.rules:
                labels.update(rule.conclusions.values())
                for role in s.mentioned(rule.rule.head)[1]:
                    self._add_role(role)

    def _add_role(self, role: Role) -> None:
        self.roles.update((x, self.clauses.role(x)) for x in (role, role.inverted))

    def _consequences(self, label: Label) -> Iterator[Label]:
        clauses = self.clauses
        for clause in clauses.fired(label, self.labels):
            yield from clause.head
        if label in clauses.at_least:
            yield clauses.at_least[label].filler
        if role := self._edge_of(label):
            self._add_role(role)
        for number in self.roles.values() if label in clauses.senders else ():
            yield from clauses.targets(label, number)

    def _edge_of(self, label: Label) -> Role | None:
        """The role of the edge that a node with the label has."""
        clauses = self.clauses
        if bound := clauses.at_least.get(label) or clauses.has_value.get(label):
            return clauses.roles[bound[0]]
        return clauses.roles[clauses.has_self[label]] if label in clauses.has_self else None

    def _has_edges(self, role: int) -> bool:
        return not self.clauses.letters(role).isdisjoint(self.roles.values())

    def _may_match(self, rule: LabelRule) -> bool:
        roles = map(self.clauses.role, s.mentioned(rule.rule.body)[1])
        return self.labels.issuperset(rule.tests.values()) and all(map(self._has_edges, roles))

    def _index(self) -> None:
        clauses = self.clauses
        self.clauses_for: dict[Label, list[LabelClause]] = defaultdict(list)
        self.pushes_to: dict[Label, list[Push]] = defaultdict(list)
        self.pushes_from: dict[Label, list[Push]] = defaultdict(list)
        # The existentials, hasValue and hasSelf restrictions that give an edge of a role.
        self.givers: dict[Role, list[Label]] = defaultdict(list)
        fired = {x for label in self.labels for x in clauses.fired(label, self.labels)}
        for clause in sorted(fired):
            for label in clause.head:
                self.clauses_for[label].append(clause)
        for label in sorted(self.labels):
            if role := self._edge_of(label):
                self.givers[role].append(label)
            for role, number in self.roles.items() if label in clauses.senders else ():
                for target in clauses.targets(label, number):
                    self.pushes_to[target].append(Push(label, role, target))
                    self.pushes_from[label].append(Push(label, role, target))
        self.maximums = sorted(x for x in self.labels & clauses.at_most.keys() if self.counted(x))
        self.nominals = {x: term for x, term in clauses.same_as.items() if x in self.labels}
        self.self_tests = {label: clauses.roles[x] for x, label in clauses.self_tests.items()}
        self.unknown = [axiom for x, axiom in clauses.unknown.items() if x in self.labels]

    def may_be_stated(self, role: Role) -> bool:
        return role.name in self.used or role.name not in self.properties

    def counted(self, maximum: Label) -> list[Role]:
        """The roles of the edges that a maximum counts."""
        return self.below(self.clauses.roles[self.clauses.at_most[maximum].role])

    @cached_method
    def below(self, role: Role) -> list[Role]:
        """The roles of the single edges that imply the role."""
        if role.name not in self.properties:
            return [role]
        return sorted(self.clauses.hierarchy.below(role) & self.roles.keys())

    @cached_method
    def chains(self, role: Role) -> list[tuple[Chain, Role]]:
        """The chains that imply the role and can have a path, each with the role that it gives."""
        hierarchy = self.clauses.hierarchy
        found = ((x, sup) for sup in hierarchy.below(role) for x in hierarchy.chains.get(sup, ()))
        return sorted((x, sup) for x, sup in found if all(map(self.letters, x)))

    @cached_method
    def letters(self, role: Role) -> list[Role]:
        """The roles of the edges on any path that implies the role."""
        if role.name not in self.properties:
            return [role]
        numbers = self.clauses.letters(self.clauses.role(role))
        return [x for x, number in self.roles.items() if number in numbers]

    def gives_value(self, existential: Label) -> bool:
        need = self.clauses.at_least[existential]
        return need.filler in self.clauses.ranges or self.clauses.is_data(need.role)

    @cached_method
    def may_force_value(self, existential: Label) -> bool:
        """False if the value that it asks for can always be one that occurs nowhere else."""
        clauses, need = self.clauses, self.clauses.at_least[existential]
        role = clauses.roles[need.role]
        pushed = (x for x in clauses.ranges if any(y.role == role for y in self.pushes_to[x]))
        labels = {need.filler, *pushed, *clauses.tested_ranges(need.role)} & clauses.ranges.keys()
        return not all(
            isinstance(x, c.Datatype) and x.name in _ROOMY and not x.facets
            for x in map(clauses.ranges.__getitem__, labels)
        )

    @cached_property
    def can_merge(self) -> bool:
        """Whether two nodes may turn out to be one."""
        return bool(self.maximums or self.nominals) or any(
            isinstance(atom, s.SameAtom) for rule in self.rules for atom in heads(rule)
        )

    def can_add_to_class(self, name: Term) -> bool:
        """False if the automaton finds all its members from the stated facts."""
        return self.can_merge or self.classes.get(name) in self._affected

    def can_add_to_property(self, name: Term) -> bool:
        """False if the stated facts and the Horn rules give all its pairs."""
        return self.can_merge or any(x.name in self._affected for x in self.letters(Role(name)))

    def can_add_edges(self, name: Term) -> bool:
        """False if a pair that it gains can only be a stated one under other names."""
        letters = self.letters(Role(name))
        given = {role.name for role, labels in self.givers.items() if labels}
        return any(x.name in self._affected or x.name in given for x in letters)

    @cached_property
    def _affected(self) -> Collection[Label | Term]:
        """The labels and the properties that a choice or a rule on named individuals leads to."""
        clauses = self.clauses
        after: dict[Label | Term, list[Label | Term]] = defaultdict(list)
        starts: list[Label | Term] = [*self.self_tests, *self._in_leftovers()]
        # A value may be unnamed, or of a kind that no test can decide.
        starts += clauses.ranges
        for label in self.labels:
            for clause in self.clauses_for[label]:
                starts += clause.head if len(clause.head) > 1 else ()
                for premise in clause.body:
                    after[premise].append(label)
            for source, role, _ in self.pushes_to[label]:
                after[source].append(label)
                after[role.name].append(label)
            if edge := self._edge_of(label):
                after[label].append(edge.name)
            if label in clauses.at_least:
                after[label].append(clauses.at_least[label].filler)
                if edge and self.gives_value(label) and self.may_force_value(label):
                    starts.append(edge.name)
        for rule in self.rules:
            starts += [*rule.conclusions.values(), *(x.name for x in s.mentioned(heads(rule))[1])]
        certain = {ANY, *self.saturation.plain} - {*self.classes.values()}
        return set(closure(starts, lambda x: () if x in certain else after.get(x, ())))

    def _in_leftovers(self) -> Iterator[Label | Term]:
        """What the axioms conclude beyond the automaton's rules, even with no choice."""
        concepts: list[c.Concept] = []
        for left in self._theory.form.leftovers:
            # An opaque residue does not say which part of its axiom is left.
            is_opaque = isinstance(left.residue, c.Opaque)
            concepts += [left.residue, *left.choices, *(left.axiom.concepts if is_opaque else ())]
        for part in (x for concept in concepts for x in c.parts(concept)):
            if isinstance(part, str) and self.classes.get(part) in self.labels:
                yield self.classes[part]
            elif isinstance(part, c.Some | c.Cardinality | c.HasSelf):
                yield part.role.name


def heads(rule: LabelRule) -> list[s.Atom]:
    """What the rule can conclude. A rule that needs x and y to differ also holds if x is y."""
    differing = (x for x in rule.rule.body if isinstance(x, s.DifferentAtom))
    return [*rule.rule.head, *(s.SameAtom(x.first, x.second) for x in differing)]
