"""The normal form of each axiom on its own, so that every invented class has one owner."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.rules import Inclusion, Name, Rule, invented
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.owl.normal_form import normalise
from horngql_rdf.owl.regularity import irregular


class Rulebook:
    def __init__(self) -> None:
        self.meanings: dict[Name, Concept] = {}
        self._rules: dict[Axiom, list[Rule]] = {}
        self._leftovers: dict[Axiom, list[Leftover]] = {}
        self._datatypes: dict[Concept, Name] = {}

    def rules(self, axioms: Iterable[Axiom]) -> dict[Rule, Axiom]:
        """Each rule with the first of the axioms that gives it."""
        found: dict[Rule, Axiom] = {}
        for axiom in axioms:
            for rule in self._read(axiom):
                found.setdefault(rule, axiom)
        # Half of an equivalence of properties can make a chain irregular.
        for chain in irregular([rule for rule in found if isinstance(rule, Inclusion)]):
            del found[chain]
        return found

    def leftovers(self, axiom: Axiom) -> list[Leftover]:
        self._read(axiom)
        return self._leftovers[axiom]

    def add(self, axiom: Axiom, *rules: Rule) -> None:
        """Count more rules as the axiom's."""
        self._read(axiom).extend(rules)

    def invent(self, meaning: Concept) -> Name:
        # A datatype is an opaque class, and must be the same one in every axiom.
        name = self._datatypes.get(meaning) or invented(f"part{len(self.meanings)}")
        if isinstance(meaning, c.Datatype):
            self._datatypes[meaning] = name
        self.meanings[name] = meaning
        return name

    def _read(self, axiom: Axiom) -> list[Rule]:
        if axiom not in self._rules:
            form = normalise([axiom])
            new = {name: self.invent(meaning) for name, meaning in form.meanings.items()}
            self._rules[axiom] = [_renamed(rule, new) for rule in form.rules]
            self._leftovers[axiom] = [
                replace(_renamed(x, new), residue=_renamed(x.residue, new)) for x in form.leftovers
            ]
        return self._rules[axiom]


def _renamed(value: Any, new: dict[Name, Name]) -> Any:
    """A rule or other dataclass, with new names for the classes in its own fields."""

    def rename(field: Any) -> Any:
        if isinstance(field, frozenset):
            return frozenset(new.get(item, item) for item in field)
        return new.get(field, field) if isinstance(field, str) else field

    if isinstance(value, str) or not new:
        return rename(value)
    return replace(value, **{x.name: rename(getattr(value, x.name)) for x in fields(value)})
