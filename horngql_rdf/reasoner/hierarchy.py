"""The entailed hierarchy of named classes, found by asking about one fresh member of each.

With `Chair ≡ Person ⊓ ∃headOf.Department`, a fresh Chair turns out to be a Person. So Person is
above Chair, although no rdfs:subClassOf triple says so. The Horn rules come first, and the solver
follows only where an axiom that they do not use in full can apply.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import NoRewritingError, counted
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.families import Family
from horngql_rdf.logic.limits import Limit
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.probes import Probes, decide_by_cases, supposed_work
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.rewriting.subsumers import Subsumers, family_without_global_tests

Related = Mapping[Term, set[Term]]


class ClassHierarchy:
    """The classes above each of `classes`, which may include owl:Thing.

    With `candidates`, the solver tries only those superclasses of each class, and takes the class
    to be satisfiable. A `thorough` one has the larger budget of `check`,
    and a `limit` sets a fixed one.
    """

    def __init__(
        self,
        reasoner: Reasoner,
        classes: Collection[Term],
        *,
        candidates: Related | None = None,
        thorough: bool = False,
        limit: Limit | None = None,
    ) -> None:
        self._reasoner = reasoner
        names = sorted(set(classes) - {NOTHING})
        with stage("classifying"):
            self._above, is_complete = by_horn_rules(reasoner, names)
            self.open: dict[Term, set[Term] | None] = {}
            """For each class that is not decided, what else may be above it. None if anything."""
            self._exhaustion: Gap | None = None
            if not is_complete:
                self._add_by_cases(candidates, limit, thorough=thorough)
        self._is_whole = is_complete or (candidates is None and not self.open)
        self.unsatisfiable = {name for name in names if NOTHING in self._above[name]}

    def _add_by_cases(
        self, candidates: Related | None, limit: Limit | None, *, thorough: bool
    ) -> None:
        from horngql_rdf.non_horn.suppositions import Kind

        general_first = sorted(self._above, key=lambda name: len(self._above[name]))
        kinds = {name: Kind([name], self._above[name]) for name in general_first}
        if candidates is not None:
            for name, kind in kinds.items():
                kind.possible, kind.has_model = candidates[name] - kind.proved, True
        self._exhaustion = decide_by_cases(
            self._reasoner, list(kinds.values()), thorough=thorough, limit=limit
        )
        for name, kind in kinds.items():
            if not kind.is_decided:
                self.open[name] = kind.possible if kind.has_model else None

    def gaps(self, classes: Collection[Term] | None = None) -> list[Gap]:
        """One gap, if a superclass of one of these classes, or of any, may be missing."""
        undecided = sorted(self.open.keys() if classes is None else self.open.keys() & classes)
        if not undecided:
            return []
        readable = self._reasoner.names.readable
        unbounded = [name for name in undecided if self.open[name] is None]
        pairs = [(name, other) for name in undecided for other in sorted(self.open[name] or ())]
        causes = []
        if unbounded:
            cause = f"it is not known whether {readable(unbounded[0])} can have members"
            causes.append(f"{cause} or has more superclasses{_nor_of(unbounded, 'other')}")
        if pairs:
            sub, sup = map(readable, pairs[0])
            causes.append(
                f"it is not known whether {sub} is below {sup}{_nor_of(pairs, 'more pair')}"
            )
        limit = None
        if self._exhaustion:
            causes.append(self._exhaustion.cause)
            limit = self._exhaustion.limit
        else:
            causes.append("an axiom that is not used in full could matter. `check` has the details")
        affects = None if unbounded else tuple(sorted(set().union(*pairs)))
        return [Gap(Code.OPEN_HIERARCHY, "; ".join(causes), affects, limit=limit)]

    def __contains__(self, name: Term) -> bool:
        return name in self._above

    def above(self, name: Term) -> set[Term]:
        """The class and all that are above it, without owl:Thing. The caller must not change it."""
        return self._above[name]

    def equivalents(self, name: Term) -> set[Term]:
        """The other classes of `classes` that must have the same members, if it can have any."""
        return self._equals.get(name, set()) - {name}

    def ancestors(self, name: Term) -> set[Term]:
        """The classes of `classes` that are strictly above a satisfiable one, without owl:Thing."""
        if name in self.unsatisfiable:
            return set()
        return (self._above.keys() & self._above[name]) - self._equals[name]

    def parents(self, name: Term, passing: Collection[Term] = ()) -> set[Term]:
        """The nearest ancestors, `passing` over some."""
        found = set()
        left = self.ancestors(name).difference(passing)
        while left:
            # A class has more above it than any of its ancestors has.
            nearest = max(left, key=self._sizes.__getitem__)
            found |= {nearest, *self.equivalents(nearest)}
            left -= self._above[nearest]
        return found

    @cached_property
    def _sizes(self) -> dict[Term, int]:
        return {name: len(above) for name, above in self._above.items()}

    @cached_property
    def _equals(self) -> dict[Term, set[Term]]:
        """For each satisfiable class, itself and its equivalents."""
        # Equivalent classes have equally many above them, provided that all of those were found.
        sizes, above = self._sizes, self._above
        of_size: dict[int, set[Term]] = defaultdict(set)
        for name in above.keys() - self.unsatisfiable:
            of_size[sizes[name] if self._is_whole else 0].add(name)
        return {
            name: {name, *(x for x in above[name] & alike if name in above[x])}
            for alike in of_size.values()
            for name in alike
        }


def _nor_of(items: Collection[object], noun: str) -> str:
    return f", nor of {counted(len(items) - 1, noun)}" if len(items) > 1 else ""


def by_horn_rules(reasoner: Reasoner, names: list[Term]) -> tuple[dict[Term, set[Term]], bool]:
    """The classes above each of the names, and whether the solver could add none."""
    theory, own = reasoner.theory, reasoner.signature
    signature = reasoner.start.in_use
    # For classes that the data can have members of, what was compiled for the data serves.
    if not theory.supply(reasoner.start.work.signature).classes.issuperset(names):
        signature = Signature(own.classes.union(names), own.properties, own.aliases)
    work = supposed_work(theory, signature)
    rules = theory.supply(work.signature).rules
    is_complete = not work.leftovers
    # Only through these can a fresh individual have a named neighbour, or a name.
    meets_names = any(isinstance(rule, r.Value | r.Loop | r.Somewhere) for rule in rules) or any(
        isinstance(rule, r.SameAs) for rule in work.named_rules
    )
    try:
        if not meets_names:
            family = theory.compilation(work.goals, work.signature).family
        elif is_complete:
            return _by_probes(reasoner, names)
        else:
            family = family_without_global_tests(rules, work.goals, work.signature)
    except (OverBudget, NoRewritingError):
        family, is_complete = Family(rules, [], [], []), False
    named = {*theory.statements.classes, *names, NOTHING} - {THING}
    found = Subsumers(family).of(names)
    return {name: classes & named for name, classes in found.items()}, is_complete


def _by_probes(reasoner: Reasoner, names: list[Term]) -> tuple[dict[Term, set[Term]], bool]:
    classes = reasoner.theory.statements.classes.union(names, [NOTHING]) - {THING}
    probes = Probes(reasoner, classes, {name: ((TYPE, name),) for name in names})
    above = {name: {name} - {THING} for name in names}
    for name in classes:
        for member in probes.members(name) - probes.impossible:
            above[member].add(name)
    for name in probes.impossible:
        above[name].add(NOTHING)
    return above, probes.complete


def most_specific(reasoner: Reasoner, members: Related) -> tuple[dict[Term, set[Term]], list[Gap]]:
    """Each class without the members of its strict subclasses. `members` must cover all classes."""
    inhabited = [name for name, found in members.items() if found and name != THING]
    # A class can only be below those that have all of its members.
    candidates = {x: {y for y in inhabited if members[x] <= members[y]} for x in inhabited}
    hierarchy = ClassHierarchy(reasoner, inhabited, candidates=candidates)
    direct = {name: set(found) for name, found in members.items()}
    for name in inhabited:
        for parent in hierarchy.parents(name) | ({THING} & direct.keys()):
            direct[parent] -= members[name]
    return direct, hierarchy.gaps()
