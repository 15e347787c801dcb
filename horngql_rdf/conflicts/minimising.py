"""Making each conflict minimal under the whole ontology.

A proof has no triple to spare for its own axioms, but other axioms may need fewer. So the reasoner
is asked about each conflict less one statement. It is asked about all conflicts at once, with their
individuals renamed apart: if that union is consistent, then so is each part.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain

from horngql_rdf.conflicts.patterns import ends_of, is_plain
from horngql_rdf.conflicts.tracing import Traced, Tracer, renamed, symptoms_in
from horngql_rdf.explanation.supports import MOST_FACTS_TO_TRY
from horngql_rdf.logic.terms import Term, Triple, is_blank, is_literal
from horngql_rdf.reasoner.reasoner import Saturated

Reason = Callable[[Sequence[Triple]], Saturated]


class Minimiser:
    def __init__(self, reason: Reason, named: Collection[Term]) -> None:
        """`reason` gives the ontology over some triples, and `named` are its individuals."""
        self._reason, self._named = reason, named

    def minimal(self, conflicts: Sequence[Traced]) -> list[Traced]:
        """One for each of the conflicts, with the same statements or fewer."""
        found = list(conflicts)
        alike: dict[tuple[Triple, ...], list[int]] = defaultdict(list)
        for number, conflict in enumerate(conflicts):
            if 1 < len(conflict.statements) <= MOST_FACTS_TO_TRY:
                alike[self._copy(conflict, 0)].append(number)
        groups = list(alike.values())
        for group, smaller in self._shrunk([conflicts[group[0]] for group in groups]):
            numbers = groups[group]
            (least,) = self.minimal([smaller])
            terms = ends_of(conflicts[numbers[0]].triples)
            for number in numbers:
                others = ends_of(conflicts[number].triples)
                found[number] = least.renamed(dict(zip(terms, others, strict=True)))
        return found

    def _shrunk(self, conflicts: Sequence[Traced]) -> Iterator[tuple[int, Traced]]:
        """The number of each conflict that can do without a statement, with a smaller conflict."""
        left = dict(enumerate(conflicts))
        for place in range(max((len(x.statements) for x in conflicts), default=0)):
            parts = [
                (number, x._replace(statements=x.statements[:place] + x.statements[place + 1 :]))
                for number, x in left.items()
                if place < len(x.statements)
            ]
            for number, smaller in self._in_conflict(parts):
                del left[number]
                yield number, smaller

    def _in_conflict(self, parts: Sequence[tuple[int, Traced]]) -> Iterator[tuple[int, Traced]]:
        if len(parts) == 1:
            ((number, part),) = parts
            reasoner = self._reason(part.triples)
            if symptoms := symptoms_in(reasoner, thorough=False):
                smaller = Tracer(reasoner).trace(symptoms[0])
                yield number, smaller if smaller.statements else part
        elif parts:
            union = chain.from_iterable(self._copy(x, number) for number, x in parts)
            if symptoms_in(self._reason(list(union)), thorough=False):
                yield from self._in_conflict(parts[: len(parts) // 2])
                yield from self._in_conflict(parts[len(parts) // 2 :])

    def _copy(self, conflict: Traced, number: int) -> tuple[Triple, ...]:
        """Its triples with a new name for each individual that the ontology does not name."""
        triples = conflict.triples
        if not is_plain(conflict):
            return triples
        names = {
            term: f"_:copy{number}x{place}" if is_blank(term) else f"urn:copy:{number}:{place}"
            for place, term in enumerate(ends_of(triples))
            if not (is_literal(term) or term in self._named)
        }
        return tuple([renamed(triple, names) for triple in triples])
