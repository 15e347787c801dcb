"""The sequence number that orders the updates of one run, as SPARQL text.

The number stands in the run's work graph. Update n has an effect only while the number is n, and
makes it n + 1 in the same request. So an update may be sent twice, one that arrives late does
nothing, and a query can tell whether its replica has all the updates. A later run into the same
graph deletes the number, which stops this run from writing anything more.
"""

from horngql_rdf.errors import StoreError
from horngql_rdf.logic.terms import Term
from horngql_rdf.stores.own_graphs import COMMENT, MARK
from horngql_rdf.stores.syntax import written

NAMES = "urn:horngql-rdf:"
STEP, INTO, PUBLISHED, PROBE = (NAMES + name for name in ("step", "into", "published", "probe"))


class OvertakenError(StoreError):
    """A later run into the same graph has stopped this one."""


class Sequence:
    def __init__(self, work: Term, target: Term) -> None:
        self.work, self.target = work, target
        self.number = 0

    def says(self, predicate: Term, value: str) -> str:
        """The pattern for a triple of the work graph about itself."""
        work = written(self.work)
        return f"GRAPH {work} {{ {work} {written(predicate)} {value} }}"

    @property
    def step(self) -> Term:
        return f"{STEP}:{self.number}"

    @property
    def guard(self) -> str:
        """The pattern that the WHERE clause of the next update must hold."""
        return self.says(STEP, written(self.step))

    @property
    def runs(self) -> str:
        """Binds ?run to the work graph of each run into the same graph."""
        return f"GRAPH ?run {{ ?run {written(INTO)} {written(self.target)} }}"

    def starting(self) -> str:
        """The update that stops every earlier run, and starts this one."""
        number = f"GRAPH ?run {{ ?run {written(STEP)} ?step }}"
        others = f"{self.runs} {number} FILTER(?run != {written(self.work)})"
        return f"DELETE {{ {number} }} WHERE {{ {others} }} ; {self.noting(STEP, self.step)}"

    def advancing(self) -> str:
        following = self.says(STEP, f"<{STEP}:{self.number + 1}>")
        return f"DELETE {{ {self.guard} }} INSERT {{ {following} }} WHERE {{ {self.guard} }}"

    def stopping(self) -> str:
        number = self.says(STEP, "?step")
        return f"DELETE {{ {number} }} WHERE {{ {number} }}"

    def noting(self, predicate: Term, value: Term) -> str:
        """An update with no guard. It may arrive after the run, so it says whose graph this is."""
        pairs = (INTO, self.target), (COMMENT, MARK), (predicate, value)
        return f"INSERT DATA {{ {' '.join(self.says(p, written(o)) for p, o in pairs)} }}"

    def overtaken(self) -> OvertakenError:
        return OvertakenError(f"another run into {written(self.target)} has started; this one ends")
