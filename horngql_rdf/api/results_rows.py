"""The rows of a result as Python likes them: by name, as plain values, in pandas and notebooks."""

import datetime as dt
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar

from horngql_rdf.datatypes import literals, times
from horngql_rdf.logic.terms import XSD, Literal, Term, is_literal

if TYPE_CHECKING:
    import pandas  # type: ignore[import-untyped, unused-ignore]

ROWS_IN_A_NOTEBOOK = 25


class Row(tuple[Any, ...]):
    """A tuple whose places have names: `row.age`, `row["age"]` and `row[1]` are the same."""

    __slots__ = ()
    _fields: ClassVar[tuple[str, ...]] = ()

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if str(key) not in self._fields:
                raise KeyError(key)
            key = self._fields.index(str(key))
        return super().__getitem__(key)

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._fields, tuple(self))


@lru_cache(maxsize=256)
def row_type(names: tuple[str, ...]) -> type[Row]:
    """Make the class for rows with these names. A variable ?count hides `tuple.count`."""
    places = {x: property(itemgetter(n)) for n, x in enumerate(names) if not x.startswith("_")}
    return type("Row", (Row,), {**places, "__slots__": (), "_fields": names})


def _unpickled(names: tuple[str, ...], values: tuple[Any, ...]) -> Row:
    return row_type(names)(values)


def python_value(term: Term | None) -> Any:
    """Turn `"2"^^xsd:integer` into 2. A literal that Python has no type for becomes its text."""
    if term is None or not is_literal(term):
        return term
    text, datatype, _ = Literal.of(term)
    value = literals.value_of(term)
    if value is None:
        return text
    if datatype == literals.DECIMAL:
        return Decimal(text.strip())
    if value.kind == literals.INTEGER:
        return int(value.content)
    if value.kind in (literals.FLOAT, literals.DOUBLE):
        # "0.1"^^xsd:float is meant as 0.1, and not as 0.10000000149.
        return float(Literal.of(value.term).text)
    if isinstance(value.content, bool | bytes | Fraction):
        return value.content
    try:
        return _temporal(value.kind.removeprefix(XSD), value.content, text)
    except (OverflowError, ValueError):  # Python has the years 1 to 9999 only.
        return text


def _temporal(kind: str, content: Any, text: str) -> Any:
    if kind == "duration" and not content.months:
        return dt.timedelta(seconds=float(content.seconds))
    if kind not in ("dateTime", "date", "time"):
        return text
    zone = None if content.offset is None else dt.timezone(dt.timedelta(seconds=content.offset))
    seconds = content.local % times.DAY if kind == "time" else content.local
    moment = dt.datetime(1, 1, 1, tzinfo=zone) + dt.timedelta(microseconds=int(seconds * 10**6))
    if kind == "date":
        return moment.date()
    return moment.timetz() if kind == "time" else moment


def data_frame(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas() needs pandas: pip install pandas") from None
    columns = {name: _series(list(map(itemgetter(n), rows))) for n, name in enumerate(names)}
    return pandas.DataFrame(columns, index=pandas.RangeIndex(len(rows)))


def _series(values: list[Any]) -> "pandas.Series":
    """Give a column the type that all its values have. An unbound one does not spoil that."""
    import pandas

    bound = [value for value in values if value is not None]
    kinds, has_gaps = set(map(type, bound)), len(bound) < len(values)
    try:
        if kinds == {bool}:
            return pandas.Series(values, dtype="boolean" if has_gaps else "bool")
        if kinds == {int}:
            if not -(2**63) <= min(bound) <= max(bound) < 2**63:
                return pandas.Series(values, dtype=object)
            return pandas.Series(values, dtype="Int64" if has_gaps else "int64")
        if kinds and kinds <= {int, float, Decimal, Fraction}:
            return pandas.Series([x if x is None else float(x) for x in values], dtype="float64")
        if kinds and kinds <= {dt.date, dt.datetime}:
            # Times with a zone and times without one cannot be compared.
            zoned = {getattr(value, "tzinfo", None) is not None for value in bound}
            if len(zoned) == 1:
                return pandas.Series(pandas.to_datetime(values, utc=zoned.pop()))
    except (OverflowError, ValueError):
        pass
    return pandas.Series(values, dtype=None if kinds in ({str}, {dt.timedelta}) else object)


def html_table(
    names: Sequence[str], rows: Iterable[Sequence[str]], total: int, notes: Iterable[str]
) -> str:
    """Write the first rows of a result for a notebook, with its size and its warnings."""
    from html import escape

    def line(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = [line("td", row) for row in rows]
    size = f"{len(body)} of {total:,}" if len(body) < total else f"{total:,}"
    noun = "row" if total == 1 else "rows"
    below = "".join(f"<p>{escape(x)}</p>" for x in (f"{size} {noun}", *notes))
    # Without these classes, Jupyter would typeset the text between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><thead>{line('th', names)}</thead><tbody>{''.join(body)}</tbody></table>"
        f"{below}</div>"
    )
