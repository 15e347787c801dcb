"""The result of a question."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice, repeat
from typing import TYPE_CHECKING, Any

from horngql_rdf.api.answers_by_individual import Grouped
from horngql_rdf.diagnostics import Diagnostic
from horngql_rdf.logic.terms import Literal, Term, is_expression

if TYPE_CHECKING:
    import pandas  # type: ignore[import-untyped, unused-ignore]

    from horngql_rdf.api.expressions import ClassExpression
    from horngql_rdf.api.results_rows import Row

COLUMNS = ("individual", "class")


class Answers:
    """(individual, class) pairs, in order. False if there are none.

    A pair is a tuple that also has `pair.individual` and `pair["class"]`. Terms are of rdflib or
    pyoxigraph if the data was. Otherwise they are strings: a full IRI, or `_:label` for a blank
    node. A class expression is given as its text in brackets, which those make a literal.
    """

    def __init__(
        self,
        members: Mapping[Term, set[Term]],
        complete: bool,
        warnings: tuple[str, ...],
        make: Callable[[Term], Any] | None = None,
        diagnostics: tuple[Diagnostic, ...] = (),
    ) -> None:
        self._members = members
        self._make = make
        self._expressions: Collection[ClassExpression] = ()
        self.complete = complete
        """Whether it is sure that no answer is missing, and no conflict unseen."""
        self.warnings = warnings
        self.diagnostics = diagnostics
        """The same warnings, each with its code."""
        self.possible: Answers | None = None
        """The pairs that are neither proved nor refuted. None if no bound on them is known."""

    def by_individual(self) -> Iterator[tuple[Any, list[Any]]]:
        """Give each individual with its classes, in order."""
        grouped = Grouped(self._members)
        terms = map(self._make, grouped.individuals) if self._make else grouped.individuals
        return zip(terms, map(list, grouped.classes(self._class)), strict=True)

    def _class(self, name: Term) -> Any:
        if not self._make:
            return name
        return self._make(Literal(name).term if is_expression(name) else name)

    @property
    def individuals(self) -> list[Any]:
        individuals = sorted(set().union(*self._members.values()))
        return list(map(self._make, individuals)) if self._make else individuals

    def __iter__(self) -> "Iterator[Row]":
        from horngql_rdf.api.results_rows import row_type

        pairs = ((one, name) for one, classes in self.by_individual() for name in classes)
        return map(row_type(COLUMNS), pairs)

    def __len__(self) -> int:
        return sum(map(len, self._members.values()))

    def __repr__(self) -> str:
        return f"<Answers: {len(self):,}, {'complete' if self.complete else 'may be incomplete'}>"

    def to_pandas(self) -> "pandas.DataFrame":
        """Make a data frame with the columns `individual` and `class`, which hold strings."""
        from horngql_rdf.api.results_rows import data_frame

        return data_frame(COLUMNS, list(self._pairs()))

    def _repr_html_(self) -> str:
        from horngql_rdf.api.results_rows import ROWS_IN_A_NOTEBOOK, html_table

        rows = islice(self._pairs(), ROWS_IN_A_NOTEBOOK)
        return html_table(COLUMNS, rows, len(self), self.warnings)

    def _pairs(self) -> Iterator[tuple[Term, Term]]:
        grouped = Grouped(self._members)
        for individual, classes in zip(grouped.individuals, grouped.classes(str), strict=True):
            yield from zip(repeat(individual), classes)
