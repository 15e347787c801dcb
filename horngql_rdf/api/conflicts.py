"""The conflicts of some data, grouped by their cause, with the place of each triple."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from horngql_rdf.api.verdict import Verdict
from horngql_rdf.diagnostics import to_json
from horngql_rdf.logic.csv_cells import csv_cell
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import Term

if TYPE_CHECKING:
    import pandas  # type: ignore[import-untyped, unused-ignore]

COLUMNS = (
    *("cause", "conflict", "individual", "summary", "subject", "predicate", "object"),
    *("file", "line", "graph", "axioms"),
)


class StatedTriple(NamedTuple):
    """A triple and where it stands. A literal is written as in N-Triples, and an IRI bare."""

    subject: str
    predicate: str
    object: str
    file: str | None
    line: int | None
    graph: str | None


@dataclass(frozen=True)
class ListedConflict:
    """Triples that contradict the ontology together, and do not if any one is left out."""

    # None where the contradiction is about no individual in particular.
    individual: Term | None
    summary: str
    triples: tuple[StatedTriple, ...]

    def to_json(self) -> dict[str, Any]:
        triples = [triple._asdict() for triple in self.triples]
        return {"individual": self.individual, "summary": self.summary, "triples": triples}


@dataclass(frozen=True)
class Cause:
    """Some axioms and facts of the ontology, with the conflicts that contradict them."""

    axioms: tuple[str, ...]
    conflicts: tuple[ListedConflict, ...]

    def to_json(self, page: slice = slice(None)) -> dict[str, Any]:
        conflicts = [conflict.to_json() for conflict in self.conflicts[page]]
        return {"axioms": list(self.axioms), "count": len(self.conflicts), "conflicts": conflicts}


class Conflicts:
    """The conflicts, those of the commonest cause first. False if there are none."""

    def __init__(
        self, causes: Iterable[Cause], individual_count: int, said: Verdict, names: Names
    ) -> None:
        self._names = names
        self.causes = tuple(causes)
        self.individual_count = individual_count
        """How many individuals are in conflict. It is the `conflict_count` of `check`."""
        self.complete = said.complete
        """Whether it is sure that the data without the listed triples is consistent."""
        self.warnings = said.warnings
        self.diagnostics = said.diagnostics

    def __iter__(self) -> Iterator[ListedConflict]:
        return (conflict for cause in self.causes for conflict in cause.conflicts)

    def __len__(self) -> int:
        return sum(len(cause.conflicts) for cause in self.causes)

    def __repr__(self) -> str:
        state = "complete" if self.complete else "may be incomplete"
        return f"<Conflicts: {len(self):,}, causes: {len(self.causes):,}, {state}>"

    def to_json(
        self, *, cause: int | None = None, offset: int = 0, limit: int | None = None
    ) -> dict[str, Any]:
        """Every cause with its count, and a page of the conflicts: of all, or of one cause.

        Causes are numbered from 1.
        """
        start, end = offset, len(self) if limit is None else offset + limit
        causes = []
        for number, each in enumerate(self.causes, 1):
            size = len(each.conflicts) if cause in (None, number) else 0
            causes.append(each.to_json(slice(max(start, 0), min(max(end, 0), size))))
            start, end = start - size, end - size
        counts = {"count": len(self), "individual_count": self.individual_count}
        return {"complete": self.complete, **to_json(self.diagnostics), **counts, "causes": causes}

    def to_pandas(self) -> "pandas.DataFrame":
        """A data frame with a row for each triple of each conflict, as in the command's CSV."""
        from horngql_rdf.api.results_rows import data_frame

        return data_frame(COLUMNS, list(rows_of(self)))


def csv_lines(conflicts: Conflicts, *, exact: bool = False) -> Iterator[str]:
    yield ",".join(COLUMNS) + "\r\n"
    for row in rows_of(conflicts):
        yield ",".join("" if x is None else csv_cell(str(x), exact=exact) for x in row) + "\r\n"


def rows_of(conflicts: Conflicts) -> Iterator[tuple[Any, ...]]:
    """Rows of COLUMNS. Causes and conflicts are numbered from 1."""
    number = 0
    for place, cause in enumerate(conflicts.causes, 1):
        axioms = "; ".join(cause.axioms)
        for conflict in cause.conflicts:
            number += 1
            for triple in conflict.triples or [(None,) * len(StatedTriple._fields)]:
                yield place, number, conflict.individual, conflict.summary, *triple, axioms
