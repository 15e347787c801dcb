"""Each axiom by itself to the Horn rules of the paper, named rules and leftovers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple, TypeGuard

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import named_rules as n
from horngql_rdf.logic import rules as r
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.rules import Name, Rule
from horngql_rdf.logic.terms import NOTHING, OWL, THING, is_reserved, local_name
from horngql_rdf.owl.approximation import (
    intersection,
    is_testable,
    is_usable,
    over,
    pushed,
    under,
    union,
)
from horngql_rdf.owl.leftovers import Leftover, reason_for
from horngql_rdf.owl.regularity import IRREGULAR, TOO_COSTLY, as_rule, irregular

# Later passes index a conjunction by each of its classes, which is quadratic in its width.
_WIDEST = 256
# A head that holds only these is a stored query, and implies nothing.
_SQWRL = "http://sqwrl.stanford.edu/"
_TOP_DATA_PROPERTY = OWL + "topDataProperty"
_X, _Y = s.Variable("x"), s.Variable("y")


class UnionOnTheRight(NamedTuple):
    body: Name
    choices: tuple[Concept, ...]
    axiom: Axiom


def _path(roles: Sequence[Role]) -> Concept:
    """A class that has a member if the chain has a path. Its first two links are test enough."""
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


def _needed_by(body: Sequence[s.Atom]) -> Concept:
    """A class that has a member if the atoms hold: all that they ask of one of their arguments."""
    needs: dict[s.Argument, list[Concept]] = {}
    for atom in body:
        if isinstance(atom, s.ClassAtom):
            needs.setdefault(atom.argument, []).append(atom.concept)
        elif isinstance(atom, s.PropertyAtom) and not is_reserved(atom.name):
            needs.setdefault(atom.subject, []).append(c.Some(Role(atom.name), THING))
    if not needs:
        return c.Intersection(())
    most = max(reversed(needs.values()), key=len)
    return c.Intersection(tuple(most))


def _why_not_run(body: Sequence[s.Atom], head: Sequence[s.Atom]) -> str | None:
    from horngql_rdf.datatypes import builtins

    for atom in (*body, *head):
        match atom:
            case s.BuiltinAtom(name) if not builtins.is_known(name):
                return f"the built-in {local_name(name)} is not supported"
            case s.PropertyAtom(name) if is_reserved(name):
                return f"it uses the reserved property {local_name(name)}"
            case s.RangeAtom(data_range) if not c.is_data_range(data_range):
                return "a data range in it is not well-formed"
    return None


def _edge(role: Role) -> s.PropertyAtom:
    subject, value = (_Y, _X) if role.inverse else (_X, _Y)
    return s.PropertyAtom(role.name, subject, value)


def _is_named(concept: Concept) -> TypeGuard[Name]:
    return isinstance(concept, str) and not is_reserved(concept)


def _limits_values(concept: Concept) -> bool:
    return isinstance(concept, c.Only) and c.is_data_range(concept.filler)


class Normaliser:
    """Collects the normal form. The passes in normal_form.py go on adding to it."""

    def __init__(self) -> None:
        self.rules: dict[Rule, Axiom] = {}
        self.derived: dict[Rule, Axiom] = {}
        # Rules that a derived one replaces.
        self.needless: set[Rule] = set()
        self.named: dict[n.NamedRule, Axiom] = {}
        self.leftovers: list[Leftover] = []
        self.meanings: dict[Name, Concept] = {}
        self.unions: list[UnionOnTheRight] = []
        self.disjoint_roles: dict[c.Apart, Axiom] = {}
        # The classes of the values that pass a test, and of those that must lie in a range.
        self.data_ranges: dict[Name, Concept] = {}
        self.constraints: dict[Name, Concept] = {}
        # For the head of a SelfTest or a Minimum, the class that other rules test.
        self.tested: dict[Name, Name] = {}
        # The axiom at hand, which each new rule is put down to.
        self.axiom = Axiom("")
        self._count = 0
        self._lefts: dict[Concept, Name] = {}
        self._rights: dict[Concept, tuple[Name, list[Leftover]]] = {}
        self._joins: dict[tuple[str, frozenset[Name]], Name] = {}

    def add(self, axiom: Axiom) -> None:
        self.axiom = axiom
        # Most axioms of a large ontology put one named class below another.
        if axiom.kind == "SubClassOf":
            sub, sup = axiom.concepts
            if _is_named(sub) and _is_named(sup):
                if sub != sup:
                    self.rules.setdefault(r.Conjunction(frozenset((sub,)), sup), axiom)
                return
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
                self._key(keyed, axiom.roles)
            case "Unknown", (fault,):
                self.leave(THING, fault)
            # DifferentFrom gives no rule: it is checked against owl:sameAs.

    def run_chains_as_rules(self, *, regular_too: bool) -> list[r.Inclusion]:
        """Turn the irregular chains into rules on named individuals, each with a leftover."""
        inclusions = [rule for rule in self.rules if isinstance(rule, r.Inclusion)]
        reasons = dict.fromkeys(irregular(inclusions), IRREGULAR)
        for rule in inclusions:
            if regular_too and rule.is_other_chain:
                reasons.setdefault(rule, TOO_COSTLY)
        for chain, reason in reasons.items():
            self.axiom = self.rules.pop(chain)
            self.named.setdefault(as_rule(chain), self.axiom)
            self.give_up(_path(chain.chain), reason)
        return list(reasons)

    def _key(self, keyed: Concept, roles: tuple[Role, ...]) -> None:
        is_plain = all(is_usable(role) and role.name not in c.TOP_PROPERTIES for role in roles)
        if is_plain:
            self.named.setdefault(n.Key(self.left_name(under(keyed)), roles), self.axiom)
        if not (is_plain and is_testable(keyed)):
            edges = [c.Some(role, THING) for role in roles]
            self.give_up(c.Intersection((keyed, *edges)), "the key is not a Horn rule")

    def _safe_rule(self, rule: s.SafeRule) -> None:
        head = [
            atom
            for atom in rule.head
            if not (isinstance(atom, s.BuiltinAtom) and atom.name.startswith(_SQWRL))
        ]
        if rule.head and not head:
            return
        concepts, needed = s.mentioned(rule.body)[0], _needed_by(rule.body)
        if reason := _why_not_run(rule.body, head):
            self.give_up(needed, reason)
            return
        if not all(map(is_testable, concepts)):
            self.give_up(needed, "a class in the rule's body is not Horn")
        elif any(isinstance(atom, s.DifferentAtom) for atom in rule.body):
            # Disjoint classes, for one, make two individuals differ with nothing that states it.
            self.give_up(needed, "that two individuals differ may need reasoning by cases")
        body = tuple(self._named_atom(atom, in_body=True) for atom in rule.body)
        heads = tuple(self._named_atom(atom, in_body=False) for atom in head)
        self.named.setdefault(s.SafeRule(body, heads), self.axiom)

    def _named_atom(self, atom: s.Atom, *, in_body: bool) -> s.Atom:
        if not isinstance(atom, s.ClassAtom):
            return atom
        name = self.left_name(under(atom.concept)) if in_body else self._right_name(atom.concept)
        return replace(atom, concept=name)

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
        if any(role.name == _TOP_DATA_PROPERTY for role in chain):
            self.give_up(_path(chain), "the top data property on the left is not supported")
        elif not all(map(is_usable, (*chain, sup))):
            self.give_up(_path(chain), "it changes the meaning of a reserved property")
        else:
            self._emit(r.Inclusion(tuple(self._through_hub(chain)), sup))

    def _through_hub(self, chain: Sequence[Role]) -> Iterator[Role]:
        """Spell each top property in the chain as an edge to the hub and another back.

        Only the ends of the links beside it get such an edge, so a path fans out no further.
        """
        for place, role in enumerate(chain):
            if role.name not in c.TOP_PROPERTIES:
                yield role
                continue
            before = chain[place - 1].inverted if place > 0 else role
            after = chain[place + 1] if place + 1 < len(chain) else role
            for link in (before, after):
                ends = THING if link.name in c.TOP_PROPERTIES else c.Some(link, THING)
                self._emit(r.Value(self.left_name(ends), r.TO_HUB, r.HUB_VALUE))
            yield from (r.TO_HUB, r.TO_HUB.inverted)

    def _disjoint(self, operands: Sequence[Concept]) -> None:
        """Make the classes disjoint by halves, so that n take n log n rules and not n²."""
        if len(operands) > 1:
            halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
            self._subclass(c.Intersection(tuple(union(half) for half in halves)), NOTHING)
            for half in halves:
                self._disjoint(half)

    def _subclass(self, sub: Concept, sup: Concept) -> None:
        if isinstance(sub, str) and not is_reserved(sub):
            self._imply(sub, sup)
        elif (body := under(sub)) == over(sub):
            self._imply(body, sup)
        else:
            self._imply(THING, c.Union((c.Complement(sub), sup)))

    def _imply(self, body: Concept, concept: Concept) -> None:
        """body ⊑ concept. Choices whose complement can be tested move to the left."""
        if isinstance(concept, str):
            if concept == NOTHING or not is_reserved(concept):
                self._left(body, concept)
            return
        if c.is_data_range(concept):
            self._limit_values(body, concept)
            return
        if isinstance(concept, c.Intersection | c.Some) and body != NOTHING:
            self._right(body, concept)
            return
        heads, choices = [], _choices(concept)
        for choice in choices:
            # `∀p.R` alone stays on the right, since a stated value outside R only gets a warning.
            stays = len(choices) == 1 and _limits_values(choice)
            if not stays and is_testable(c.Complement(choice)):
                body = intersection([body, under(c.Complement(choice))])
            else:
                heads.append(choice)
        if body == NOTHING:
            return
        if len(heads) < 2:
            self._right(body, pushed(heads[0]) if heads else NOTHING)
            return
        self.leave(body, c.Union(tuple(heads)))
        self.unions.append(UnionOnTheRight(self.left_name(body), tuple(heads), self.axiom))
        # The Horn part: where all choices but one are seen to fail, that one holds.
        failures = {head: under(c.Complement(head)) for head in heads}
        untestable = [head for head in heads if failures[head] == NOTHING]
        if len(untestable) < 2:
            seen = [failure for failure in failures.values() if failure != NOTHING]
            self._imply(intersection([body, *seen]), union(untestable))

    def _limit_values(self, body: Concept, data_range: Concept) -> None:
        from horngql_rdf.datatypes.ranges import ANY_LITERAL

        if data_range == ANY_LITERAL or body == NOTHING:
            return
        if isinstance(body, c.Some) and body.role.inverse:
            self._left(body, self.constraint(data_range))
            self.check_values(self.left_name(body.filler), body.role.inverted, data_range)
        else:
            self.leave(body, data_range, "a data range stands in place of a class")

    def _right(self, body: Concept, concept: Concept) -> None:
        match concept:
            case str():
                self._imply(body, concept)
            case c.Intersection(operands):
                name = self.left_name(body)
                for operand in operands:
                    self._imply(name, operand)
            case c.Some(role) | c.Only(role) | c.Cardinality(role) | c.HasSelf(role) if (
                not is_usable(role)
            ):
                self.leave(body, concept)
            case c.Some(role, filler):
                self._exists(body, role, filler, 1)
            case c.Only(role, filler):
                self._imply(c.Some(role.inverted, body), filler)
            case c.Cardinality(role, filler, low, high):
                if low:
                    self._exists(body, role, filler, low)
                if high is not None:
                    self._at_most(body, c.Cardinality(role, filler, 0, high))
            case c.HasSelf(role):
                self._emit(r.Loop(self.left_name(body), role))
            case c.Apart(first, second) if body == THING and is_usable(first) and is_usable(second):
                conflict = s.SafeRule((_edge(first), _edge(second)), (s.ClassAtom(NOTHING, _X),))
                self.named.setdefault(conflict, self.axiom)
                self.disjoint_roles.setdefault(concept, self.axiom)
            case c.OneOf(members) if len(set(members)) == 1:
                self.named.setdefault(r.SameAs(self.left_name(body), members[0]), self.axiom)
            case _:
                self.leave(body, concept)
                self._left(intersection([body, under(c.Complement(concept))]), NOTHING)
                if isinstance(concept, c.OneOf):
                    self.unions.append(
                        UnionOnTheRight(self.left_name(body), (concept,), self.axiom)
                    )

    def _at_most(self, body: Concept, limit: c.Cardinality) -> None:
        role, filler = limit.role, limit.filler
        if limit.high == 0 and c.is_data_range(filler):
            self._subclass(c.Intersection((body, c.Some(role, filler))), NOTHING)
        elif limit.high == 0:
            self._imply(c.Some(role.inverted, body), c.Complement(filler))
        elif limit.high == 1 and role.name not in c.TOP_PROPERTIES:
            if (counted := self.left_name(under(filler))) != NOTHING:
                self.named.setdefault(r.AtMostOne(self.left_name(body), role, counted), self.axiom)
            if not is_testable(filler):
                self.leave(body, limit)
        else:
            self.leave(body, limit)

    def _exists(self, body: Concept, role: Role, filler: Concept, count: int) -> None:
        sub = self.left_name(body)
        if isinstance(filler, c.OneOf) and len(filler.members) == count == 1:
            self._emit(r.Value(sub, role, filler.members[0]))
        else:
            self._emit(r.Existential(sub, role, self._right_name(filler), count))

    def _left(self, concept: Concept, head: Name) -> None:
        """concept ⊑ head, for a testable concept."""
        match concept:
            case str():
                if concept not in (head, NOTHING):
                    self._emit(
                        r.Conjunction(frozenset(() if concept == THING else (concept,)), head)
                    )
            case c.HasSelf(role):
                self.named.setdefault(n.SelfTest(role, self._asserted(head)), self.axiom)
            case c.Cardinality(role, filler, low):
                test = n.Minimum(low, role, self.left_name(filler), self._asserted(head))
                self.named.setdefault(test, self.axiom)
            case c.Datatype() | c.Complement():
                pass  # A data range in place of a class holds of no individual.
            case c.Union(operands):
                for operand in operands:
                    self._left(operand, head)
            case c.Some(role, filler) if role.name in c.TOP_PROPERTIES:
                self._emit(r.Somewhere(self.left_name(filler), head))
            case c.Some(role, filler):
                self._emit(r.Step(frozenset({role}), self.left_name(filler), head))
            case c.OneOf(members):
                self._emit(r.Nominal(frozenset(members), head))
            case _:
                operands = concept.operands if isinstance(concept, c.Intersection) else (concept,)
                while len(operands) > _WIDEST:
                    starts = range(0, len(operands), _WIDEST)
                    operands = tuple(intersection(operands[i : i + _WIDEST]) for i in starts)
                body = frozenset([self.left_name(operand) for operand in operands]) - {THING}
                if head not in body and NOTHING not in body:
                    self._emit(r.Conjunction(body, head))

    def _asserted(self, head: Name) -> Name:
        """A class for the loop over the data to assert, which implies the head."""
        name = self.invent(self.meaning(head))
        self._emit(r.Conjunction(frozenset({name}), head))
        self.tested[name] = head
        return name

    def left_name(self, concept: Concept) -> Name:
        """A class that holds wherever the testable concept does."""
        if isinstance(concept, str):
            return concept
        if concept not in self._lefts:
            self._lefts[concept] = name = self.invent(concept)
            if c.is_data_range(concept):
                self.data_ranges[name] = concept
            if name in self.data_ranges and not isinstance(concept, c.OneOf):
                self._emit(r.InRange(concept, name))
            else:
                self._left(concept, name)
        return self._lefts[concept]

    def constraint(self, data_range: Concept) -> Name:
        """The class of the values that are required to lie in the range."""
        if data_range not in self._rights:
            name = r.invented(f"{r.CONSTRAINT}{len(self.constraints)}")
            self._rights[data_range] = name, []
            self.constraints[name] = self.meanings[name] = data_range
        return self._rights[data_range][0]

    def check_values(self, sub: Name, role: Role, data_range: Concept) -> None:
        self.named.setdefault(n.ValuesIn(sub, role, data_range), self.axiom)

    def may_be_value(self, rule: r.Existential) -> bool:
        """Whether the child may be a value of a data range."""
        limits = (x for x in self.named if isinstance(x, n.ValuesIn))
        return rule.filler in self.constraints or (rule.filler == THING and any(limits))

    def _right_name(self, concept: Concept) -> Name:
        """A class whose members are all in the concept."""
        if isinstance(concept, str):
            return THING if is_reserved(concept) and concept != NOTHING else concept
        if c.is_data_range(concept):
            return self.constraint(concept)
        if concept in self._rights:
            known = self._rights[concept][1]
            self.leftovers += [replace(leftover, axiom=self.axiom) for leftover in known]
        else:
            name, start = self.invent(concept), len(self.leftovers)
            self._imply(name, concept)
            self._rights[concept] = name, self.leftovers[start:]
        return self._rights[concept][0]

    def invent(self, meaning: Concept | None = None) -> Name:
        self._count += 1
        name = r.invented(self._count)
        if meaning is not None:
            self.meanings[name] = meaning
        return name

    def meaning(self, name: Name) -> Concept:
        return self.meanings.get(name, name)

    def all_rules(self) -> list[Rule]:
        return list({**self.rules, **self.derived})

    def derive(self, rule: Rule) -> bool:
        """Add a rule that follows from several axioms. True if it is new."""
        is_new = rule not in self.derived and rule not in self.rules
        if is_new:
            self.derived[rule] = self.axiom
        return is_new

    def conclude(self, head: Name, *body: Name) -> bool:
        is_idle = head == THING or head in body or NOTHING in body
        return not is_idle and self.derive(r.Conjunction(frozenset(body) - {THING}, head))

    def all_of(self, *names: Name) -> Name:
        """A class, given by derived rules, that holds where all the classes do."""
        members = frozenset(names) - {THING}
        if len(members) < 2:
            return min(members, default=THING)
        if ("all", members) not in self._joins:
            self._joins["all", members] = name = self.invent()
            self.conclude(name, *members)
        return self._joins["all", members]

    def any_of(self, names: Iterable[Name]) -> Name:
        """A class, given by derived rules, that holds where one of the classes does."""
        members = frozenset(names)
        if len(members) == 1 or THING in members:
            return THING if THING in members else min(members)
        if ("any", members) not in self._joins:
            self._joins["any", members] = name = self.invent()
            for member in sorted(members):
                self.conclude(name, member)
        return self._joins["any", members]

    def _emit(self, rule: Rule) -> None:
        self.rules.setdefault(rule, self.axiom)

    def give_up(self, needed: Concept, reason: str) -> None:
        """List an axiom that has no effect unless something is in `needed`."""
        trigger = self.left_name(over(needed))
        self.leftovers.append(Leftover(self.axiom, reason, trigger, c.Opaque(reason)))

    def leave(
        self, body: Concept, residue: Concept, reason: str = "", choices: tuple[Concept, ...] = ()
    ) -> None:
        """List body ⊑ residue as a part of the axiom that no rule says."""
        trigger = self.left_name(intersection([body, over(c.Complement(residue))]))
        reason = reason or reason_for(residue)
        choices = choices or (residue.operands if isinstance(residue, c.Union) else (residue,))
        self.leftovers.append(Leftover(self.axiom, reason, trigger, residue, choices))
