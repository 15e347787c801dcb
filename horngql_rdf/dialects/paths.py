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
                if len(roles) > 1:
                    return text, _CHOICE
                return text, _REPEAT if min(roles).inverse else _ATOM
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
        # The steps that the last texts stand for, since the last `+`.
        recent: tuple[Path, ...] = ()
        rest = parts
        while rest:
            part, rest = rest[0], rest[1:]
            body = f.steps(part.body) if isinstance(part, f.Star) else ()
            if body and recent[-len(body) :] == body:
                del texts[-len(body) :]
            elif body and rest[: len(body)] == body:
                rest = rest[len(body) :]
            else:
                texts.append(self._operand(part, _SEQUENCE))
                recent += (part,)
                continue
            assert isinstance(part, f.Star)
            texts.append(self._operand(part.body, _ATOM) + "+")
            recent = ()
        return self.then.join(texts), _SEQUENCE if len(texts) > 1 else _REPEAT
