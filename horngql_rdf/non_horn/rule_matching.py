"""Find the instances of DL-safe rules and keys that a model breaks.

If a model has Cat(tom) and not Pet(tom), the rule `Cat(?x) -> Pet(?x)` gives the solver the clause
`Cat(tom) → Pet(tom)`. Variables stand for the nodes that have a name or a literal.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

from horngql_rdf.datatypes import builtins, ranges
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term, is_literal
from horngql_rdf.non_horn.clauses import HUB, Label, LabelRule
from horngql_rdf.non_horn.model import Obstruction, Repair, SolverModel
from horngql_rdf.non_horn.sample import SOMETHING, Obstacle
from horngql_rdf.non_horn.solver import TRUE, Lit

Binding = dict[s.Argument, Term]
# The values of the variables, and the atoms of the solver that make the body true.
Match = tuple[Binding, list[Lit]]


def broken_rules(model: SolverModel) -> Iterator[Repair]:
    for rule in model.grounding.clauses.rules:
        yield from _Matcher(model, rule).repairs()


class _Matcher:
    def __init__(self, model: SolverModel, rule: LabelRule) -> None:
        self._model, self._grounding, self._rule = model, model.grounding, rule
        # A name that is merged stands for the same node as its leader, and so is left out.
        named = (node for node in model.grounding.named.values() if node in model.labels)
        self._names = [x.term for x in named if x.individual and x.term not in (HUB, SOMETHING)]
        self._undecided: list[list[Lit]] = []

    def repairs(self) -> Iterator[Repair]:
        body, head = self._rule.rule.body, self._rule.rule.head
        # A variable that only the head has ranges over all names.
        free = sorted(s.variables(head) - s.variables(body), key=lambda x: x.name)
        atoms = [*body, *(s.SameAtom(x, x) for x in free)]
        terms = (x for atom in (*body, *head) for x in s.arguments(atom) if isinstance(x, str))
        nodes = [node for term in terms if (node := self._grounding.named.get(term))]
        leaders: Binding = {node.term: self._model.leader(node).term for node in nodes}
        merges = [lit for node in nodes for lit in self._model.merges(node)]
        for binding, lits in self._matches(atoms, leaders, merges):
            if not head:
                yield partial(self._conclude, None, binding, lits)
            for atom in head:
                if not self._holds(atom, binding, lits):
                    yield partial(self._conclude, atom, binding, lits)
        for lits in self._undecided:
            yield Obstruction(Obstacle("unknown", axiom=self._rule.axiom), lits)

    def _holds(self, atom: s.Atom, binding: Binding, lits: list[Lit]) -> bool:
        term = _given(atom, binding)[0] or ""
        if isinstance(atom, s.ClassAtom | s.PropertyAtom) and is_literal(term):
            return True  # A literal is in no class, and has no property.
        if isinstance(atom, s.ClassAtom):
            return any(self._members(self._rule.conclusions[atom.concept], term))
        try:
            return any(self._extensions(atom, binding))
        except builtins.UndecidedError:
            self._undecided.append(lits)
            return True

    def _matches(
        self, atoms: Sequence[s.Atom], binding: Binding, lits: list[Lit]
    ) -> Iterator[Match]:
        self._grounding.budget.spend(2 + len(atoms))
        if not atoms:
            yield binding, lits
            return
        atom = min(atoms, key=partial(_cost, binding))
        rest = [other for other in atoms if other is not atom]
        try:
            extensions = list(self._extensions(atom, binding))
        except builtins.UndecidedError:
            self._undecided.append(lits)
            return
        for terms, lit in extensions:
            extended = dict(binding)
            pairs = zip(s.arguments(atom), terms, strict=True)
            if all(isinstance(x, str) or extended.setdefault(x, term) == term for x, term in pairs):
                yield from self._matches(rest, extended, [*lits, lit])

    def _extensions(self, atom: s.Atom, binding: Binding) -> Iterator[tuple[Sequence[Term], Lit]]:
        """The arguments of which the atom is true in the model, and the solver's atom for that."""
        given = _given(atom, binding)
        match atom:
            case s.BuiltinAtom(name):
                if not builtins.is_ready(name, [term is not None for term in given]):
                    raise builtins.UndecidedError
                yield from ((row, TRUE) for row in builtins.solve(name, given))
            case s.RangeAtom(data_range):
                if given[0] is None or (inside := ranges.contains(data_range, given[0])) is None:
                    raise builtins.UndecidedError
                yield from [([given[0]], TRUE)] * inside
            case s.ClassAtom(concept):
                yield from self._members(self._rule.tests[concept], given[0])
            case s.PropertyAtom(name):
                yield from self._pairs(name, *given)
            case _:
                yield from self._compared(isinstance(atom, s.SameAtom), *given)

    def _members(self, label: Label, given: Term | None) -> Iterator[tuple[Sequence[Term], Lit]]:
        for term in [given] if given else self._names:
            if (node := self._grounding.named.get(term)) and node.individual:
                lit = TRUE if label in node.base else node.lits.get(label)
                if lit in self._model.true:
                    yield [term], lit

    def _pairs(
        self, name: Term, subject: Term | None, value: Term | None
    ) -> Iterator[tuple[Sequence[Term], Lit]]:
        backwards = subject is None and value is not None
        start, end = (value, subject) if backwards else (subject, value)
        along = self._grounding.clauses.role(Role(name, backwards))
        for term in [start] if start else self._names:
            node = self._grounding.named.get(term)
            for role in self._grounding.clauses.below(along) if node else ():
                for other, lit in node.edges.get(role, {}).items() if node else ():
                    is_named = (
                        other.term not in ("", HUB, SOMETHING) and other in self._model.labels
                    )
                    if is_named and lit in self._model.true and end in (None, other.term):
                        yield (other.term, term) if backwards else (term, other.term), lit

    def _compared(
        self, same: bool, first: Term | None, second: Term | None
    ) -> Iterator[tuple[Sequence[Term], Lit]]:
        grounding = self._grounding
        if same:
            known = first or second
            terms = ([known] if {first, second} <= {known, None} else []) if known else self._names
            yield from (((term, term), TRUE) for term in terms)
            return
        for pair in product([first] if first else self._names, [second] if second else self._names):
            if pair[0] != pair[1]:
                yield pair, -grounding.equality(*map(grounding.node, pair))

    def _conclude(self, atom: s.Atom | None, binding: Binding, lits: list[Lit]) -> None:
        """Two names that differ in the model might be one, which is then a second way out."""
        grounding = self._grounding
        body, merges = [lit for lit in lits if lit > 0], [-lit for lit in lits if lit < 0]
        nodes = [grounding.node(term or "") for term in (_given(atom, binding) if atom else ())]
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


def _given(atom: s.Atom, binding: Binding) -> list[Term | None]:
    return [binding.get(x, x if isinstance(x, str) else None) for x in s.arguments(atom)]


def _cost(binding: Binding, atom: s.Atom) -> int:
    """Tests come first, then steps along an edge, and last what must try every name."""
    bound = [isinstance(x, str) or x in binding for x in s.arguments(atom)]
    if all(bound):
        return 0
    if isinstance(atom, s.BuiltinAtom):
        return 1 if builtins.is_ready(atom.name, bound) else 6
    if isinstance(atom, s.PropertyAtom):
        return 2 if any(bound) else 3
    return 4 if isinstance(atom, s.ClassAtom) else 6 if isinstance(atom, s.RangeAtom) else 5
