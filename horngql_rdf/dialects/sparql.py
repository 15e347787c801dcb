"""A positive query as SPARQL 1.1 with property paths, right on any data in a bare store.

Each path is walked back from its targets, and each conjunct is a subquery of its own: a plain
join would multiply the witnesses of one conjunct by those of the next.

    ∃link*.Safe    ?y1 a :Safe . ?x :link* ?y1 .
"""

import re
from collections.abc import Iterable
from itertools import count

from horngql_rdf.dialects.layout import Lines, block, chained, filled
from horngql_rdf.dialects.paths import PathWriter
from horngql_rdf.dialects.sparql_domain import domain_pattern, is_individual, one_of
from horngql_rdf.dialects.sparql_values import RangeWriter, is_value
from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import Literal, Term, is_blank, is_literal

_UNWRITABLE = re.compile(r'[\x00-\x20<>"{}|^`\\]|%(?![0-9A-Fa-f]{2})')


def is_writable(term: Term) -> bool:
    """Whether a query can name the term. It cannot name a blank node, or a broken IRI."""
    iri = Literal.of(term).datatype if is_literal(term) else term
    return not (is_blank(term) or _UNWRITABLE.search(iri))


def write_sparql(
    formula: Formula, names: Names, domain: Domain, individual: Term | None = None
) -> Lines:
    writer = SparqlWriter(names, domain)
    if individual is None:
        body = [
            "SELECT DISTINCT ?x WHERE {",
            *(f"  {x}" for x in writer.answers(formula, "?x")),
            "}",
        ]
    else:
        body = ["ASK {", *(f"  {line}" for line in writer.holds(formula, individual)), "}"]
    used = names.prefixes_of(writer.written)
    return [*(f"PREFIX {prefix}: <{iri}>" for prefix, iri in used.items()), *body]


