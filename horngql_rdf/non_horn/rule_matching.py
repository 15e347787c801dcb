"""Find the instances of DL-safe rules and keys that a model breaks.

If a model has Cat(tom) and not Pet(tom), the rule `Cat(?x) -> Pet(?x)` gives the solver the clause
`Cat(tom) → Pet(tom)`. Variables stand for the nodes that have a name or a literal.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product

from horngql_rdf.datatypes import builtins, ranges
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.limits import LimitReached
from horngql_rdf.logic.terms import Term, is_literal
from horngql_rdf.non_horn.backtracking import Binding, BodyMatcher, Row, given
from horngql_rdf.non_horn.clauses import HUB, Label, LabelRule
from horngql_rdf.non_horn.model import Obstruction, Repair, SolverModel
from horngql_rdf.non_horn.sample import SOMETHING, Obstacle
from horngql_rdf.non_horn.solver import TRUE, Lit

# Starts the term of an individual that is only supposed, and to which no rule or key applies.
SUPPOSED = "?supposed"


def broken_rules(model: SolverModel) -> Iterator[Repair]:
    for rule in model.grounding.clauses.rules:
        yield from _Matcher(model, rule).repairs()


def _is_name(term: Term) -> bool:
    return term not in ("", HUB, SOMETHING) and not term.startswith(SUPPOSED)


class _Matcher(BodyMatcher[Lit]):
    def __init__(self, model: SolverModel, rule: LabelRule) -> None:
        super().__init__(model.grounding.budget)
        self._model, self._grounding, self._rule = model, model.grounding, rule
        self._head_variables = s.variables(rule.rule.head)
        # A name that is merged stands for the same node as its leader, and so is left out.
        named = (node for node in model.grounding.named.values() if node in model.labels)
        self._names = [x.term for x in named if x.individual and _is_name(x.term)]
        self._undecided: list[list[Lit]] = []

    def repairs(self) -> Iterator[Repair]:
        body, head = self._rule.rule.body, self._rule.rule.head
        # A variable that only the head has ranges over all names.
        free = sorted(self._head_variables - s.variables(body), key=lambda x: x.name)
        atoms = [*body, *(s.SameAtom(x, x) for x in free)]
        terms = (x for atom in (*body, *head) for x in s.arguments(atom) if isinstance(x, str))
        nodes = [node for term in terms if (node := self._grounding.named.get(term))]
        leaders: Binding = {node.term: self._model.leader(node).term for node in nodes}
        merges = [lit for node in nodes for lit in self._model.merges(node)]
        for binding, lits in self.matches(atoms, leaders, merges):
            if not head:
                yield partial(self._conclude, None, binding, lits)
            for atom in head:
                if (holds := self._holds(atom, binding)) is None:
                    self._undecided.append(lits)
                elif not holds:
                    yield partial(self._conclude, atom, binding, lits)
        for lits in self._undecided:
            yield Obstruction(Obstacle("unknown", axiom=self._rule.axiom), lits)

    def is_wanted(self, binding: Binding) -> bool:
        """Where the head holds already, the rest of the body cannot break the rule."""
        head = self._rule.rule.head
        if not head or not binding.keys() >= self._head_variables:
            return True
        return not all(self._holds(atom, binding) for atom in head)

    def on_undecided(self, reasons: list[Lit]) -> None:
        self._undecided.append(reasons)

    def _holds(self, atom: s.Atom, binding: Binding) -> bool | None:
        """Whether the model has an atom of the head. None if that cannot be told."""
        term = given(atom, binding)[0] or ""
        if isinstance(atom, s.ClassAtom | s.PropertyAtom) and is_literal(term):
            return True  # A literal is in no class, and has no property.
        if isinstance(atom, s.ClassAtom):
            return any(self._members(self._rule.conclusions[atom.concept], term))
        try:
            return any(self.rows(atom, binding))
        except (builtins.UndecidedError, LimitReached):
            return None

    def rows(self, atom: s.Atom, binding: Binding) -> Iterator[Row[Lit]]:
        """The arguments of which the atom is true in the model, and the solver's atom for that."""
        terms = given(atom, binding)
        match atom:
            case s.BuiltinAtom(name):
                yield from ((row, TRUE) for row in builtins.solve(name, terms))
            case s.RangeAtom(data_range):
                if terms[0] is None or (inside := ranges.contains(data_range, terms[0])) is None:
                    raise builtins.UndecidedError
                if inside:
                    yield [terms[0]], TRUE
            case s.ClassAtom(concept):
                yield from self._members(self._rule.tests[concept], terms[0])
            case s.PropertyAtom(name):
                yield from self._pairs(name, *terms)
            case s.SameAtom():
                yield from self._same(*terms)
            case _:
                yield from self._different(*terms)

    def _candidates(self, term: Term | None) -> list[Term]:
        return [term] if term else self._names

    def _members(self, label: Label, member: Term | None) -> Iterator[Row[Lit]]:
        for term in self._candidates(member):
            if (node := self._grounding.named.get(term)) and node.individual:
                lit = TRUE if label in node.base else node.lits.get(label)
                if lit in self._model.true:
                    yield [term], lit

    def _pairs(self, name: Term, subject: Term | None, value: Term | None) -> Iterator[Row[Lit]]:
        backwards = subject is None and value is not None
        start, end = (value, subject) if backwards else (subject, value)
        clauses, named = self._grounding.clauses, self._grounding.named
        roles = clauses.below(clauses.role(Role(name, backwards)))
        for term, role in product(filter(named.get, self._candidates(start)), roles):
            edges = named[term].edges.get(role, {})
            if end is not None:
                edges = {named[end]: edges[named[end]]} if named.get(end) in edges else {}
            for other, lit in edges.items():
                is_named = _is_name(other.term) and other in self._model.labels
                if is_named and lit in self._model.true:
                    yield (other.term, term) if backwards else (term, other.term), lit

    def _same(self, first: Term | None, second: Term | None) -> Iterator[Row[Lit]]:
        if first is None or second is None or first == second:
            yield from (((term, term), TRUE) for term in self._candidates(first or second))

    def _different(self, first: Term | None, second: Term | None) -> Iterator[Row[Lit]]:
        grounding = self._grounding
        for pair in product(self._candidates(first), self._candidates(second)):
            if pair[0] != pair[1]:
                grounding.budget.spend()
                yield pair, -grounding.equality(*map(grounding.node, pair))

    def _conclude(self, atom: s.Atom | None, binding: Binding, lits: list[Lit]) -> None:
        """Two names that differ in the model might be one, which is then a second way out."""
        grounding = self._grounding
        body, merges = [lit for lit in lits if lit > 0], [-lit for lit in lits if lit < 0]
        nodes = [grounding.node(term or "") for term in (given(atom, binding) if atom else ())]
        if merges:
            body = [grounding.solver.new_variable()]
            place = next(iter(grounding.named.values()))
            grounding.choose(place, [lit for lit in lits if lit > 0], [*body, *merges])
        match atom:
            case s.ClassAtom(concept):
                grounding.derive(nodes[0], self._rule.conclusions[concept], body)
            case s.PropertyAtom(name):
                grounding.link(nodes[0], grounding.clauses.role(Role(name)), nodes[1], body)
            case s.SameAtom():
                grounding.choose(nodes[0], body, [grounding.equality(*nodes)])
            case _:
                grounding.solver.imply(body)
