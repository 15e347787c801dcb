"""The classes that can have no member, and which of them are so because of another one.

If `Fog ⊑ Solid ⊓ Gas` is unsatisfiable, then so is `FoggyDay ⊑ ∃has.Fog`. Fog is a *root*, and
FoggyDay is *derived* (Kalyanpur et al., 2005). Mending the roots often mends all the others.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.limits import Limit
from horngql_rdf.logic.terms import NOTHING, Term
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.hierarchy import by_horn_rules
from horngql_rdf.reasoner.probes import decide_by_cases
from horngql_rdf.reasoner.reasoner import Reasoner

# The steps of a quick search: some for any ontology, and more for each axiom up to a bound.
_LEAST_QUICK_STEPS, _QUICK_STEPS_AN_AXIOM, _MOST_QUICK_STEPS = 40_000, 30, 300_000


class Coherence(NamedTuple):
    # Each unsatisfiable class, with the others that make it so.
    causes: dict[Term, list[Term]]
    # Its `affects` are the classes that are not decided.
    gap: Gap | None = None


@stage("looking for unsatisfiable classes")
def coherence(reasoner: Reasoner, *, thorough: bool, limit: Limit | None = None) -> Coherence:
    """Unless `thorough`, reasoning by cases gets about as long as compiling the ontology takes.

    A `limit` takes the place of either budget.
    """
    own = reasoner.theory.statements
    above, is_complete = by_horn_rules(reasoner, sorted(own.classes))
    undecided, exhaustion = [], None
    if not is_complete:
        from horngql_rdf.non_horn.suppositions import Kind

        quick = min(_LEAST_QUICK_STEPS + _QUICK_STEPS_AN_AXIOM * len(own.axioms), _MOST_QUICK_STEPS)
        kinds = {x: Kind([x], above[x], set()) for x in sorted(above, key=lambda x: len(above[x]))}
        exhaustion = decide_by_cases(
            reasoner,
            list(kinds.values()),
            thorough=True,
            most_steps=None if thorough else quick,
            limit=limit,
        )
        undecided = sorted(name for name, kind in kinds.items() if not kind.is_decided)
    empty = {name for name, classes in above.items() if NOTHING in classes}
    causes = dict(sorted(Dependencies(own.axioms).causes(empty).items())) if empty else {}
    if not undecided:
        return Coherence(causes)
    first = reasoner.names.readable(undecided[0])
    others = f" and {len(undecided) - 1:,} more" if undecided[1:] else ""
    why = exhaustion or Gap(Code.OPEN_HIERARCHY, "an axiom that is not used in full could matter")
    cause = f"it is not known whether {first}{others} can have members; {why.cause}"
    return Coherence(causes, Gap(Code.OPEN_HIERARCHY, cause, tuple(undecided), limit=why.limit))


class Dependencies:
    """What the axioms state of each class. A dependency that takes reasoning is not seen."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._stated: dict[Concept, list[Concept]] = defaultdict(list)
        self._bounds: dict[Role, list[Concept]] = defaultdict(list)
        for axiom in axioms:
            match axiom.kind, axiom.concepts:
                case "SubClassOf", (str(sub), sup):
                    self._stated[sub].append(sup)
                case "EquivalentTo", (first, second):
                    self._add_equivalence(first, second)
                    self._add_equivalence(second, first)
                case "DisjointUnionOf", (whole, *pieces):
                    self._add_equivalence(whole, c.Union(tuple(pieces)))
                case "Domain" | "Range", (bound,):
                    self._bounds[Role(axiom.roles[0].name)].append(bound)

    def _add_equivalence(self, name: Concept, definition: Concept) -> None:
        if isinstance(name, str):
            self._stated[name].append(definition)
            for piece in definition.operands if isinstance(definition, c.Union) else ():
                self._stated[piece].append(name)

    def mentioned(self, name: Term) -> set[Term]:
        """The classes that could be its cause."""
        return {x for sup in self._stated.get(name, ()) for x in self._causes(sup, None)}

    def causes(self, unsatisfiable: Collection[Term]) -> dict[Term, list[Term]]:
        """For each of the classes, the others of them that it needs. A root has none."""
        needed = {
            name: {
                x for sup in self._stated.get(name, ()) for x in self._causes(sup, unsatisfiable)
            }
            for name in unsatisfiable
        }
        found: dict[Term, list[Term]] = {}
        for cycle in components(sorted(needed), lambda name: sorted(needed[name])):
            # Classes that only need each other are all roots.
            outside = set().union(*(needed[name] for name in cycle)).difference(cycle)
            found.update({name: sorted(needed[name] & outside or outside) for name in cycle})
        return found

    def _causes(self, concept: Concept, empty: Collection[Term] | None) -> Iterator[Term]:
        """The empty classes that leave the expression no member. With None, any class may be."""
        match concept:
            case str() if concept != NOTHING and (empty is None or concept in empty):
                yield concept
            case c.Intersection(operands):
                yield from (x for operand in operands for x in self._causes(operand, empty))
            case c.Union(operands):
                each = [list(self._causes(operand, empty)) for operand in operands]
                if all(each):
                    yield from (x for some in each for x in some)
            case c.Cardinality(_, _, low) if not low:
                return
            case c.Some(role, filler) | c.Cardinality(role, filler):
                yield from self._causes(filler, empty)
                named = (x for x in self._bounds.get(Role(role.name), ()) if isinstance(x, str))
                yield from (x for bound in named for x in self._causes(bound, empty))
