"""What a printed query cannot say: the axioms that merge named individuals, and the rules.

With `hasMother` functional, `:a :hasMother :b, :c` makes b and c one individual. No path says so.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.named_rules import Key, NamedRule, body_items, head_items
from horngql_rdf.logic.rules import Item, Signature
from horngql_rdf.logic.safe_rules import SafeRule, SameAtom
from horngql_rdf.logic.terms import NOTHING, OWL, THING, TYPE, Term

_LONGEST_EXAMPLE = 200
_DATA_PROPERTY = (TYPE, OWL + "DatatypeProperty")


def rule_gaps(theory: Theory, signature: Signature | None, name: Term | None) -> list[str]:
    """A sentence on merges and one on rules, where they can add members to the class.

    With no class, any answer counts.
    """
    live = theory.with_heads(signature)[1] if signature else theory.named_rules
    if not live or name == THING:
        return []
    merging = [rule for rule in live if _merges(rule)]
    if merging and name != NOTHING:
        # Two values of a functional data property are a conflict, and never a merge.
        data = {s for s, p, o in theory.statements.triples if (p, o) == _DATA_PROPERTY}
        data |= {rule.role.name for rule in theory.value_ranges}
        merging = [rule for rule in merging if not _counts_values(rule, data)]
    deriving = [rule for rule in live if head_items(rule)]
    if name is not None:
        needed = _needed_for(name, theory, deriving)
        deriving = [rule for rule in deriving if not needed.isdisjoint(head_items(rule))]
    effect = "make two names one individual" + " or find two values in conflict" * (name == NOTHING)
    effects = ((merging, effect), (deriving, "derive facts about named individuals"))
    return [_sentence(theory, rules, what) for rules, what in effects if rules]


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


def _needed_for(name: Term, theory: Theory, named: Iterable[NamedRule]) -> set[Item]:
    """The classes and properties from which a member of the class may follow."""
    sides = [(r.needs(rule), r.gives(rule)) for rule in theory.rules]
    sides += [(body_items(rule), head_items(rule)) for rule in named]
    sources: dict[Item, list[Item]] = defaultdict(list)
    for needs, gives in sides:
        for item in gives:
            sources[item] += needs
    start: list[Item] = [name]
    return set(closure(start, sources.__getitem__))


def _sentence(theory: Theory, rules: Sequence[NamedRule], effect: str) -> str:
    axioms = {theory.form.named_rules[rule] for rule in rules}
    example = min(map(theory.names.axiom, axioms), key=lambda text: (len(text), text))
    example = example[:_LONGEST_EXAMPLE] + "…" * (len(example) > _LONGEST_EXAMPLE)
    others = f" and {len(axioms) - 1:,} more" * (len(axioms) > 1)
    return (
        f"`{example}`{others} can {effect}, which no query can. The data must state what follows"
        " from that, and `materialise` does so"
    )
