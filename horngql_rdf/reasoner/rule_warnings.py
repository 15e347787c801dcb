"""What users should know about a run of the rules on named individuals."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from horngql_rdf.diagnostics import Code, Diagnostic, Gap
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.named.derived import Derived
from horngql_rdf.logic.named_rules import Key, NamedRule
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import AtMostOne
from horngql_rdf.logic.terms import Term

# One value that joins this many names is more likely a placeholder than an identifier.
SUSPICIOUS = 50
_MOST_SHOWN = 3


def unfinished_rules(derived: Derived, names: Names) -> list[Gap]:
    found = list(derived.gaps)
    for rule, gap in derived.unfinished.items():
        axiom = derived.axioms.get(rule)
        what = f"the axiom {names.axiom(axiom)}" if axiom else "a rule that the axioms imply"
        found.append(gap.within(f"{what} was not used in full:"))
    return list(dict.fromkeys(found))


def large_merges(derived: Derived, facts: Facts, names: Names) -> Iterator[Diagnostic]:
    """Name the value that joins very many names, such as an e-mail address of "unknown"."""
    if not derived.log or facts.aliases.most_names < SUSPICIOUS:
        return
    counts = Counter(shared for *_, shared in derived.merges)
    large = {shared for shared, count in counts.items() if count >= SUSPICIOUS - 1}
    rules: dict[object, dict[NamedRule, Term]] = defaultdict(dict)
    for first, _, rule, shared in derived.merges if large else ():
        if shared in large and isinstance(rule, AtMostOne | Key):
            rules[shared].setdefault(rule, first)
    for shared in sorted(large & rules.keys(), key=lambda x: (-counts[x], x))[:_MOST_SHOWN]:
        rule, member = next(iter(rules[shared].items()))
        values = [shared] if isinstance(shared, str) else map(str, shared)
        yield Diagnostic(
            Code.LARGE_MERGE,
            f"{counts[shared] + 1:,} names, such as {names.readable(facts.node(member))}, are one"
            f" individual because they share {' and '.join(map(names.readable, values))}, by the"
            f" axiom {names.axiom(derived.axioms[rule])}; `--unique-names` reports such merges as"
            " conflicts",
        )
