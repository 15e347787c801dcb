"""Axioms to the Horn rules of the paper, with a leftover for all that those cannot say."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import named_rules as n
from horngql_rdf.logic import rules as r
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.rules import Name, Rule
from horngql_rdf.logic.terms import NOTHING, RDFS, THING, is_reserved
from horngql_rdf.owl.approximation import (
    intersection,
    is_testable,
    is_usable,
    over,
    pushed,
    under,
    union,
)
from horngql_rdf.owl.leftovers import KEY, Leftover, reason_for
from horngql_rdf.owl.regularity import irregular

# Later passes index a conjunction by each of its classes, which is quadratic in its width.
_WIDEST = 256


@dataclass(frozen=True)
class NormalForm:
    # Each rule with the first axiom that gave it.
    rules: Mapping[Rule, Axiom]
    leftovers: tuple[Leftover, ...]
    # What each invented class stands for.
    meanings: Mapping[Name, Concept]
    # What concerns named individuals only, each with the first axiom that gave it.
    named_rules: Mapping[n.NamedRule, Axiom]


def normalise(axioms: Iterable[Axiom]) -> NormalForm:
    made = _Normaliser()
    for axiom in axioms:
        made.add(axiom)
    for chain in irregular([rule for rule in made.rules if isinstance(rule, r.Inclusion)]):
        made.axiom = made.rules.pop(chain)
        made.give_up(_path(chain.chain), "the property chains are not regular")
    return NormalForm(made.rules, tuple(dict.fromkeys(made.leftovers)), made.meanings, made.named)


def _path(roles: Sequence[Role]) -> Concept:
    concept: Concept = THING
    for role in reversed(roles[:2]):
        concept = c.Some(role, concept)
    return concept


def _choices(concept: Concept) -> list[Concept]:
    inner = pushed(concept)
    if isinstance(inner, c.Union):
        return [choice for operand in inner.operands for choice in _choices(operand)]
    if isinstance(inner, c.Intersection) and len(inner.operands) == 1:
        return _choices(inner.operands[0])
    return [concept]


class _Normaliser:
    def __init__(self) -> None:
        self.rules: dict[Rule, Axiom] = {}
        self.named: dict[n.NamedRule, Axiom] = {}
        self.leftovers: list[Leftover] = []
        self.meanings: dict[Name, Concept] = {}
        self.axiom = Axiom("")
        self._lefts: dict[Concept, Name] = {}
        self._rights: dict[Concept, tuple[Name, list[Leftover]]] = {}

    def add(self, axiom: Axiom) -> None:
        self.axiom = axiom
        if isinstance(axiom, s.RuleAxiom):
            self._safe_rule(axiom.rule)
            return
        if axiom.roles and not axiom.concepts:
            self._property_axiom(axiom.kind, axiom.roles)
            return
        match axiom.kind, axiom.concepts:
            case "SubClassOf" | "Type", (sub, sup):
                self._subclass(sub, sup)
            case "EquivalentTo", (first, second):
                self._subclass(first, second)
                self._subclass(second, first)
            case "DisjointWith", operands:
                self._disjoint(operands)
            case "DisjointUnionOf", (whole, *pieces):
                self._subclass(whole, c.Union(tuple(pieces)))
                self._subclass(c.Union(tuple(pieces)), whole)
                self._disjoint(pieces)
            case "Domain", (bound,):
                self._subclass(c.Some(axiom.roles[0], THING), bound)
            case "Range", (bound,):
                self._subclass(c.Some(axiom.roles[0].inverted, THING), bound)
            case "HasKey", (keyed,):
                self.named.setdefault(n.Key(self._left_name(under(keyed)), axiom.roles), axiom)
                edges = [c.Some(role, THING) for role in axiom.roles]
                self.give_up(c.Intersection((keyed, *edges)), KEY)
            case "Unknown", (fault,):
                self._leave(THING, fault)
            # DifferentFrom gives no rule: it is checked against owl:sameAs.

    def _safe_rule(self, rule: s.SafeRule) -> None:
        body = tuple(
            replace(x, concept=self._left_name(under(x.concept)))
            if isinstance(x, s.ClassAtom)
            else x
            for x in rule.body
        )
        head = tuple(
            replace(x, concept=self._right_name(x.concept)) if isinstance(x, s.ClassAtom) else x
            for x in rule.head
        )
        self.named.setdefault(s.SafeRule(body, head), self.axiom)
        concepts, roles = s.mentioned(rule.body)
        needed = [*concepts, *(c.Some(role, THING) for role in roles), THING]
        self.give_up(needed[0], "SWRL rules are not run")

    def _property_axiom(self, kind: str, roles: Sequence[Role]) -> None:
        role, last = roles[0], roles[-1]
        match kind:
            case "SubPropertyOf":
                self._include(roles[:-1], last)
            case "EquivalentTo" | "InverseOf":
                other = last.inverted if kind == "InverseOf" else last
                self._include([role], other)
                self._include([other], role)
            case "Symmetric":
                self._include([role], role.inverted)
            case "Transitive":
                self._include([role, role], role)
            case "Reflexive":
                self._imply(THING, c.HasSelf(role))
            case "Irreflexive":
                self._imply(THING, c.Complement(c.HasSelf(role)))
            case "Asymmetric":
                self._imply(THING, c.Apart(role, role.inverted))
            case "DisjointWith":
                for first, second in combinations(roles, 2):
                    self._imply(THING, c.Apart(first, second))
            case "Functional" | "InverseFunctional":
                counted = role if kind == "Functional" else role.inverted
                self._imply(THING, c.Cardinality(counted, THING, 0, 1))

    def _include(self, chain: Sequence[Role], sup: Role) -> None:
        if sup.name in c.TOP_PROPERTIES:
            return
        if any(role.name in c.TOP_PROPERTIES for role in chain):
            self.give_up(_path(chain), "the top property on the left is not supported")
        elif not all(map(is_usable, (*chain, sup))):
            self.give_up(_path(chain), "it changes the meaning of a reserved property")
        else:
            self._emit(r.Inclusion(tuple(chain), sup))

    def _disjoint(self, operands: Sequence[Concept]) -> None:
        """By halves, so that n classes take n log n rules and not n²."""
        if len(operands) > 1:
            halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
            self._subclass(c.Intersection(tuple(union(half) for half in halves)), NOTHING)
            for half in halves:
                self._disjoint(half)

    def _subclass(self, sub: Concept, sup: Concept) -> None:
        if (body := under(sub)) == over(sub):
            self._imply(body, sup)
        else:
            self._imply(THING, c.Union((c.Complement(sub), sup)))

    def _imply(self, body: Concept, concept: Concept) -> None:
        """body ⊑ concept. Choices whose complement can be tested move to the left."""
        if isinstance(concept, str):
            if concept == NOTHING or not is_reserved(concept):
                self._left(body, concept)
            return
        if isinstance(concept, c.Intersection | c.Some) and body != NOTHING:
            self._right(body, concept)
            return
        heads = []
        for choice in _choices(concept):
            if is_testable(c.Complement(choice)):
                body = intersection([body, under(c.Complement(choice))])
            else:
                heads.append(choice)
        if body == NOTHING:
            return
        if len(heads) < 2:
            self._right(body, pushed(heads[0]) if heads else NOTHING)
            return
        self._leave(body, c.Union(tuple(heads)))
        # The Horn part: where all choices but one are seen to fail, that one holds.
        failures = {head: under(c.Complement(head)) for head in heads}
        untestable = [head for head in heads if failures[head] == NOTHING]
        if len(untestable) < 2:
            seen = [failure for failure in failures.values() if failure != NOTHING]
            self._imply(intersection([body, *seen]), union(untestable))

    def _right(self, body: Concept, concept: Concept) -> None:
        match concept:
            case str():
                self._imply(body, concept)
            case c.Intersection(operands):
                name = self._left_name(body)
                for operand in operands:
                    self._imply(name, operand)
            case c.Some(role) | c.Only(role) | c.Cardinality(role) | c.HasSelf(role) if (
                not is_usable(role)
            ):
                self._leave(body, concept)
            case c.Some(role, filler):
                self._exists(body, role, filler, 1)
            case c.Only(role, filler):
                self._imply(c.Some(role.inverted, body), filler)
            case c.Cardinality(role, filler, low, high):
                if low:
                    self._exists(body, role, filler, low)
                if high == 0:
                    self._imply(c.Some(role.inverted, body), c.Complement(filler))
                elif high is not None:
                    if high == 1:
                        rule = r.AtMostOne(
                            self._left_name(body), role, self._left_name(under(filler))
                        )
                        self.named.setdefault(rule, self.axiom)
                    self._leave(body, c.Cardinality(role, filler, 0, high))
            case c.HasSelf(role):
                self._emit(r.Loop(self._left_name(body), role))
            case c.Datatype(name) if name == RDFS + "Literal":
                pass
            case _:
                members = concept.members if isinstance(concept, c.OneOf) else ()
                if len(members) == 1 and not c.is_data_range(concept):
                    self.named.setdefault(r.SameAs(self._left_name(body), members[0]), self.axiom)
                self._leave(body, concept)
                self._left(intersection([body, under(c.Complement(concept))]), NOTHING)
                if isinstance(concept, c.Datatype):
                    self._left(body, self._left_name(concept))

    def _exists(self, body: Concept, role: Role, filler: Concept, count: int) -> None:
        sub = self._left_name(body)
        if isinstance(filler, c.OneOf) and len(filler.members) == count == 1:
            self._emit(r.Value(sub, role, filler.members[0]))
        else:
            self._emit(r.Existential(sub, role, self._right_name(filler), count))

    def _left(self, concept: Concept, head: Name) -> None:
        """concept ⊑ head, for a testable concept."""
        match concept:
            case c.Union(operands):
                for operand in operands:
                    self._left(operand, head)
            case c.Some(role, filler) if role.name in c.TOP_PROPERTIES:
                self._emit(r.Somewhere(self._left_name(filler), head))
            case c.Some(role, filler):
                self._emit(r.Step(frozenset({role}), self._left_name(filler), head))
            case c.OneOf(members):
                self._emit(r.Nominal(frozenset(members), head))
            case _:
                operands = concept.operands if isinstance(concept, c.Intersection) else (concept,)
                while len(operands) > _WIDEST:
                    starts = range(0, len(operands), _WIDEST)
                    operands = tuple(intersection(operands[i : i + _WIDEST]) for i in starts)
                body = frozenset([self._left_name(operand) for operand in operands]) - {THING}
                if head not in body and NOTHING not in body:
                    self._emit(r.Conjunction(body, head))

    def _left_name(self, concept: Concept) -> Name:
        """A class that holds wherever the testable concept does."""
        if isinstance(concept, str):
            return concept
        if concept not in self._lefts:
            self._lefts[concept] = name = self._invent(concept)
            if not isinstance(concept, c.Datatype):
                self._left(concept, name)
        return self._lefts[concept]

    def _right_name(self, concept: Concept) -> Name:
        """A class whose members are all in the concept."""
        if isinstance(concept, str):
            return THING if is_reserved(concept) and concept != NOTHING else concept
        if concept in self._rights:
            known = self._rights[concept][1]
            self.leftovers += [replace(leftover, axiom=self.axiom) for leftover in known]
        else:
            name, start = self._invent(concept), len(self.leftovers)
            self._imply(name, concept)
            self._rights[concept] = name, self.leftovers[start:]
        return self._rights[concept][0]

    def _invent(self, meaning: Concept) -> Name:
        name = r.invented(len(self.meanings) + 1)
        self.meanings[name] = meaning
        return name

    def _emit(self, rule: Rule) -> None:
        self.rules.setdefault(rule, self.axiom)

    def give_up(self, needed: Concept, reason: str) -> None:
        """List an axiom that has no effect unless something is in `needed`."""
        trigger = self._left_name(over(needed))
        self.leftovers.append(Leftover(self.axiom, reason, trigger, c.Opaque(reason)))

    def _leave(self, body: Concept, residue: Concept) -> None:
        trigger = self._left_name(intersection([body, over(c.Complement(residue))]))
        reason = reason_for(self.axiom, residue)
        choices = residue.operands if isinstance(residue, c.Union) else (residue,)
        self.leftovers.append(
            Leftover(self.axiom, reason, trigger, self._abridged(residue), choices)
        )

    def _abridged(self, concept: Concept) -> Concept:
        """With a class for each testable part: rules decide those better than a search does."""
        if is_testable(concept):
            return self._left_name(under(concept))
        match concept:
            case c.Intersection(operands) | c.Union(operands):
                return replace(concept, operands=tuple([self._abridged(o) for o in operands]))
            case c.Complement(operand):
                return c.Complement(self._abridged(operand))
            case c.Some(_, filler) | c.Only(_, filler) | c.Cardinality(_, filler):
                return replace(concept, filler=self._abridged(filler))
        return concept
