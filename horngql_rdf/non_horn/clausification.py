"""Turn the original axioms into clauses, with as few choices as possible (absorption).

What rules can detect goes into the body, and only the rest becomes a choice:
`Pizza ⊓ ∀has.Veg ⊑ VegPizza` is `Pizza → VegPizza ∨ ∃has.¬Veg`, which no other node has to make.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from horngql_rdf.datatypes import builtins
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.caching import cached_method
from horngql_rdf.logic.concepts import Axiom, Concept, Role, is_data_range
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import TO_HUB, Inclusion
from horngql_rdf.logic.terms import NOTHING, OWL, THING, Term, is_reserved
from horngql_rdf.non_horn.clauses import (
    ANY,
    BOTTOM,
    HUB,
    INDIVIDUAL,
    ClauseSet,
    Label,
    LabelRule,
    Restriction,
)
from horngql_rdf.owl.approximation import intersection, is_usable, union
from horngql_rdf.rewriting.words import Built, Languages, Minimised

_TOP = OWL + "topObjectProperty"
_INCLUSIONS = {"SubPropertyOf", "EquivalentTo", "InverseOf", "Symmetric", "Transitive"}
# More disjoint classes than this are split in halves, and not taken pair by pair.
_MOST_PAIRED = 12


class ClauseSource(NamedTuple):
    axioms: Sequence[Axiom]
    # The regular part of the role hierarchy.
    inclusions: Mapping[Inclusion, Axiom]
    # The axioms that the Horn rules do not use in full.
    unused: Container[Axiom]
    data_properties: Collection[Term]
    # For an axiom that makes a property a subproperty of rdf:type, all values of the property.
    typings: Mapping[Axiom, Collection[Term]]
    # All the named classes of the axioms. Without them, a `Module` leaves nothing out.
    classes: Collection[Term] = ()
    # What one ontology's runs on different data can share: an index of `axioms`, and role words.
    guards: "Guards | None" = None
    minimised: Minimised | None = None
    built: Built | None = None


class _Subsumption(NamedTuple):
    axiom: Axiom
    sub: Concept
    sup: Concept


_Part = Axiom | _Subsumption


class Guards:
    """For each class inclusion among some axioms, a class without which it says nothing."""

    def __init__(self, axioms: Sequence[Axiom]) -> None:
        self.axioms = axioms
        # The axioms in order, with those that are inclusions taken apart, and the guard of each.
        self.parts: list[_Part] = []
        self.guards: list[Term | None] = []
        self.places: dict[Term | None, list[int]] = defaultdict(list)
        for axiom in axioms:
            sides = axiom.concepts
            if len(sides) == 2 and axiom.kind in ("SubClassOf", "EquivalentTo"):
                self._add(_Subsumption(axiom, *sides))
                if axiom.kind == "EquivalentTo":
                    self._add(_Subsumption(axiom, *reversed(sides)))
            else:
                self.parts.append(axiom)
                self.guards.append(None)

    def _add(self, inclusion: _Subsumption) -> None:
        guard = _needed_class(_simplified(inclusion.sub), lambda name: not is_reserved(name))
        self.places[guard].append(len(self.parts))
        self.parts.append(inclusion)
        self.guards.append(guard)


def _needed_class(concept: Concept, is_wanted: Callable[[Term], bool]) -> Term | None:
    """The last of the wanted classes without which the concept is empty.

    That is likely to be the rarest: many definitions share the Process of `Process ⊓ ∃in.Liver`.
    """
    if isinstance(concept, str):
        return concept if is_wanted(concept) else None
    if isinstance(concept, c.Intersection):
        found = (_needed_class(x, is_wanted) for x in reversed(concept.operands))
        return next(filter(None, found), None)
    if isinstance(concept, c.Some) and _is_known(concept.role):
        return _needed_class(concept.filler, is_wanted)
    return None


def clausify(
    source: ClauseSource,
    node: Callable[[Term], Term],
    budget: Budget,
    empty: Container[Term] = (),
) -> ClauseSet:
    """`node` gives the one term that stands for all the names of an individual.

    The `empty` classes are known to have no members but those that the clauses give them.
    """
    axioms, inclusions, unused, data_properties, typings, _, guards, minimised, built = source
    hierarchy = Hierarchy(inclusions)
    clauses = ClauseSet(hierarchy, Languages(hierarchy, budget, minimised, built))
    related: dict[Term, list[Term]] = {}
    for inclusion in inclusions:
        for role in (*inclusion.chain, inclusion.sup):
            clauses.role(role)
        if len(inclusion.chain) == 1:
            related.setdefault(inclusion.sup.name, []).append(inclusion.chain[0].name)
            related.setdefault(inclusion.chain[0].name, []).append(inclusion.sup.name)
    if guards is None or guards.axioms is not axioms:
        guards = Guards(axioms)
    _Clausifier(clauses, unused, node, empty, guards).add_all(typings)
    known = [*data_properties, *clauses.data_properties]
    clauses.data_properties = set(closure(known, lambda name: related.get(name, ())))
    return clauses


class _Clausifier:
    def __init__(
        self,
        clauses: ClauseSet,
        unused: Container[Axiom],
        node: Callable[[Term], Term],
        empty: Container[Term],
        guards: Guards,
    ) -> None:
        self._empty = empty
        self._guards = guards
        # Before this place, each inclusion with a guard that is still empty has been passed over.
        self._place = 0
        # The inclusions that wait for each empty class, and those whose class now has a label.
        self._waiting: dict[Term, list[_Subsumption]] = defaultdict(list)
        self._due: list[_Part] = []
        self._node = node
        self._clauses = clauses
        self._unused = unused
        self._axiom = Axiom("")
        self._conclusions: dict[Concept, Label] = {THING: ANY, NOTHING: BOTTOM}
        self._tests: dict[Concept, Label] = {THING: ANY, NOTHING: BOTTOM}

    def add(self, axiom: Axiom) -> None:
        self._axiom = axiom
        if isinstance(axiom, s.RuleAxiom):
            self._rule(axiom.rule)
        elif axiom.roles and not axiom.concepts:
            self._property_axiom(axiom.kind, axiom.roles)
        else:
            self._class_axiom(axiom)

    def add_all(self, typings: Mapping[Axiom, Collection[Term]]) -> None:
        """Add what is relevant from the start, and then what other clauses have made so."""
        parts = self._guards.parts
        for place, guard in enumerate(self._guards.guards):
            if guard is None or not self._is_empty(guard):
                self._place = place
                self._add_part(parts[place], typings)
        self._place = len(parts)
        for part in self._due:
            self._add_part(part, typings)

    def _add_part(self, part: _Part, typings: Mapping[Axiom, Collection[Term]]) -> None:
        if isinstance(part, _Subsumption):
            self._axiom = part.axiom
            self._subclass(part.sub, part.sup)
        elif part in typings:
            self.add_typing(part, typings[part])
        else:
            self.add(part)

    def _is_empty(self, name: Term) -> bool:
        """Whether nothing can be in the class so far."""
        return name in self._empty and name not in self._tests

    def _make_due(self, name: Term) -> None:
        """The class has just got a label, and so the inclusions that waited for it are relevant."""
        if name in self._empty:
            places = self._guards.places.get(name, ())
            self._due += (self._guards.parts[place] for place in places if place < self._place)
            self._due += self._waiting.pop(name, ())

    def add_typing(self, axiom: Axiom, values: Collection[Term]) -> None:
        """OWL 2 DL gives this no meaning. At most, it puts a subject into each of its values."""
        self._axiom = axiom
        for name in values:
            typed = self._test(c.Some(axiom.roles[0], c.OneOf((name,))))
            self._clauses.add([typed], [self._conclusion(name), self._unknown()])

    def _class_axiom(self, axiom: Axiom) -> None:
        match axiom.kind, axiom.concepts:
            case "Type", (sub, sup):
                self._subclass(sub, sup)
            case "DisjointWith", operands:
                self._disjoint(operands)
            case "DisjointUnionOf", (whole, *pieces):
                self._subclass(whole, c.Union(tuple(pieces)))
                self._subclass(c.Union(tuple(pieces)), whole)
                self._disjoint(pieces)
            case "Domain", (bound,):
                self._subclass(c.Some(axiom.roles[0], THING), bound)
            case "Range", (bound,) if _is_known(axiom.roles[0]):
                self._only(ANY, axiom.roles[0], bound)
            case "Range", (bound,):
                self._subclass(THING, c.Only(axiom.roles[0], bound))
            case "HasKey", (keyed,):
                self._rule(_key_as_rule(keyed, axiom.roles))
            case "DifferentFrom", (c.OneOf(members),):
                self._clauses.different.append(tuple(map(self._node, members)))
            case _:
                self._give_up(THING)

    def _property_axiom(self, kind: str, roles: Sequence[Role]) -> None:
        role = roles[0]
        if kind in _INCLUSIONS:
            if any(x.name == _TOP for x in (roles[:-1] if kind == "SubPropertyOf" else roles)):
                self._imply([], c.Some(TO_HUB, c.OneOf((HUB,))))
            # The hierarchy has all of these that can be used.
            self._give_up(c.Some(role, c.Some(roles[1], THING) if roles[2:] else THING))
            if kind in ("EquivalentTo", "InverseOf"):
                self._give_up(c.Some(roles[1], THING))
        elif kind in ("Reflexive", "Irreflexive"):
            loop = c.HasSelf(role)
            self._imply([], loop if kind == "Reflexive" else c.Complement(loop))
        elif kind in ("Functional", "InverseFunctional"):
            counted = role if kind == "Functional" else role.inverted
            self._imply([], c.Cardinality(counted, THING, 0, 1))
        elif kind in ("Asymmetric", "DisjointWith"):
            for pair in combinations(roles if roles[1:] else (role, role.inverted), 2):
                self._disjoint_roles(*pair)
        else:
            self._give_up(THING)

    def _disjoint_roles(self, first: Role, second: Role) -> None:
        one, other = map(self._clauses.role, (first, second))
        for role, rival in ((one, other), (other, one), (one ^ 1, other ^ 1), (other ^ 1, one ^ 1)):
            self._clauses.disjoint_roles[role].add(rival)
        if not all(map(self._is_countable, (first, second))):
            self._give_up(c.Intersection((c.Some(first, THING), c.Some(second, THING))))

    def _disjoint(self, operands: Sequence[Concept]) -> None:
        if len(operands) <= _MOST_PAIRED:
            for pair in combinations(operands, 2):
                self._subclass(c.Intersection(pair), NOTHING)
            return
        halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
        self._subclass(c.Intersection(tuple(map(union, halves))), NOTHING)
        for half in halves:
            self._disjoint(half)

    def _rule(self, rule: s.SafeRule) -> None:
        atoms = (*rule.body, *rule.head)
        names = [atom.name for atom in atoms if isinstance(atom, s.BuiltinAtom)]
        roles = s.mentioned(atoms)[1]
        is_plain = all(_is_known(role) and role.name != _TOP for role in roles)
        if not (rule.body or rule.head) or not is_plain or not all(map(builtins.is_known, names)):
            concepts, roles = s.mentioned(rule.body)
            self._give_up(next(iter((*concepts, *(c.Some(role, THING) for role in roles))), THING))
            return
        for role in roles:
            self._clauses.role(role)
        tests = {x: self._any_test(x, INDIVIDUAL) for x in s.mentioned(rule.body)[0]}
        conclusions = {x: self._conclusion(x) for x in s.mentioned(rule.head)[0]}
        is_horn = self._axiom not in self._unused and all(isinstance(x, str) for x in conclusions)
        is_horn &= not any(isinstance(atom, s.DifferentAtom) for atom in atoms)
        renamed = (tuple(map(self._renamed, side)) for side in (rule.body, rule.head))
        made = LabelRule(s.SafeRule(*renamed), tests, conclusions, self._axiom, is_horn)
        self._clauses.rules.append(made)

    def _renamed(self, atom: s.Atom) -> s.Atom:
        terms = [self._node(x) if isinstance(x, str) else x for x in s.arguments(atom)]
        match atom:
            case s.ClassAtom(first) | s.RangeAtom(first) | s.PropertyAtom(first):
                return type(atom)(first, *terms)  # type: ignore[arg-type]
            case s.SameAtom() | s.DifferentAtom():
                return type(atom)(*terms)
        return atom

    def _give_up(self, needed: Concept) -> None:
        """Say that the axiom's effect is not known wherever `needed` may hold."""
        if self._axiom in self._unused:
            self._clauses.add([self._test(self._weakened(needed))], [self._unknown()])

    def _unknown(self) -> Label:
        label = self._clauses.new_label()
        self._clauses.unknown[label] = self._axiom
        return label

    def _subclass(self, sub: Concept, sup: Concept) -> None:
        sub = _simplified(sub)
        if empty := _needed_class(sub, self._is_empty):
            self._waiting[empty].append(_Subsumption(self._axiom, sub, sup))
        elif isinstance(sub, c.OneOf) and not is_data_range(sub):
            self._detect(sub, self._conclusion(sup))
        elif isinstance(sub, c.Union) and not is_data_range(sub):
            for operand in sub.operands:
                self._subclass(operand, sup)
        elif not self._is_testable(sub):
            self._imply([], c.Union((c.Complement(sub), sup)))
        elif isinstance(sup, str):
            self._detect(sub, self._conclusion(sup))
        else:
            self._imply(self._body(sub), sup)

    def _imply(self, body: list[Label], concept: Concept) -> None:
        """Say that a node with all the labels is in the concept."""
        concept = _simplified(concept)
        if isinstance(concept, c.Intersection) and not is_data_range(concept):
            for operand in concept.operands:
                self._imply(body, operand)
            return
        if isinstance(concept, c.Only) and _is_known(concept.role):
            source = body[0] if len(body) == 1 else self._clauses.new_label()
            self._clauses.add(body, [source])
            self._only(INDIVIDUAL if source == ANY else source, concept.role, concept.filler)
            return
        body, heads = list(body), []
        for choice in _choices(concept):
            if not is_data_range(choice) and self._is_testable(failure := _negation(choice)):
                body += self._body(failure)
            else:
                heads.append(choice)
        for head in heads:
            # A choice that holds for want of neighbours, or of members, need not be made.
            is_limit = isinstance(head, c.Only | c.Cardinality) and len(heads) > 1
            if is_limit or (isinstance(head, c.Complement) and not is_data_range(head)):
                body += self._body(self._weakened(_negation(head)))
        self._clauses.add(body, [self._conclusion(head) for head in heads], self._axiom)

    def _only(self, source: Label, role: Role, filler: Concept) -> None:
        self._note_sort(role, filler)
        self._push(source, role, self._conclusion(filler))
        if _is_malformed(filler):
            self._clauses.add([source, self._test(c.Some(role, THING))], [self._unknown()])

    def _push(self, source: Label, role: Role, target: Label) -> None:
        clauses = self._clauses
        if role.name != _TOP:
            clauses.add_universal(source, clauses.role(role), target)
            return
        self._imply([], c.Some(TO_HUB, c.OneOf((HUB,))))
        at_hub = clauses.new_label()
        clauses.add_universal(source, clauses.role(TO_HUB), at_hub)
        clauses.add_universal(at_hub, clauses.role(TO_HUB.inverted), target)

    def _conclusion(self, concept: Concept) -> Label:
        """A label whose nodes are all in the concept."""
        concept = _simplified(concept)
        if concept not in self._conclusions:
            if isinstance(concept, str) or is_data_range(concept):
                return self._test(concept)
            self._conclusions[concept] = label = self._clauses.new_label()
            self._define(label, concept)
        return self._conclusions[concept]

    def _define(self, label: Label, concept: Concept) -> None:
        clauses = self._clauses
        match concept:
            case c.Some(role) | c.Only(role) | c.Cardinality(role) | c.HasSelf(role) if (
                not _is_known(role)
            ):
                clauses.unknown[label] = self._axiom
            case c.Some(role, c.OneOf((member,)) as filler):
                self._note_sort(role, filler)
                clauses.has_value[label] = clauses.role(role), self._node(member)
            case c.Some(role, filler):
                self._at_least(label, role, filler, 1)
            case c.Cardinality(role, filler, low, None):
                self._at_least(label, role, filler, low)
            case c.Cardinality(role, filler, _, int(high)):
                self._at_most(label, role, filler, high)
            case c.HasSelf(role):
                clauses.has_self[label] = clauses.role(role)
            case c.OneOf((member,)):
                clauses.same_as[label] = self._node(member)
                clauses.assertions[self._node(member)].append(label)
            case c.Opaque():
                clauses.unknown[label] = self._axiom
            case c.Complement(operand) if not self._is_testable(operand):
                clauses.unknown[label] = self._axiom
            case _:
                self._imply([label], concept)

    def _at_least(self, label: Label, role: Role, filler: Concept, number: int) -> None:
        self._note_sort(role, filler)
        bound = Restriction(self._clauses.role(role), self._conclusion(filler), number)
        self._clauses.at_least[label] = bound
        if _is_malformed(filler):
            self._clauses.add([label], [self._unknown()])

    def _at_most(self, label: Label, role: Role, filler: Concept, number: int) -> None:
        clauses = self._clauses
        self._note_sort(role, filler)
        neighbour = ANY
        if not self._is_testable(filler):
            self._push(label, role, neighbour := clauses.new_label())
        counted = self._any_test(filler, neighbour)
        clauses.at_most[label] = Restriction(clauses.role(role), counted, number)
        clauses.origins[(label,)] = self._axiom
        if not self._is_countable(role):
            clauses.add([label, self._test(c.Some(role, THING))], [self._unknown()])

    def _any_test(self, concept: Concept, scope: Label) -> Label:
        """A label that each node with `scope` has if it is in the concept, by choice if need be."""
        if self._is_testable(concept):
            return self._test(concept)
        label, stand_in = self._clauses.new_label(), f"?test{len(self._tests)}"
        self._tests[stand_in] = label
        self._imply([scope], c.Union((c.Complement(concept), stand_in)))
        return label

    def _test(self, concept: Concept) -> Label:
        """A label that every node in the testable concept has."""
        concept = _simplified(concept)
        if concept not in self._tests:
            self._tests[concept] = label = self._clauses.new_label()
            if isinstance(concept, str):
                kind = self._clauses.reserved if is_reserved(concept) else self._clauses.classes
                kind[concept] = label
                self._make_due(concept)
            elif is_data_range(concept):
                self._clauses.ranges[label] = concept
            elif isinstance(concept, c.HasSelf):
                self._clauses.self_tests[self._clauses.role(concept.role)] = label
            else:
                self._detect(concept, label)
        return self._tests[concept]

    def _detect(self, concept: Concept, head: Label) -> None:
        """Say that every node in the testable concept has the label."""
        match _simplified(concept):
            case c.Union(operands) if not is_data_range(concept):
                for operand in operands:
                    self._detect(operand, head)
            case c.Some(role, filler):
                self._note_sort(role, filler)
                self._push(self._test(filler), role.inverted, head)
            case c.OneOf(members) if not is_data_range(concept):
                for member in members:
                    self._clauses.assertions[self._node(member)].append(head)
            case _:
                self._clauses.add(self._body(concept), [head])

    def _body(self, concept: Concept) -> list[Label]:
        concept = _simplified(concept)
        if isinstance(concept, c.Intersection) and not is_data_range(concept):
            return [label for operand in concept.operands for label in self._body(operand)]
        return [self._test(concept)]

    def _is_testable(self, concept: Concept) -> bool:
        """Whether rules can find all members of the concept, with no choice."""
        return self._weakened_exactly(concept)[1]

    def _weakened(self, concept: Concept) -> Concept:
        return self._weakened_exactly(concept)[0]

    @cached_method
    def _weakened_exactly(self, concept: Concept) -> tuple[Concept, bool]:
        """A testable concept that contains the given one, and whether the two are equal."""
        match concept := _simplified(concept):
            case str():
                return concept, concept in (THING, NOTHING) or not is_reserved(concept)
            case _ if is_data_range(concept):
                return concept, True
            case c.OneOf():
                return concept, True
            case c.Intersection(operands) | c.Union(operands):
                parts = [self._weakened_exactly(operand) for operand in operands]
                join = union if isinstance(concept, c.Union) else intersection
                return join(part for part, _ in parts), all(exact for _, exact in parts)
            case c.Some(role, filler) | c.Cardinality(role, filler, _, None) if _is_known(role):
                inner, exact = self._weakened_exactly(filler)
                return c.Some(role, inner), exact and isinstance(concept, c.Some)
            case c.HasSelf(role) if _is_known(role):
                exact = self._is_countable(role)
                return concept if exact else c.Some(role, THING), exact
        return THING, False

    def _is_countable(self, role: Role) -> bool:
        """Whether OWL 2 DL lets the role be counted, which means that single edges imply it."""
        return _is_known(role) and role.name != _TOP and self._clauses.hierarchy.is_simple(role)

    def _note_sort(self, role: Role, filler: Concept) -> None:
        if is_data_range(filler):
            self._clauses.data_properties.add(role.name)


