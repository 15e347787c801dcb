"""Make a proof short enough to read, by turning each long path into one step.

A thousand steps by `link some A ⊑ A` become one, with that axiom and the facts at the path's ends.
"""

from collections import Counter
from collections.abc import Container, Hashable

from horngql_rdf.explanation.steps import ClassClaim, EdgeClaim, ProofStep, has_cases
from horngql_rdf.logic.concepts import Axiom

# A path folds once it uses the same axiom for the same class so many times.
REPEATS = 4
# A fold with more facts than this shows only those at its ends.
MOST_FACTS, FACTS_AT_AN_END = 12, 3
# A step with more premises folds even if they form no path.
MOST_PREMISES = 50


def folded(root: ProofStep) -> ProofStep:
    """Copy the proof with all its axioms, but perhaps with fewer steps and facts."""
    sizes = _sizes(root)
    copies: dict[ProofStep, ProofStep] = {}
    waiting = [root]
    while waiting:
        # The spine: from a step, always on to the premise with the largest proof.
        spine, step = [], waiting.pop()
        while step not in copies:
            spine.append(step)
            # A fold into a case would hide what the case assumes.
            if not step.premises or has_cases(step):
                break
            step = max(step.premises, key=sizes.__getitem__)
        numbers: dict[Hashable, int] = {}
        patterns = [numbers.setdefault(_pattern(step), len(numbers)) for step in spine]
        counts = Counter(patterns)
        lasts = {pattern: index for index, pattern in enumerate(patterns)}
        index = 0
        while index < len(spine):
            step, pattern = spine[index], patterns[index]
            if step.premises and counts[pattern] >= REPEATS:
                end = lasts[pattern] + 1
                rest = [x for x in spine[end : end + 1] if x.premises]
                copies[step] = _fold(step, rest, copies)
            else:
                end = index + 1
                copies[step] = _fold(step, [], copies) if _is_wide(step) else _copy(step)
            counts.subtract(patterns[index:end])
            following = spine[end] if end < len(spine) else None
            waiting += [x for x in copies[step].premises if x is not following and x in sizes]
            index = end if following in copies[step].premises else len(spine)
    for copy in copies.values():
        copy.premises = tuple(copies.get(premise, premise) for premise in copy.premises)
    return copies[root]


def _sizes(root: ProofStep) -> dict[ProofStep, float]:
    """Count each step's proof as a tree. Shared steps can make that huge, hence the floats."""
    sizes: dict[ProofStep, float] = {}
    stack = [root]
    while stack:
        step, size = stack[-1], 1.0
        for premise in step.premises:
            if not premise.premises:
                sizes[premise] = 1.0
            elif premise not in sizes:
                stack.append(premise)
            size += sizes.get(premise, 0.0)
        if stack[-1] is step:
            sizes[stack.pop()] = size
    return sizes


def _pattern(step: ProofStep) -> Hashable:
    """What a step has in common with its like at other nodes."""
    if step.kind != "derived" or has_cases(step):
        return step
    return step.axioms, step.claim[1] if isinstance(step.claim, ClassClaim | EdgeClaim) else None


def _is_wide(step: ProofStep) -> bool:
    most = MOST_FACTS if isinstance(step.claim, EdgeClaim) else MOST_PREMISES
    return step.kind == "derived" and not has_cases(step) and len(step.premises) > most


def _copy(step: ProofStep) -> ProofStep:
    return ProofStep(step.kind, step.claim, step.axioms, step.premises, step.triple)


def _fold(top: ProofStep, rest: list[ProofStep], shown: Container[ProofStep]) -> ProofStep:
    """One step from the facts and axioms between the top and the rest of the proof."""
    axioms: dict[Axiom, None] = {}
    facts, kept = [], list(rest)
    stack, seen = [top], set(rest)
    while stack:
        if (step := stack.pop()) not in seen:
            seen.add(step)
            if step.triple:
                facts.append(step)
            elif step in shown or step.kind == "assumed" or has_cases(step):
                kept.append(step)
            else:
                axioms.update(dict.fromkeys(step.axioms))
                stack += reversed(step.premises)
    if len(facts) > MOST_FACTS:
        gap = ProofStep("note", f"… {len(facts) - 2 * FACTS_AT_AN_END:,} more facts …")
        facts[FACTS_AT_AN_END:-FACTS_AT_AN_END] = [gap]
    return ProofStep(top.kind, top.claim, tuple(axioms), (*facts, *kept))
