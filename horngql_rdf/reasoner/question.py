"""What a question reads, so that doubts about anything else need no warning."""

from collections.abc import Collection
from typing import NamedTuple

from horngql_rdf.logic.terms import Term


class Question(NamedTuple):
    """Assertions of these classes and this individual, or else of all; and of these properties."""

    classes: Collection[Term] = ()
    individual: Term | None = None
    properties: Collection[Term] = ()