class SparqlWriter:
    def __init__(self, names: Names, domain: Domain, stem: str = "") -> None:
        """The writer's own variables start with `stem`, to keep them apart from a user's."""
        self.written: set[Term] = set()
        self._names = names
        self._domain = domain
        self._stem = stem
        self._numbers = count(1)
        self._paths = PathWriter(self._role, "/", "|")

    def _role(self, role: Role) -> str:
        return f"^{self.term(role.name)}" if role.inverse else self.term(role.name)

    def term(self, term: Term) -> str:
        self.written.add(term)
        # A parser that expands \\u first must not find one that the text only spells.
        return re.sub(r"(?<=\\\\)[uU]", lambda u: f"\\U{ord(u[0]):08X}", self._names.term(term))

    def variable(self, letter: str) -> str:
        return f"?{self._stem}{letter}{next(self._numbers)}"

    def values(self, variable: str, terms: Iterable[Term]) -> Lines:
        return block(f"VALUES {variable} {{", filled(map(self.term, sorted(terms))), "}")

    def answers(self, formula: Formula, variable: str) -> Lines:
        """A pattern that binds the variable to the individuals of which the formula holds."""
        lines = self._pattern(formula, variable)
        if not _binds(formula):
            lines = domain_pattern(self, self._domain, variable) + lines
        return lines + _without_literals(formula, variable)

    def holds(self, formula: Formula, individual: Term) -> Lines:
        """A FILTER that passes if the formula holds of the named individual."""
        return self._test(formula, self.term(individual), individual)

    def holds_of_bound(self, formula: Formula, variable: str) -> Lines:
        """A FILTER on a variable that another pattern of the same group always binds.

        Paths are walked forwards, so an engine reads only what each binding reaches.
        `?x a :Parent` may become `FILTER EXISTS { ?x :hasChild ?y1 . }`.
        """
        return _without_literals(formula, variable) + self._test(formula, variable, None)

    def _test(self, formula: Formula, x: str, individual: Term | None) -> Lines:
        condition = self._condition(formula, x, individual, is_start=True)
        lines = [] if formula == f.TRUE else self._filter(condition)
        if not _binds(formula):
            lines += self._filter(is_individual(self, self._domain, x))
        return lines

    def _pattern(self, formula: Formula, x: str) -> Lines:
        """The pattern that binds `x`. It leaves `x` unbound if the formula holds of every node."""
        match formula:
            case f.Member(classes) if len(classes) == 1:
                return [f"{x} a {self.term(min(classes))} ."]
            case f.Member(classes):
                name = self.variable("c")
                return [*self.values(name, classes), f"{x} a {name} ."]
            case f.Among(members):
                return self.values(x, members)
            case f.ValueIn(roles, data_range):
                value = self.variable("v")
                test = RangeWriter(value, self.term).condition(data_range)
                return [self._triple(x, f.Edge(roles), value), *self._filter(test)]
            case f.And(parts):
                ordered = sorted(parts, key=lambda part: not _binds(part))
                return [line for part in ordered for line in self._once(part, x)]
            case f.Or(parts):
                return _union([self._pattern(part, x) for part in parts])
            case f.Anywhere(target):
                inner = self._pattern(target, self.variable("y"))
                return block(
                    f"{{ SELECT (true AS {self.variable('t')}) WHERE {{", inner, "} LIMIT 1 }"
                )
        if (split := _without_empty_path(formula)) is not None:
            return self._pattern(split, x)
        return self._reach(formula.path, formula.target, x)

    def _reach(self, path: Path, target: Formula, x: str) -> Lines:
        if target == f.TRUE:
            return [self._triple(x, path, "[]")]
        values, target = _literals_apart(target)
        options = []
        if values:
            y = self.variable("y")
            options.append([self._triple(x, path, y), f"FILTER({self._is_among(y, values)})"])
        if isinstance(target, f.Among) and len(target.members) == 1:
            options.append([self._triple(x, path, self.term(min(target.members)))])
        elif target != f.FALSE:
            y = self.variable("y")
            options.append([*self._once(target, y), self._triple(x, path, y)])
        return _union(options)

    def _once(self, formula: Formula, x: str) -> Lines:
        """The pattern, in a subquery where it could otherwise give a node twice."""
        lines = self._pattern(formula, x)
        if isinstance(formula, f.Member | f.Among | f.And | f.Anywhere):
            return lines
        return block(f"{{ SELECT DISTINCT {x} WHERE {{", lines, "} }")

    def _triple(self, source: str, path: Path, target: str) -> str:
        if isinstance(path, f.Edge) and all(role.inverse for role in path.roles):
            forwards = f.Edge(frozenset(role.inverted for role in path.roles))
            return f"{target} {self._paths.write(forwards)} {source} ."
        return f"{source} {self._paths.write(path)} {target} ."

    def _condition(
        self, formula: Formula, x: str, individual: Term | None = None, is_start: bool = False
    ) -> Lines:
        """An expression about `x`, which is a bound variable or the individual's name.

        The node that a test starts from, unlike one that a path led to, may be in no triple.
        """
        match formula:
            case f.Among(members) if individual:
                return [str(individual in members).lower()]
            case f.Among(members):
                return [f"({self._is_among(x, members)})"]
            case f.And(parts) | f.Or(parts):
                sign, unit = ("&&", "true") if isinstance(formula, f.And) else ("||", "false")
                tests = [self._condition(part, x, individual, is_start) for part in parts]
                return block("(", chained(sign, tests), ")") if tests else [unit]
            case f.Reach(path, target):
                if is_start and (split := _without_empty_path(formula)) is not None:
                    return self._condition(split, x, individual, is_start)
                return block("EXISTS {", self._onwards(x, path, target), "}")
            case f.Member(classes) if len(classes) > 1:
                # A node has few types. With VALUES, an engine may start from the classes instead.
                name = self.variable("c")
                test = self._filter(one_of(self, name, classes))
                return block("EXISTS {", [f"{x} a {name} .", *test], "}")
        return block("EXISTS {", self._pattern(formula, x), "}")

    def _onwards(self, x: str, path: Path, target: Formula) -> Lines:
        """The target is a FILTER and not a join, which a planner could start from its far end."""
        if isinstance(target, f.Among) and len(target.members) == 1:
            (member,) = target.members
            if not (is_literal(member) or f.is_nullable(path)):
                return [self._triple(x, path, self.term(member))]
        y = self.variable("y")
        then = [] if target == f.TRUE else self._filter(self._condition(target, y))
        return [self._triple(x, path, y), *then]

    def _filter(self, condition: Lines) -> Lines:
        first, *rest = condition
        is_one_bracket = first == "(" and all(line.startswith(" ") for line in rest[:-1])
        if is_one_bracket or first.startswith("EXISTS"):
            return [f"FILTER {first}", *rest]
        return block("FILTER (", condition, ")") if rest else [f"FILTER({first})"]

    def _is_among(self, x: str, members: Iterable[Term]) -> str:
        return " || ".join(is_value(x, member, self.term) for member in sorted(members))


