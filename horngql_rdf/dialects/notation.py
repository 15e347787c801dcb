"""Positive queries and UC2RPQs in the notation of the paper."""

from collections.abc import Iterable
from itertools import count

from horngql_rdf.dialects.layout import WIDTH, Lines, indented
from horngql_rdf.dialects.paths import PathWriter
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.formulas import Atom, Formula
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import Term


class Notation:
    def __init__(self, names: Names, individual: Term | None = None) -> None:
        self._term = names.term
        self._range = names.concept
        self._x = names.term(individual) if individual else "x"
        self._head = "q() =" if individual else "q(x) ="
        self._numbers = count(1)
        self._paths = PathWriter(
            lambda role: names.term(role.name) + "⁻" * role.inverse, "·", " ∪ "
        )

    def positive(self, formula: Formula) -> Lines:
        return _headed(self._head, self._formula(formula, self._x))

    def union(self, disjuncts: Iterable[tuple[Atom, ...]]) -> Lines:
        options = [[self._conjunctive(atoms)] for atoms in disjuncts]
        return _headed(self._head, _joined("∨", options, "⊥", wrap=True))

    def _formula(self, formula: Formula, x: str) -> Lines:
        match formula:
            case f.Member(terms) | f.Among(terms):
                atom = "{0}({1})" if isinstance(formula, f.Member) else "{1} = {0}"
                return _joined("∨", [[atom.format(self._term(t), x)] for t in sorted(terms)], "⊥")
            case f.Or(parts):
                return _joined("∨", [self._formula(part, x) for part in parts], "⊥")
            case f.And(parts):
                return _joined("∧", [self._operand(part, x) for part in parts], f"⊤({x})")
        y = f"y{next(self._numbers)}"
        if isinstance(formula, f.ValueIn):
            return [f"∃{y} ({self._value_in(formula, x, y)})"]
        parts_ = [[self._path(formula.path, x, y)]] if isinstance(formula, f.Reach) else []
        parts_ += [self._operand(part, y) for part in f.conjuncts(formula.target)]
        return _bracketed(f"∃{y} (", _joined("∧", parts_, "⊤"))

    def _value_in(self, test: f.ValueIn, x: str, y: str) -> str:
        return f"{self._path(f.Edge(test.roles), x, y)} ∧ {y} ∈ ⟦{self._range(test.range)}⟧"

    def _operand(self, formula: Formula, x: str) -> Lines:
        lines = self._formula(formula, x)
        several = isinstance(formula, f.Member | f.Among) and len(f.terms_of(formula)) > 1
        return _bracketed("(", lines) if several or isinstance(formula, f.Or) else lines

    def _path(self, path: f.Path, source: str, target: str) -> str:
        text = self._paths.write(path)
        simple = "·" not in text and ("∪" not in text or isinstance(path, f.Star))
        return f"{text if simple else f'({text})'}({source}, {target})"

    def _conjunctive(self, atoms: tuple[Atom, ...]) -> str:
        names = {0: self._x}

        def name(variable: int) -> str:
            return names.setdefault(variable, f"y{len(names)}")

        def text(atom: Atom) -> str:
            test, x = atom.test, name(atom.variable)
            if isinstance(test, f.ValueIn):
                return self._value_in(test, x, name(-len(names)))
            if isinstance(test, f.Member | f.Among):
                return self._formula(test, x)[0]
            return self._path(test, x, name(atom.target or 0))

        texts = list(map(text, atoms))
        body = " ∧ ".join(texts) or f"⊤({self._x})"
        bound = ", ".join(list(names.values())[1:])
        return f"∃{bound} ({body})" if bound else body


def _joined(sign: str, parts: list[Lines], unit: str, wrap: bool = False) -> Lines:
    line = f" {sign} ".join(part[0] for part in parts) or unit
    if not wrap and len(line) <= WIDTH - 16 and all(len(part) == 1 for part in parts):
        return [line]
    lines: Lines = []
    for first, *rest in parts:
        lines += [f"{sign} {first}" if lines else first, *rest]
    return lines or [unit]


def _bracketed(opening: str, lines: Lines) -> Lines:
    return [f"{opening}{lines[0]})"] if len(lines) == 1 else [opening, *indented(lines), ")"]


def _headed(head: str, lines: Lines) -> Lines:
    return [f"{head} {lines[0]}"] if len(lines) == 1 else [head, *indented(lines)]
