"""The result of a question."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from horngql_rdf.logic.terms import Term


class Answers:
    """(individual, class) pairs, in order. False if there are none.

    Terms are of rdflib or pyoxigraph if the data was. Otherwise they are strings: a full IRI, or
    `_:label` for a blank node.
    """

    def __init__(
        self,
        members: Mapping[Term, set[Term]],
        complete: bool,
        warnings: tuple[str, ...],
        make: Callable[[Term], Any] | None = None,
    ) -> None:
        self._members = members
        self._make = make
        self.complete = complete
        """Whether it is sure that no answer is missing, and no conflict unseen."""
        self.warnings = warnings

    def by_individual(self) -> Iterator[tuple[Any, list[Any]]]:
        """Each individual with its classes, in order."""
        classes: dict[Term, list[Any]] = defaultdict(list)
        for name in sorted(self._members):
            term = self._make(name) if self._make else name
            for individual in self._members[name]:
                classes[individual].append(term)
        individuals = sorted(classes)
        terms = map(self._make, individuals) if self._make else individuals
        return zip(terms, map(classes.__getitem__, individuals), strict=True)

    @property
    def individuals(self) -> list[Any]:
        return [individual for individual, _ in self.by_individual()]

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return ((one, name) for one, classes in self.by_individual() for name in classes)

    def __len__(self) -> int:
        return sum(map(len, self._members.values()))

    def __repr__(self) -> str:
        return f"<Answers: {len(self):,}, {'complete' if self.complete else 'may be incomplete'}>"