def _is_known(role: Role) -> bool:
    return is_usable(role) and role.name != OWL + "topDataProperty"


def _is_malformed(filler: Concept) -> bool:
    """Such a filler may be meant as a data range, and a value takes no other label."""
    return not isinstance(filler, str) and any(isinstance(x, c.Opaque) for x in c.parts(filler))


def _negation(concept: Concept) -> Concept:
    return _simplified(c.Complement(concept))


def _simplified(concept: Concept) -> Concept:
    """With no complement at the top that can go further in, and with one bound to a cardinality."""
    match concept:
        case str():
            return concept
        case c.Complement(operand) if not is_data_range(operand):
            inner = c.negated(operand := _simplified(operand))
            is_atomic = isinstance(inner, c.Complement) and inner.operand is operand
            return inner if is_atomic else _simplified(inner)
        case c.Cardinality(role, filler, low, high):
            if high is None:
                if low == 0:
                    return THING
                return c.Some(role, filler) if low == 1 else concept
            if low:
                bounds = c.Cardinality(role, filler, low), c.Cardinality(role, filler, 0, high)
                return c.Intersection(bounds)
            return concept if high else c.Only(role, c.Complement(filler))
        case c.Intersection(operands) | c.Union(operands) if len(operands) < 2:
            empty = THING if isinstance(concept, c.Intersection) else NOTHING
            return _simplified(operands[0]) if operands else empty
    return concept


def _choices(concept: Concept) -> Iterator[Concept]:
    concept = _simplified(concept)
    if isinstance(concept, c.Union) and not is_data_range(concept):
        for operand in concept.operands:
            yield from _choices(operand)
    elif isinstance(concept, c.OneOf) and not is_data_range(concept):
        yield from (c.OneOf((member,)) for member in concept.members)
    else:
        yield concept


def _key_as_rule(keyed: Concept, roles: Sequence[Role]) -> s.SafeRule:
    ends = s.Variable("x"), s.Variable("y")
    body: list[s.Atom] = [s.ClassAtom(keyed, end) for end in ends]
    for number, role in enumerate(roles):
        value = s.Variable(str(number))
        for end in ends:
            body.append(
                s.PropertyAtom(role.name, *((value, end) if role.inverse else (end, value)))
            )
    return s.SafeRule(tuple(body), (s.SameAtom(*ends),))
