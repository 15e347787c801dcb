"""Regular paths as text. SPARQL and the paper differ only in their signs."""

from collections.abc import Callable
from dataclasses import dataclass

from horngql_rdf.logic import algebra
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.formulas import Formula, Path

# How tightly a piece of text binds.
_CHOICE, _SEQUENCE, _REPEAT, _ATOM = range(4)


@dataclass(frozen=True)
class PathWriter:
    role: Callable[[Role], str]
    then: str
    otherwise: str
    check: Callable[[Formula], str] | None = None

    def write(self, path: Path) -> str:
        return self._written(path)[0]

    def _operand(self, path: Path, needed: int) -> str:
        text, binding = self._written(path)
        return text if binding >= needed else f"({text})"

    def _written(self, path: Path) -> tuple[str, int]:
        match path:
            case f.Edge(roles):
                text = self.otherwise.join(map(self.role, sorted(roles)))
                return text, _CHOICE if len(roles) > 1 else _REPEAT if min(roles).inverse else _ATOM
            case f.Star(body):
                return self._operand(body, _ATOM) + "*", _REPEAT
            case f.Alternative(parts) if f.EMPTY in parts:
                rest = algebra.alternative(*(part for part in parts if part != f.EMPTY))
                return self._operand(rest, _ATOM) + "?", _REPEAT
            case f.Alternative(parts):
                return self.otherwise.join(map(self.write, parts)), _CHOICE
            case f.Sequence(parts):
                return self._sequence(parts)
        assert self.check, "only classes of the nested kind have tests inside paths"
        return self.check(path.formula), _ATOM

    def _sequence(self, parts: tuple[Path, ...]) -> tuple[str, int]:
        """Write a sequence, with `p+` in place of `p/p*` and `p*/p`."""
        texts: list[str] = []
        index = plain = 0
        while index < len(parts):
            part, index = parts[index], index + 1
            if isinstance(part, f.Star):
                body = f.steps(part.body)
                before = plain >= len(body) and parts[index - 1 - len(body) : index - 1] == body
                if before or parts[index : index + len(body)] == body:
                    del texts[len(texts) - len(body) * before :]
                    index += 0 if before else len(body)
                    texts.append(self._operand(part.body, _ATOM) + "+")
                    plain = 0
                    continue
            texts.append(self._operand(part, _SEQUENCE))
            plain += 1
        return self.then.join(texts), _SEQUENCE if len(texts) > 1 else _REPEAT
