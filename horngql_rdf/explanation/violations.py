"""The proof that the data breaks an axiom which is no Horn rule.

For the individuals at hand the breach is a Horn rule after all: "x has r to a, and r to b". So it
is proved like any answer.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import combinations

from horngql_rdf.explanation.justification import evaluate, justify
from horngql_rdf.explanation.rulebook import Rulebook
from horngql_rdf.explanation.steps import Step
from horngql_rdf.explanation.wording import Wording
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import THING, Term
from horngql_rdf.non_horn.audit import Violation
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.reasoner import Reasoner

_BROKEN = r.invented("broken")


def prove_violation(reasoner: Reasoner, violation: Violation) -> Step:
    name, individual = Wording(reasoner.names).node, violation.individual
    others = " and ".join(map(name, violation.others))
    summary = f"{name(individual)} breaks an axiom" + f", with {others}" * bool(others)
    test = _Test(reasoner, violation)
    axioms = (violation.axiom, *test.differences)
    origins = {**reasoner.theory.form.rules, **test.book.rules(test.extended)}
    with suppress(OverBudget):
        evaluation = evaluate(tuple(origins), _BROKEN, reasoner.facts)
        if evaluation.accepts(_BROKEN, reasoner.facts.node(individual)):
            proof = justify(origins, evaluation, _BROKEN, individual, test.book)
            return Step(
                "derived", summary, (*dict.fromkeys(axioms + proof.axioms),), proof.premises
            )
    return Step("derived", summary, axioms, (Step("note", "the facts could not be traced"),))


class _Test:
    """Rules that derive _BROKEN for the violation's individual."""

    def __init__(self, reasoner: Reasoner, violation: Violation) -> None:
        self.book = Rulebook()
        self.extended = [violation.axiom]
        # The axioms that keep the individual's neighbours apart.
        self.differences: dict[Axiom, None] = {}
        self._reasoner, self._axiom = reasoner, violation.axiom
        self._individual, others = violation.individual, violation.others
        if violation.axiom.kind == "DifferentFrom":
            self._break(map(self._named, others))
        for leftover in self.book.leftovers(violation.axiom):
            for body in self._breaches(leftover, others):
                self._break(body)

    def _breaches(self, leftover: Leftover, others: tuple[Term, ...]) -> Iterator[list[Name]]:
        match leftover.residue:
            case c.Complement(c.HasSelf(role)) if not others:
                yield [leftover.trigger, self._some(role, self._named(self._individual))]
            case c.Apart(first, second) if len(others) < 2:
                # Only property axioms leave this, and they apply to everything.
                for other in map(self._named, others) if others else self._children(first, second):
                    yield [self._some(first, other), self._some(second, other)]
            case c.Cardinality(role, str(filler), 0, int(high)) if len(others) == high + 1:
                known = self._told_apart(others)
                edges = [self._some(role, filler, *map(self._named, known[x])) for x in others]
                yield [leftover.trigger, *edges]

    def _told_apart(self, nodes: tuple[Term, ...]) -> dict[Term, list[Term]]:
        """For each node, its names in the axioms which say that the nodes differ."""
        node = self._reasoner.facts.node
        names: dict[Term, list[Term]] = {other: [] for other in nodes}
        pairs = list(combinations(nodes, 2))
        groups = [
            (axiom, {node(member): member for member in group.members if node(member) in names})
            for axiom in self._reasoner.theory.statements.axioms
            if axiom.kind == "DifferentFrom" and isinstance(group := axiom.concepts[0], c.OneOf)
        ]
        for axiom, members in sorted(groups, key=lambda group: -len(group[1])):
            for pair in [pair for pair in pairs if members.keys() >= set(pair)]:
                pairs.remove(pair)
                self.differences[axiom] = None
                for other in pair:
                    names[other].append(members[other])
        return {other: names[other] or [other] for other in nodes}

    def _children(self, first: Role, second: Role) -> Iterator[Name]:
        """For each unnamed neighbour by both roles, a class that holds of it alone."""
        origins = self._reasoner.theory.form.rules
        hierarchy = Hierarchy(origins)
        both = hierarchy.below(first) & hierarchy.below(second)

        def makes_one(rule: r.Rule) -> bool:
            return isinstance(rule, r.Existential) and rule.role in both

        for axiom in dict.fromkeys(origins[rule] for rule in filter(makes_one, origins)):
            self.extended.append(axiom)
            for rule in filter(makes_one, self.book.rules([axiom])):
                assert isinstance(rule, r.Existential)
                meaning = self.book.meanings.get(rule.filler, rule.filler)
                here, parent = self.book.invent(THING), self.book.invent(THING)
                mark = self.book.invent(c.Intersection((meaning,)))
                self.book.add(
                    axiom,
                    r.Nominal(frozenset({self._individual}), here),
                    r.Conjunction(frozenset({here, rule.sub}) - {THING}, parent),
                    r.Existential(parent, rule.role, mark),
                )
                yield mark

    def _named(self, term: Term) -> Name:
        name = self.book.invent(THING)
        self.book.add(self._axiom, r.Nominal(frozenset({term}), name))
        return name

    def _some(self, role: Role, *classes: Name) -> Name:
        filler, name = self.book.invent(THING), self.book.invent(THING)
        self._conclude(classes, filler)
        self.book.add(self._axiom, r.Step(frozenset({role}), filler, name))
        return name

    def _break(self, body: Iterable[Name]) -> None:
        self._conclude(body, _BROKEN)

    def _conclude(self, body: Iterable[Name], head: Name) -> None:
        self.book.add(self._axiom, r.Conjunction(frozenset(body) - {THING}, head))