def _union(options: list[Lines]) -> Lines:
    if len(options) < 2:
        return options[0] if options else ["FILTER(1 = 0)"]
    lines: Lines = []
    for option in options:
        first, *rest = block("{", option, "}")
        lines += [f"UNION {first}" if lines else first, *rest]
    return lines


def _binds(formula: Formula) -> bool:
    """Whether every solution of the pattern names a node."""
    match formula:
        case f.And(parts):
            return any(map(_binds, parts))
        case f.Or(parts):
            return all(map(_binds, parts))
        case f.Reach(path, target):
            return not f.is_nullable(path) or _binds(target)
    return not isinstance(formula, f.Anywhere)


def _is_in_graph(formula: Formula) -> bool:
    """Whether the formula holds only of nodes that some triple has."""
    match formula:
        case f.And(parts):
            return any(map(_is_in_graph, parts))
        case f.Or(parts):
            return all(map(_is_in_graph, parts))
        case f.Reach(path, target):
            return not f.is_nullable(path) or _is_in_graph(target)
    return isinstance(formula, f.Member | f.ValueIn)


def _without_empty_path(formula: f.Reach) -> Formula | None:
    """Engines differ on a path of no edges from a term outside the graph, so spell that case."""
    if _is_in_graph(formula):
        return None
    loose = [part for part in f.disjuncts(formula.target) if not _is_in_graph(part)]
    firm = algebra.any_of(part for part in f.disjuncts(formula.target) if _is_in_graph(part))
    options = [*loose, *([f.Reach(formula.path, firm)] if firm != f.FALSE else [])]
    if moving := algebra.moving(formula.path):
        options.append(f.Reach(moving, algebra.any_of(loose)))
    return f.Or(tuple(options))


def _literals_apart(target: Formula) -> tuple[frozenset[Term], Formula]:
    parts = f.disjuncts(target)
    named = frozenset(term for p in parts if isinstance(p, f.Among) for term in p.members)
    if not (values := frozenset(filter(is_literal, named))):
        return values, target
    rest: list[Formula] = [part for part in parts if not isinstance(part, f.Among)]
    if named != values:
        rest.append(f.Among(named - values))
    return values, algebra.any_of(rest)


def _without_literals(formula: Formula, variable: str) -> Lines:
    return [f"FILTER(!isLiteral({variable}))"] if _may_be_literal(formula) else []


def _may_be_literal(formula: Formula) -> bool:
    match formula:
        case f.And(parts):
            return all(map(_may_be_literal, parts))
        case f.Or(parts):
            return any(map(_may_be_literal, parts))
        case f.Among(members):
            return any(map(is_literal, members))
        case f.Reach(path, target):
            return _starts_backwards(path) or (f.is_nullable(path) and _may_be_literal(target))
    return isinstance(formula, f.Anywhere)


def _starts_backwards(path: Path) -> bool:
    if isinstance(path, f.Edge):
        return any(role.inverse for role in path.roles)
    for part in path.children:
        if _starts_backwards(part):  # type: ignore[arg-type]
            return True
        if isinstance(path, f.Sequence) and not f.is_nullable(part):  # type: ignore[arg-type]
            break
    return False
