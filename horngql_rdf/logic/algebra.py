"""Constructors of paths and formulas that simplify as they build.

A path may test a formula and a formula may follow a path, so the two call each other.
"""

from collections.abc import Iterable

from horngql_rdf.logic.formulas import (
    EMPTY,
    FALSE,
    TRUE,
    Alternative,
    Among,
    And,
    Anywhere,
    Check,
    Edge,
    Formula,
    Member,
    Or,
    Path,
    Reach,
    Sequence,
    Star,
    branches,
    conjuncts,
    disjuncts,
    is_nullable,
    steps,
    terms_of,
)

# Comparing conjuncts in pairs is quadratic, and only makes a query shorter.
_MOST_COMPARED = 50


def moving(path: Path) -> Path | None:
    """The matches of the path that follow at least one edge; None if there are none."""
    if not is_nullable(path):
        return path
    options: list[Path] = []
    match path:
        case Star(body):
            options = [Sequence((*steps(body), path))]
        case Alternative(parts):
            options = [found for part in parts if (found := moving(part))]
        case Sequence(parts):
            for index, part in enumerate(parts):
                if first := moving(part):
                    before = map(check, map(staying, parts[:index]))
                    options.append(sequence(*before, first, *parts[index + 1 :]))
    return alternative(*options) if options else None


def staying(path: Path) -> Formula:
    """Where the path matches without following an edge."""
    match path:
        case Edge():
            return FALSE
        case Sequence(parts):
            return all_of(map(staying, parts))
        case Alternative(parts):
            return any_of(map(staying, parts))
        case Check(formula):
            return formula
    return TRUE


def check(formula: Formula) -> Path:
    return EMPTY if formula == TRUE else Check(formula)


def sequence(*paths: Path) -> Path:
    parts: list[Path] = []
    for part in (step for path in paths for step in steps(path)):
        if isinstance(part, Star):
            while parts and is_nullable(parts[-1]) and _is_plain_round(parts[-1], part):
                parts.pop()
        elif parts and is_nullable(part) and _is_plain_round(part, parts[-1]):
            continue
        parts.append(part)
    return parts[0] if len(parts) == 1 else Sequence(tuple(parts))


def alternative(*paths: Path) -> Path:
    parts = list(dict.fromkeys(branch for path in paths for branch in branches(path)))
    if len(edges := [part for part in parts if isinstance(part, Edge)]) > 1:
        merged = Edge(frozenset(role for edge in edges for role in edge.roles))
        parts = [merged, *(part for part in parts if not isinstance(part, Edge))]
    for end in (0, -1):
        parts = _factored(parts, end)
    if EMPTY in parts:
        parts = [_as_star(part) for part in parts]
    for loop in [part for part in parts if isinstance(part, Star)]:
        if loop in parts:
            parts = [part for part in parts if part is loop or not _is_round(part, loop)]
    parts = list(dict.fromkeys(parts))
    return parts[0] if len(parts) == 1 else Alternative(tuple(parts))


def star(path: Path) -> Path:
    parts = list(_rounds(path))
    # A branch that the others can spell adds nothing: (a | a/b* | b)* is (a | b)*.
    for part in [part for part in parts if isinstance(part, Sequence)]:
        others = [other for other in parts if other is not part]
        if others and _is_round(part, Star(Alternative(tuple(others)))):
            parts = others
    if not parts:
        return EMPTY
    body = alternative(*parts)
    # (a/b*)* is (a/(a|b)*)?, which needs no star within a star.
    if isinstance(body, Sequence) and isinstance(tail := body.parts[-1], Star):
        head = sequence(*body.parts[:-1])
        return alternative(EMPTY, sequence(head, star(alternative(head, tail.body))))
    if isinstance(body, Sequence) and isinstance(front := body.parts[0], Star):
        last = sequence(*body.parts[1:])
        return alternative(EMPTY, sequence(star(alternative(front.body, last)), last))
    return Star(body)


def _rounds(path: Path) -> Iterable[Path]:
    """Paths, none of them nullable, whose repetitions are those of `path`."""
    if isinstance(path, Star):
        yield from _rounds(path.body)
    elif isinstance(path, Alternative) or (isinstance(path, Sequence) and staying(path) == TRUE):
        for part in path.parts:
            yield from _rounds(part)
    elif found := moving(path):
        yield found


def _is_round(path: Path, loop: Star) -> bool:
    """Whether every match of the path is plainly one of the loop."""
    options = [branch for option in branches(loop.body) for branch in branches(option)]
    match path:
        case _ if path in options:
            return True
        case Edge(roles):
            return roles <= {r for edge in options if isinstance(edge, Edge) for r in edge.roles}
        case Sequence() | Alternative() | Star():
            return all(_is_round(part, loop) for part in path.children)  # type: ignore[arg-type]
    return False


def _is_plain_round(path: Path, loop: Path) -> bool:
    return isinstance(loop, Star) and _is_round(path, loop) and staying(path) == TRUE


def _as_star(path: Path) -> Path:
    """p* for p/p* and p*/p: the same beside the empty path."""
    parts = steps(path)
    for loop, rest in ((parts[-1:], parts[:-1]), (parts[:1], parts[1:])):
        if loop and isinstance(loop[0], Star) and steps(loop[0].body) == rest:
            return loop[0]
    return path


