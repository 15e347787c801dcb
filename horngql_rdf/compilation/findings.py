"""What work on the whole of some data has found, in a form that the disk cache can keep."""

from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from horngql_rdf.compilation.cache import REMEMBERED, Results, Stopwatch
from horngql_rdf.compilation.theory import Theory

T = TypeVar("T")


class Findings:
    """This kind keeps nothing. It is for data that cannot be recognised in a later run."""

    is_kept = False

    def keep(
        self,
        theory: Theory,
        name: str,
        make: Callable[[], T],
        key: Hashable = (),
        most: int = REMEMBERED,
    ) -> T:
        """What `make` gives, or gave in an earlier run on the same data with the same settings.

        The `key` must hold all else that the result depends on, and the result no store.
        """
        return make()


class KeptFindings(Findings):
    """Those for one version of the data, under one ontology and one choice of settings."""

    is_kept = True

    def __init__(self, pickled: Mapping[str, bytes] | None = None) -> None:
        self.results = Results(pickled)
        self.unsaved = Stopwatch()

    def keep(
        self,
        theory: Theory,
        name: str,
        make: Callable[[], T],
        key: Hashable = (),
        most: int = REMEMBERED,
    ) -> T:
        def made() -> T:
            with self.unsaved.running():
                return make()

        return self.results.get(name, (theory.form.identity, key), made, most, theory.original)
