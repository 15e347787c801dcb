"""The classes that Horn rules give to any member of a class, by consequence-based saturation.

With `Chair ⊑ ∃headOf.Department` and `∃headOf.Department ⊑ Head`, the context of Chair asks for the
context of Department, which gives Head back. Each context is saturated once, whoever asks for it
(Kazakov, IJCAI 2009).
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.families import Family, Table
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.rules import Name, Rules, Signature
from horngql_rdf.logic.terms import THING
from horngql_rdf.rewriting.chains import remove_chains
from horngql_rdf.rewriting.children import separate_children
from horngql_rdf.rewriting.inclusions import remove_inclusions
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.values import remove_values


def family_without_global_tests(
    rules: Rules, goals: Collection[Name], signature: Signature
) -> Family:
    """All of the compiled rules that `Subsumers` can use. Raises OverBudget.

    A few hundred hasValue axioms can bring 100,000 tests of the whole data, and a full family
    lists each of those for each role.
    """
    rules = remove_inclusions(remove_chains(relevant(rules, goals)))
    rules = remove_values(rules, dict(signature.aliases))
    local = tuple(rule for rule in rules if not isinstance(rule, r.Somewhere))
    return separate_children(relevant(local, goals))


@dataclass(eq=False, slots=True)
class _Context:
    """Stands for any individual that is given some classes. They are closed under conjunctions."""

    classes: set[Name]
    # Those of the classes whose children it has yet to hear. None stands for all.
    unheard: set[Name] | None = None
    is_saturated: bool = False
    # The contexts that have asked for this one. None until it is needed itself.
    parents: dict["_Context", None] | None = None
    # For each table of a child, what this one gives back. It is emptied when `classes` grows.
    given_back: dict[int, list[Name]] = field(default_factory=dict)


class Subsumers:
    """It leaves out the rules that test a named individual or the whole data."""

    def __init__(self, family: Family) -> None:
        self._children, self._supers, self._joins = family.indexed()
        self._joined = frozenset(self._joins)
        self._with_children = frozenset(self._children)
        tables = {id(child.takes): child.takes for child in family.children}
        self._senders = frozenset().union(*tables.values())
        self._of_one: dict[Name, _Context] = {}
        self._of_several: dict[frozenset[Name], _Context] = {}
        self._waiting: dict[_Context, None] = {}
        self._top = _Context(set())
        self._add(self._top, [THING])

    def of(self, names: Iterable[Name]) -> dict[Name, set[Name]]:
        """For each class, all that its members have, invented classes too."""
        asked = list(names)
        for cycle in components(asked, self._stated_above):
            self._saturate(self._of_one.get(cycle[0]) or self._made_for(cycle))
        return {name: self._of_one[name].classes for name in asked}

    def _stated_above(self, name: Name) -> Iterable[Name]:
        return self._supers.get(name, ())

    def _saturate(self, start: _Context) -> None:
        self._need(start)
        visited = []
        while self._waiting:
            # The newest first, so that children are complete before their parents read them.
            context, _ = self._waiting.popitem()
            visited.append(context)
            if self._hear_children(context):
                context.given_back.clear()
                for parent in context.parents or ():
                    parent.unheard = None
                    self._waiting[parent] = None
                self._waiting[context] = None
        for context in visited:
            context.is_saturated = True

    def _made_for(self, cycle: list[Name]) -> _Context:
        """The context of some equivalent classes. Those of the classes above them must exist."""
        made = self._of_one
        above = [made[x] for name in cycle for x in self._stated_above(name) if x in made]
        context = self._extending(above or [self._top], cycle)
        for name in cycle:
            made[name] = context
        return context

    def _extending(self, contexts: list[_Context], names: Iterable[Name]) -> _Context:
        """It starts as a copy of the largest, which saves deriving all that anew."""
        base = max(contexts, key=lambda one: len(one.classes))
        context = _Context(base.classes.copy(), set() if base.is_saturated else None)
        self._add(context, names)
        return context

    def _context(self, given: frozenset[Name]) -> _Context:
        if (context := self._of_several.get(given)) is None:
            for cycle in components(given, self._stated_above, self._of_one):
                self._made_for(cycle)
            each = [self._of_one[name] for name in given]
            context = self._extending(each, given) if len(each) > 1 else each[0]
            self._of_several[given] = context
        return context

    def _need(self, context: _Context) -> dict[_Context, None]:
        """Have the context saturated, and return its parents."""
        if context.parents is None:
            context.parents = {}
            self._waiting[context] = None
        return context.parents

    def _add(self, context: _Context, names: Iterable[Name]) -> None:
        classes, queue = context.classes, list(names)
        for name in queue:
            if name in classes:
                continue
            if known := self._of_one.get(name):
                new = known.classes - classes
            else:
                new = {name}
                queue += self._supers.get(name, ())
            classes |= new
            if context.unheard is not None:
                context.unheard |= new
            for conjunct in new & self._joined:
                joins = self._joins[conjunct]
                for other in joins.keys() & classes:
                    queue += [rule.head for rule in joins[other] if rule.body <= classes]

    def _hear_children(self, context: _Context) -> bool:
        """Give the context what its children give back. True if that is anything new."""
        classes, unheard = context.classes, context.unheard
        if unheard is None or not self._senders.isdisjoint(unheard):
            unheard = classes
        context.unheard = set()
        pushed: dict[Role, frozenset[Name]] = {}
        gifts: set[Name] = set()
        for parent in unheard & self._with_children:
            for child in self._children[parent]:
                if (given := pushed.get(child.role)) is None:
                    given = pushed[child.role] = frozenset(_through(child.takes, classes))
                below = self._context(given | {child.filler})
                self._need(below)[context] = None
                if (back := below.given_back.get(id(child.gives))) is None:
                    back = below.given_back[id(child.gives)] = _through(child.gives, below.classes)
                gifts.update(back)
        gifts -= classes
        self._add(context, gifts)
        return bool(gifts)


def _through(table: Table, classes: set[Name]) -> list[Name]:
    return [target for source in table.keys() & classes for target in table[source]]
