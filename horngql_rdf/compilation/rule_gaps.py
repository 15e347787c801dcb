"""What a printed query cannot say: the axioms that merge named individuals, and the rules.

With `hasMother` functional, `:a :hasMother :b, :c` makes b and c one individual. No path says so.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.named_rules import GainedEdge, Key, NamedRule, body_items, head_items
from horngql_rdf.logic.rules import Item, Signature
from horngql_rdf.logic.safe_rules import SafeRule, SameAtom
from horngql_rdf.logic.terms import NOTHING, OWL, THING, TYPE, Term

_LONGEST_EXAMPLE = 200
_DATA_PROPERTY = (TYPE, OWL + "DatatypeProperty")


class RuleGaps:
    """The gaps on data of one signature. What no class changes is worked out once."""

    def __init__(self, theory: Theory, signature: Signature | None) -> None:
        self._theory = theory
        live = theory.named_rules
        if signature:
            _, live = theory.with_heads(signature)
        self._merging = tuple(filter(_merges, live))
        # The automaton has the edges that a GainedEdge gives, so printed queries have them too.
        self._deriving = [x for x in live if head_items(x) and not isinstance(x, GainedEdge)]

    def of(self, name: Term | None) -> list[str]:
        """A sentence on merges and one on rules, where they can add members to the class.

        With no class, any answer counts.
        """
        if name == THING:
            return []
        merging, effect = self._merging, "make two names one individual"
        if name == NOTHING:
            effect += " or find two values in conflict"
        elif merging:
            merging = self._merging_individuals
        deriving = tuple(self._deriving)
        if name is not None and deriving:
            start: list[Item] = [name]
            needed = set(closure(start, self._sources.__getitem__))
            deriving = tuple(x for x in deriving if not needed.isdisjoint(head_items(x)))
        effects = ((merging, effect), (deriving, "derive facts about named individuals"))
        return [_sentence(self._theory, rules, what) for rules, what in effects if rules]

    @cached_property
    def _merging_individuals(self) -> tuple[NamedRule, ...]:
        """Two values of a functional data property are a conflict, and never a merge."""
        data = {s for s, p, o in self._theory.statements.triples if (p, o) == _DATA_PROPERTY}
        data |= {rule.role.name for rule in self._theory.value_ranges}
        return tuple(rule for rule in self._merging if not _counts_values(rule, data))

    @cached_property
    def _sources(self) -> dict[Item, list[Item]]:
        """For each class and property, those from which one rule derives it."""
        sides = [(r.needs(rule), r.gives(rule)) for rule in self._theory.rules]
        sides += [(body_items(rule), head_items(rule)) for rule in self._deriving]
        sources: dict[Item, list[Item]] = defaultdict(list)
        for needs, gives in sides:
            for item in gives:
                sources[item] += needs
        return sources


def _merges(rule: NamedRule) -> bool:
    if isinstance(rule, SafeRule):
        return any(isinstance(atom, SameAtom) for atom in rule.head)
    return isinstance(rule, r.AtMostOne | r.SameAs | Key)


def _counts_values(rule: NamedRule, data_properties: set[Term]) -> bool:
    return (
        isinstance(rule, r.AtMostOne)
        and not rule.role.inverse
        and rule.role.name in data_properties
    )


@cached()
def _sentence(theory: Theory, rules: Sequence[NamedRule], effect: str) -> str:
    axioms = {theory.form.named_rules[rule] for rule in rules}
    example = min(map(theory.names.axiom, axioms), key=lambda text: (len(text), text))
    if len(example) > _LONGEST_EXAMPLE:
        example = example[:_LONGEST_EXAMPLE] + "…"
    others = f" and {len(axioms) - 1:,} more" if len(axioms) > 1 else ""
    return (
        f"`{example}`{others} can {effect}, which no query can. The data must state what follows"
        " from that, and `materialise` does so"
    )
