"""All the rows of a query, or an error.

A server may cut a reply without a sign, so every result is held against the server's own count,
or ends in a row that marks the end.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Literal
from horngql_rdf.stores.remote.results import QueryService, RefusedError, Row

PAGE = 10_000
_COUNT, _END = "horngql_count", "horngql_end"
END_LAST = f"ORDER BY ?{_END}"
# The statuses that blame the length of the request, which pages would not shorten.
_TOO_LONG = (413, 414, 431)

# Sees the rows of each reply, and may raise to give up early.
Inspect = Callable[[list[Row]], None]

# Ways to ask for the same rows in the same order each time, cheapest first. Most servers keep an
# order unasked. Some limit the OFFSET that ORDER BY may have, except in a subquery.
# Only the last is promised by SPARQL itself.
_ORDERS = (
    "{select}",
    "SELECT {variables} WHERE {{ {{ {select} ORDER BY {variables} }} }}",
    "{select} ORDER BY {variables}",
)


@dataclass(frozen=True)
class CountedRows:
    rows: list[Row]
    total: int | None
    """How many rows there are; None if that row was itself cut off."""

    @property
    def is_whole(self) -> bool:
        return len(self.rows) == self.total

    @property
    def received(self) -> int:
        """The rows of the reply, with the one that holds the total."""
        return len(self.rows) if self.total is None else len(self.rows) + 1


def distinct(variables: str, pattern: str) -> str:
    return f"SELECT DISTINCT {variables} WHERE {{ {pattern} }}"


def count(service: QueryService, select: str) -> int:
    total = _split(service, service.rows(_counting(select))).total
    if total is None:
        raise StoreError(f"{service.name}: no number came in reply to COUNT")
    return total


def counts(service: QueryService, selects: Sequence[str]) -> list[int]:
    """The number of rows of each query, from one reply of one row."""
    if len(selects) == 1:
        return [count(service, selects[0])]
    names = [f"n{number}" for number in range(len(selects))]
    parts = (f"{{ {_counting(x, name)} }}" for x, name in zip(selects, names, strict=True))
    rows = service.rows(f"SELECT * WHERE {{ {' '.join(parts)} }}")
    try:
        return [int(Literal.of(rows[0][name]).text) for name in names]
    except (LookupError, ValueError):
        return [count(service, select) for select in selects]


def at_once(
    service: QueryService, select: str, head: str = "SELECT *", *, retry: bool = True
) -> CountedRows:
    """The rows and their number from one request, and so from one state of the data."""
    query = f"{head} WHERE {{ {{ {_counting(select)} }} UNION {{ {select} }} }}"
    return _split(service, service.rows(query, retry=retry))


def _short_result(service: QueryService, variables: str, select: str) -> list[Row] | None:
    """The rows, or None if the reply was cut or refused. The server evaluates the query once.

    A row is added that sorts last. If that one arrives, none was cut off.
    """
    with_end = f"{{ {select} }} UNION {{ BIND(1 AS ?{_END}) }}"
    query = f"SELECT {variables} ?{_END} WHERE {{ {with_end} }} {END_LAST}"
    try:
        rows = service.rows(query)
    except RefusedError as refusal:
        if refusal.status in _TOO_LONG:
            raise
        return None
    return rows[:-1] if rows and _END in rows[-1] else None


def all_rows(
    service: QueryService,
    variables: str,
    pattern: str,
    inspect: Inspect = lambda rows: None,
    *,
    persist: bool = True,
    short: bool = False,
) -> list[Row]:
    """The distinct rows, from one reply or else in pages.

    Without `persist`, a first request that fails is the last, since the caller has another way.
    A result that is likely to be `short` is first asked for without its count.
    """
    select = distinct(variables, pattern)
    if short and (rows := _short_result(service, variables, select)) is not None:
        inspect(rows)
        return rows
    try:
        reply = at_once(service, select, retry=persist)
    except RefusedError as refusal:
        if not persist or refusal.status in _TOO_LONG:
            raise
        size = PAGE
    else:
        inspect(reply.rows)
        if reply.is_whole:
            return reply.rows
        # A page repeats one row of the last, so it needs two to get on.
        size = max(reply.received, 2)
    cause = "the pages do not add up to the server's count; is the data changing?"
    for order in _ORDERS:
        total = count(service, select)
        try:
            ordered = order.format(select=select, variables=variables)
            rows = _pages(service, ordered, total, size, inspect)
        except RefusedError as refusal:
            cause = f"a page was refused: {str(refusal).removeprefix(service.name + ': ')}"
            continue
        if rows is not None and count(service, select) == total:
            return rows
    raise StoreError(f"{service.name}: a result of {total:,} rows cannot be read whole: {cause}")


def _pages(
    service: QueryService, query: str, total: int, size: int, inspect: Inspect
) -> list[Row] | None:
    """Read the rows page by page. Returns None unless the pages fit together.

    Each page begins with the last row of the one before. A count alone would not show that one row
    was removed, another added, and a third slipped from one page to the page before.
    """
    rows: list[Row] = []
    while len(rows) < total:
        overlap = rows[-1:]
        page = service.rows(f"{query} LIMIT {size} OFFSET {len(rows) - len(overlap)}")
        inspect(page)
        if len(page) <= len(overlap) or page[: len(overlap)] != overlap:
            return None
        rows += page[len(overlap) :]
    different = len({frozenset(row.items()) for row in rows})
    return rows if len(rows) == different == total else None


def _counting(select: str, name: str = _COUNT) -> str:
    return f"SELECT (COUNT(*) AS ?{name}) WHERE {{ {{ {select} }} }}"


def _split(service: QueryService, rows: list[Row]) -> CountedRows:
    counts = [Literal.of(row[_COUNT]).text for row in rows if _COUNT in row]
    if len(counts) > 1 or not all(map(str.isdecimal, counts)):
        raise StoreError(f"{service.name}: the reply to COUNT is not one number")
    return CountedRows(
        [row for row in rows if _COUNT not in row], int(counts[0]) if counts else None
    )
