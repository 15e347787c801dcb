"""The children that rules ask for, and the Datalog rules that stand beside them.

`A ⊑ ∃r.C` and `B ⊑ ∃r.C` ask for one child, whose parent is an A or a B.
"""

from collections import defaultdict
from typing import NamedTuple

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import Name, Rule, Rules, invented
from horngql_rdf.logic.terms import NOTHING, THING


class Child(NamedTuple):
    """Every `parent` has a neighbour by the role in `filler`, or is supposed to have one."""

    parent: Name
    role: Role
    filler: Name
    # For each class of the child, the classes that it gives the parent.
    gives: dict[Name, list[Name]]
    # For each class of the parent, the classes that it gives the child.
    takes: dict[Name, list[Name]]


class Family(NamedTuple):
    datalog: Rules
    children: list[Child]
    # The classes that hold of everything or of nothing, so that a child has them if its parent has.
    global_classes: list[Name]


def separate_children(rules: Rules) -> Family:
    """The rules must have no inclusions, values or loops."""
    parents: dict[tuple[Role, Name], dict[Name, None]] = defaultdict(dict)
    supposed: dict[tuple[Name, Role, Name], dict[Name, list[Name]]] = defaultdict(dict)
    steps: dict[Role, dict[Name, list[Name]]] = defaultdict(dict)
    datalog: list[Rule] = []
    for index, rule in enumerate(rules):
        if isinstance(rule, r.Existential):
            parents[rule.role, rule.filler][rule.sub] = None
        elif isinstance(rule, r.Universal):
            supposed[rule.sub, rule.role, rule.filler].setdefault(rule.tested, []).append(rule.head)
        elif isinstance(rule, r.Somewhere):
            datalog += _with_own_classes(rule, index)
        else:
            datalog.append(rule)
    used = {role for role, _ in parents} | {role for _, role, _ in supposed}
    used |= {role.inverted for role in used}
    for step in (rule for rule in datalog if isinstance(rule, r.Step)):
        for role in step.roles & used:
            steps[role].setdefault(step.filler, []).append(step.head)
    tests = [rule for rule in datalog if isinstance(rule, r.Somewhere)]
    rising = {name: [name] for name in (NOTHING, *(test.filler for test in tests))}
    gives = {role: {**steps[role], **rising} for role in {role for role, _ in parents}}
    children = []
    for index, ((role, filler), subs) in enumerate(parents.items()):
        parent = next(iter(subs))
        if len(subs) > 1:
            parent = invented(f"parent{index}")
            datalog += [r.Conjunction(frozenset({sub}) - {THING}, parent) for sub in subs]
        children.append(Child(parent, role, filler, gives[role], steps[role.inverted]))
    children += [Child(*key, heads, steps[key[1].inverted]) for key, heads in supposed.items()]
    return Family(tuple(datalog), children, [test.head for test in tests])


def _with_own_classes(rule: r.Somewhere, index: int) -> list[Rule]:
    """A witness rises from child to parent and a verdict sinks: no other class may do that."""
    witness, verdict = invented(f"seen{index}"), invented(f"told{index}")
    return [
        r.Conjunction(frozenset({rule.filler}) - {THING}, witness),
        r.Somewhere(witness, verdict),
        r.Conjunction(frozenset({verdict}), rule.head),
    ]