def _factored(parts: list[Path], end: int) -> list[Path]:
    """Join the branches that share their first (0) or last (-1) step."""
    groups: dict[Path, list[Path]] = {}
    for part in parts:
        groups.setdefault(steps(part)[end] if part != EMPTY else part, []).append(part)
    joined = []
    for shared, group in groups.items():
        if len(group) == 1:
            joined.append(group[0])
        elif end == 0:
            joined.append(sequence(shared, alternative(*(sequence(*steps(p)[1:]) for p in group))))
        else:
            joined.append(sequence(alternative(*(sequence(*steps(p)[:-1]) for p in group)), shared))
    return joined


def reach(path: Path, target: Formula) -> Formula:
    if target == FALSE:
        return FALSE
    if isinstance(target, Reach):
        path, target = sequence(path, target.path), target.target
    parts = list(steps(path))
    while parts and target == TRUE and staying(parts[-1]) == TRUE:
        parts.pop()
    if parts and isinstance(last := parts[-1], Check):
        return reach(sequence(*parts[:-1]), all_of([last.formula, target]))
    if parts and isinstance(first := parts[0], Check):
        return all_of([first.formula, reach(sequence(*parts[1:]), target)])
    return Reach(sequence(*parts), target) if parts else target


def anywhere(target: Formula) -> Formula:
    # The domain is never empty, and holds every individual that the ontology names.
    if target == TRUE or any(isinstance(part, Among) for part in disjuncts(target)):
        return TRUE
    return target if target == FALSE or isinstance(target, Anywhere) else Anywhere(target)


def all_of(formulas: Iterable[Formula]) -> Formula:
    parts = list(dict.fromkeys(part for formula in formulas for part in conjuncts(formula)))
    if FALSE in parts:
        return FALSE
    for part in list(parts) if len(parts) <= _MOST_COMPARED else ():
        if any(other is not part and _implies(other, part) for other in parts):
            parts.remove(part)
    return parts[0] if len(parts) == 1 else And(tuple(parts))


def any_of(formulas: Iterable[Formula]) -> Formula:
    given = dict.fromkeys(part for formula in formulas for part in disjuncts(formula))
    if TRUE in given:
        return TRUE
    here = _gathered([part for part in given if not isinstance(part, Reach)])
    reaches = [part for part in given if isinstance(part, Reach)]
    # T ∨ ∃p⁺.T is ∃p*.T, and T ∨ ∃p.T says T once as ∃p?.T.
    whole = Or((*here, *reaches))
    for index, part in enumerate(reaches):
        wider = alternative(EMPTY, part.path)
        if (isinstance(wider, Star) or part.target.size > 2) and _implies(part.target, whole):
            reaches[index] = Reach(wider, part.target)
    for part in reaches:
        if staying(part.path) == TRUE:
            here = _without(here, part.target)
    parts = [part for part in here if not isinstance(part, And)] + _joined(reaches)
    simple = Or(tuple(parts))
    parts += [part for part in here if isinstance(part, And) and not _implies(part, simple)]
    parts = list(dict.fromkeys(one for part in parts for one in disjuncts(part)))
    return TRUE if TRUE in parts else parts[0] if len(parts) == 1 else Or(tuple(parts))


def _gathered(parts: list[Formula]) -> list[Formula]:
    """Join the tests for classes into one list, and those for individuals into another."""
    lists = [
        kind(terms)
        for kind in (Member, Among)
        if (terms := frozenset().union(*(terms_of(p) for p in parts if isinstance(p, kind))))
    ]
    return [*lists, *(part for part in parts if not isinstance(part, Member | Among))]


def _without(parts: list[Formula], covered: Formula) -> list[Formula]:
    for gone in disjuncts(covered):
        parts = [
            type(part)(frozenset(terms_of(part) - terms_of(gone)))
            if isinstance(part, Member | Among) and type(part) is type(gone)
            else part
            for part in parts
            if not _implies(part, gone)
        ]
    return parts


def _joined(reaches: list[Reach]) -> list[Formula]:
    """Share the target, or else the first step, between the disjuncts that have it in common."""
    by_target: dict[Formula, list[Path]] = {}
    for part in reaches:
        by_target.setdefault(part.target, []).append(part.path)
    by_step: dict[Path, list[tuple[Path, Formula]]] = {}
    for target, paths in by_target.items():
        path = alternative(*paths)
        first, *rest = steps(path)
        by_step.setdefault(first, []).append((sequence(*rest), target))
    return [
        reach(first, any_of(reach(rest, target) for rest, target in group))
        if len(group) > 1
        else reach(sequence(first, group[0][0]), group[0][1])
        for first, group in by_step.items()
    ]


def _implies(first: Formula, second: Formula) -> bool:
    """A quick test by shape: it may miss an implication, and never makes one up."""
    match first, second:
        case (Member(some), Member(more)) | (Among(some), Among(more)):
            return some <= more
        case Or(parts), _:
            return all(_implies(part, second) for part in parts)
        case _, Or(parts) if any(not isinstance(p, And) and _implies(first, p) for p in parts):
            return True
        case And(parts), _:
            return any(not isinstance(part, Or) and _implies(part, second) for part in parts)
    return first == second
