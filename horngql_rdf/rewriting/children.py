"""The children that rules ask for, and the Datalog rules that stand beside them.

`A ⊑ ∃r.C` and `B ⊑ ∃r.C` ask for one child, whose parent is an A or a B.
"""

from collections import defaultdict
from collections.abc import Iterable

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.caching import cached_method
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.families import Child, Family, Table
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Name, Rule, Rules, invented
from horngql_rdf.logic.terms import NOTHING, THING


def separate_children(rules: Rules) -> Family:
    """The rules must have no inclusions, values or loops."""
    parents: dict[tuple[Role, Name], dict[Name, None]] = defaultdict(dict)
    supposed: dict[tuple[Name, Role, Name], Table] = defaultdict(dict)
    datalog: list[Rule] = []
    edges: list[r.GainedEdge] = []
    for index, rule in enumerate(rules):
        if isinstance(rule, r.Existential):
            parents[rule.role, rule.filler][rule.sub] = None
        elif isinstance(rule, r.Universal):
            supposed[rule.sub, rule.role, rule.filler].setdefault(rule.tested, []).append(rule.head)
        elif isinstance(rule, r.GainedEdge):
            edges += [rule, rule.inverted]
        else:
            datalog += _with_own_classes(rule, index) if isinstance(rule, r.Somewhere) else [rule]
    tests = [rule for rule in datalog if isinstance(rule, r.Somewhere)]
    rising = {name: [name] for name in (NOTHING, *(test.filler for test in tests))}
    flows = _Flows(datalog, edges)
    gives = {role: {**flows.gives(role), **rising} for role in dict.fromkeys(x for x, _ in parents)}
    children = []
    for index, ((role, filler), subs) in enumerate(parents.items()):
        parent = next(iter(subs))
        if len(subs) > 1:
            parent = invented(f"parent{index}")
            datalog += [r.Conjunction(frozenset({sub}) - {THING}, parent) for sub in subs]
        children.append(Child(parent, role, filler, gives[role], flows.takes(role)))
    children += [Child(*key, heads, flows.takes(key[1]), False) for key, heads in supposed.items()]
    return Family(
        (*datalog, *flows.rules),
        children,
        [test.head for test in tests],
        sorted({edge.role for edge in edges}),
    )


class _Flows:
    """What passes between a parent and its child, along the child's role and those that it gains.

    A gained role is a class of the child, and what passes along that role waits for the class.
    """

    def __init__(self, datalog: Iterable[Rule], edges: Iterable[r.GainedEdge]) -> None:
        self.rules: dict[r.Conjunction, None] = {}
        self._steps: dict[Role, list[r.Step]] = defaultdict(list)
        for step in datalog:
            if isinstance(step, r.Step):
                for role in step.roles:
                    self._steps[role].append(step)
        self._edges: dict[Role, list[r.GainedEdge]] = defaultdict(list)
        for edge in edges:
            self._edges[edge.along].append(edge)

    @cached_method
    def _gained(self, role: Role) -> list[Role]:
        return closure([role], self._gained_at_once)[1:]

    @cached_method
    def _gained_at_once(self, role: Role) -> list[Role]:
        return list(dict.fromkeys(edge.role for edge in self._edges.get(role, ())))

    def _join(self, head: Name, *body: Name) -> None:
        self.rules[r.Conjunction(frozenset(body) - {THING}, head)] = None

    def gives(self, role: Role) -> Table:
        table: Table = {}
        for step in self._steps.get(role, ()):
            table.setdefault(step.filler, []).append(step.head)
        for gained in self._gained(role):
            table.update(self._sent_up(gained))
        return table

    @cached_method
    def takes(self, role: Role) -> Table:
        pairs = [(step.filler, step.head) for step in self._steps.get(role.inverted, ())]
        pairs += [(THING, r.hangs_by(role))] if role in self._edges else []
        gained = self._gained(role)
        for along in (role, *gained):
            pairs += self._heard_for_edges(along).items()
        for other in gained:
            pairs += self._heard_for_steps(other).items()
        table: Table = {}
        for source, target in dict.fromkeys(pairs):
            table.setdefault(source, []).append(target)
        return table

    # Many roles can gain the same role, so the rules for that one are made once.

    @cached_method
    def _sent_up(self, gained: Role) -> Table:
        table: Table = {}
        for step in self._steps.get(gained, ()):
            table[sent := invented(f"up{step.head}")] = [step.head]
            self._join(sent, r.hangs_by(gained), step.filler)
        return table

    @cached_method
    def _heard_for_edges(self, along: Role) -> dict[Name, Name]:
        found = {}
        for edge in self._edges.get(along, ()):
            found[edge.source] = heard = invented(f"down{edge.source}")
            self._join(r.hangs_by(edge.role), r.hangs_by(along), heard, edge.target)
        return found

    @cached_method
    def _heard_for_steps(self, gained: Role) -> dict[Name, Name]:
        found = {}
        for step in self._steps.get(gained.inverted, ()):
            found[step.filler] = heard = invented(f"down{step.filler}")
            self._join(step.head, r.hangs_by(gained), heard)
        return found


def _with_own_classes(rule: r.Somewhere, index: int) -> list[Rule]:
    """A witness rises from child to parent and a verdict sinks: no other class may do that."""
    witness, verdict = invented(f"seen{index}"), invented(f"told{index}")
    return [
        r.Conjunction(frozenset({rule.filler}) - {THING}, witness),
        r.Somewhere(witness, verdict),
        r.Conjunction(frozenset({verdict}), rule.head),
    ]
