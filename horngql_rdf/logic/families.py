"""Horn rules split in two: Datalog rules, and the unnamed children that existentials ask for."""

from collections import defaultdict
from typing import NamedTuple

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import Conjunction, Name, Rules
from horngql_rdf.logic.terms import THING

# For each class at one end of an edge, the classes that it gives the other end.
Table = dict[Name, list[Name]]


class Child(NamedTuple):
    """Every `parent` has a neighbour by the role in `filler`."""

    parent: Name
    role: Role
    filler: Name
    # From the child to the parent, and from the parent to the child. Children share their tables.
    gives: Table
    takes: Table
    # False for the neighbour that a `Universal` only supposes.
    exists: bool = True


class FamilyIndex(NamedTuple):
    """The rules that each class takes part in."""

    children: dict[Name, list[Child]]
    # The heads of the rules whose body is this class alone.
    supers: dict[Name, list[Name]]
    # The conjunctions that have the class, under another class of their body.
    joins: dict[Name, dict[Name, list[Conjunction]]]


class Family(NamedTuple):
    datalog: Rules
    children: list[Child]
    # The classes that hold of everything or of nothing, so that a child has them if its parent has.
    global_classes: list[Name]
    # The roles that the edge to a child may gain.
    gained_roles: list[Role]

    def tested(self) -> list[Name]:
        """The classes of a node that its children can depend on."""
        tables = {id(child.takes): child.takes for child in self.children}.values()
        parents = (child.parent for child in self.children)
        return sorted(set(self.global_classes).union(parents, *tables) - {THING})

    def indexed(self) -> FamilyIndex:
        index = FamilyIndex(defaultdict(list), defaultdict(list), defaultdict(dict))
        for child in self.children:
            index.children[child.parent].append(child)
        for rule in self.datalog:
            if isinstance(rule, Conjunction) and len(rule.body) < 2:
                index.supers[min(rule.body, default=THING)].append(rule.head)
            elif isinstance(rule, Conjunction):
                for name in rule.body:
                    index.joins[name].setdefault(min(rule.body - {name}), []).append(rule)
        return index
