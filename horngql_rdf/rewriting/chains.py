"""Remove transitivity and chains: a step along such a role walks the role's words instead.

For a transitive r, `∃r.B ⊑ A` becomes `∃r.X ⊑ A`, `∃r.X ⊑ X` and `B ⊑ X`.
"""

from collections.abc import Iterator

from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Conjunction, Inclusion, Name, Rule, Rules, Step, invented
from horngql_rdf.logic.terms import THING
from horngql_rdf.rewriting.words import Languages, Minimised, Words

STEPS = 2_000_000


def remove_chains(rules: Rules, minimised: Minimised | None = None) -> Rules:
    hierarchy = Hierarchy(rules)
    budget = Budget(STEPS)
    languages = Languages(hierarchy, budget, minimised)
    # For a role and a filler: the first steps of its words, each with the class of the rest.
    starts: dict[tuple[Role, Name], list[tuple[frozenset[Role], Name]]] = {}
    rests: dict[tuple[Words, Name], list[Name]] = {}
    result: list[Rule] = []

    def first_steps(role: Role, filler: Name) -> list[tuple[frozenset[Role], Name]]:
        words = languages.beginnings(role) if filler == THING else languages.words(role)
        if (words, filler) not in rests:
            budget.spend(20 * sum(map(len, words.arcs)))
            rests[words, filler] = names = [
                invented(f"path{len(rests)}_{state}") if out else filler
                for state, out in enumerate(words.arcs)
            ]
            result.extend(_walk(words, names, filler))
        return [(roles, rests[words, filler][target]) for roles, target in words.arcs[0]]

    for rule in rules:
        if isinstance(rule, Step) and not all(map(hierarchy.is_simple, rule.roles)):
            for role in rule.roles:
                try:
                    if (key := (role, rule.filler)) not in starts:
                        starts[key] = first_steps(*key)
                except OverBudget:
                    raise OverBudget([role.name]) from None
                result += [Step(roles, rest, rule.head) for roles, rest in starts[key]]
        elif not (isinstance(rule, Inclusion) and len(rule.chain) > 1):
            result.append(rule)
    return tuple(dict.fromkeys(result))


def _walk(words: Words, names: list[Name], filler: Name) -> Iterator[Rule]:
    """A state's class holds where a word from that state leads to the filler."""
    for state in sorted({target for out in words.arcs for _, target in out}):
        if words.arcs[state] and state in words.finals:
            yield Conjunction(frozenset({filler}), names[state])
        for roles, target in words.arcs[state]:
            yield Step(roles, names[target], names[state])
