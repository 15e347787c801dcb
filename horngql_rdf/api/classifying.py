"""The entailed class hierarchy as a result."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from horngql_rdf.api.inputs import NameLike
from horngql_rdf.api.snapshot import Snapshot
from horngql_rdf.api.verdict import Verdict, verdict
from horngql_rdf.diagnostics import Diagnostic, to_json
from horngql_rdf.errors import InputError
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import NOTHING, OWL, RDFS, THING, Term, Triple, is_expression, shown
from horngql_rdf.reasoner.hierarchy import ClassHierarchy
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.reasoner.unsatisfiable import Dependencies

if TYPE_CHECKING:
    from horngql_rdf.api.expressions import ClassExpression


class Classification:
    """The classes above each class. Classes are strings, and lists of them are sorted.

    A method takes a class by any name that `ask` accepts. owl:Thing, above all, is not listed.
    """

    def __init__(
        self, hierarchy: ClassHierarchy, asked: Sequence[Term], now: Snapshot, said: Verdict
    ) -> None:
        self._hierarchy = hierarchy
        self._terms = {shown(name): name for name in asked}
        self._resolve: Callable[[NameLike], Term] = now.resolver.class_
        self._expressions: dict[Term, ClassExpression] = now.expressions
        self._axioms = now.stated.theory.statements.axioms
        self.classes: list[str] = sorted(self._terms)
        """Those that were asked for, or else all."""
        self.complete = said.complete
        """Whether it is sure that no superclass and no unsatisfiable class is missing."""
        self.warnings = said.warnings
        self.diagnostics = said.diagnostics

    def parents(self, cls: NameLike) -> list[str]:
        """The direct superclasses. An unsatisfiable class has only owl:Nothing."""
        return self._related(cls, lambda name: self._hierarchy.parents(name, self._expressions))

    def ancestors(self, cls: NameLike) -> list[str]:
        """All classes that are strictly above. An unsatisfiable class has only owl:Nothing."""
        return self._related(cls, self._hierarchy.ancestors)

    def equivalents(self, cls: NameLike) -> list[str]:
        """The other classes with the same members. An unsatisfiable class has none."""
        return _listed(self._hierarchy.equivalents(self._term(cls)))

    def children(self, cls: NameLike) -> list[str]:
        """The direct subclasses among `classes`. Those of owl:Thing have no parent."""
        name = shown(self._term(cls, also=(THING, NOTHING)))
        return list(self._children.get(name, ()))

    def possible(self, cls: NameLike) -> list[str] | None:
        """The superclasses that are neither proved nor refuted. None if no bound is known."""
        found = self._hierarchy.open.get(self._term(cls), set())
        return None if found is None else _listed(found)

    @cached_property
    def unsatisfiable(self) -> dict[str, list[str]]:
        """Each class that can have no member, with the others of those that make it so.

        A root has none. Mend the roots first.
        """
        if not (empty := self._hierarchy.unsatisfiable):
            return {}
        causes = Dependencies(self._axioms).causes(empty)
        return {x: _listed(causes[self._terms[x]]) for x in self.classes if self._terms[x] in empty}

    def pairs(self, *, direct: bool = True) -> Iterator[tuple[str, str]]:
        """Each class with its equivalents, and with its parents or all its ancestors."""
        for name, above in self._rows(direct=direct):
            yield from ((name, other) for other in above)

    def triples(self, *, direct: bool = True) -> Iterator[Triple]:
        """The same as rdfs:subClassOf and owl:equivalentClass. An expression is a blank node."""
        for name, term in sorted(self._terms.items()):
            subject = term
            if expression := self._expressions.get(term):
                subject = expression.node
                yield from expression.triples
            for other in self.parents(name) if direct else self.ancestors(name):
                yield subject, RDFS + "subClassOf", other
            for other in self.equivalents(name):
                yield subject, OWL + "equivalentClass", other

    def to_json(self, *, direct: bool = True) -> dict[str, Any]:
        """What `classify --format json` prints."""
        classes = [
            {
                "class": name,
                "superclasses": self.parents(name) if direct else self.ancestors(name),
                "equivalents": self.equivalents(name),
                "possible": self.possible(name),
            }
            for name in self.classes
        ]
        return {
            "complete": self.complete,
            **to_json(self.diagnostics),
            "unsatisfiable": [{"class": x, "because_of": y} for x, y in self.unsatisfiable.items()],
            "classes": classes,
        }

    def __repr__(self) -> str:
        counts = f"{len(self.classes):,} classes, {len(self.unsatisfiable):,} unsatisfiable"
        return f"<Classification: {counts}, {'complete' if self.complete else 'may be incomplete'}>"

    @cached_property
    def _children(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.classes:
            for parent in self.parents(name) or [THING]:
                found.setdefault(parent, []).append(name)
        return found

    def _rows(self, *, direct: bool) -> Iterator[tuple[str, list[str]]]:
        for name in self.classes:
            above = self.parents(name) if direct else self.ancestors(name)
            if equivalents := self.equivalents(name):
                above = sorted([*above, *equivalents])
            yield name, above

    def _related(self, cls: NameLike, related: Callable[[Term], set[Term]]) -> list[str]:
        name = self._term(cls)
        return [NOTHING] if name in self._hierarchy.unsatisfiable else _listed(related(name))

    def _term(self, cls: NameLike, also: Collection[Term] = ()) -> Term:
        if type(cls) is str and (term := self._terms.get(cls) or self._terms.get(f"({cls})")):
            return term
        if (term := self._resolve(cls)) not in self._hierarchy and term not in also:
            raise InputError(f"{cls}: this class was not among those to classify")
        return term


def _listed(classes: Collection[Term]) -> list[str]:
    """The fresh class of one expression is no superclass to show for another."""
    return sorted(name for name in classes if not is_expression(name))


def classify(
    now: Snapshot,
    asked: Sequence[Term] | None,
    earlier: tuple[Diagnostic, ...],
    *,
    strict: bool,
    ignore_conflicts: bool,
) -> Classification:
    reasoner = now.saturated().decided(thorough=strict)
    # Of the answers on the data, only a conflict matters here.
    said = verdict(reasoner, Question([NOTHING]), strict=strict, ignore_conflicts=ignore_conflicts)
    if asked is None:
        asked = reasoner.classes
        hierarchy = ClassHierarchy(reasoner, asked, thorough=strict)
    elif NOTHING in asked:
        raise InputError("owl:Nothing is below every class; `classify` lists those below it")
    else:
        hierarchy = _around(reasoner, asked, thorough=strict)
    return Classification(hierarchy, asked, now, said.adding(hierarchy.gaps()).after(earlier))


def _around(reasoner: Reasoner, asked: Sequence[Term], *, thorough: bool) -> ClassHierarchy:
    """With the classes that tell which ancestors are parents, and why a class is unsatisfiable."""
    first = ClassHierarchy(reasoner, asked, thorough=thorough)
    needed = set(asked).union(*(first.above(x) for x in asked if x not in first.unsatisfiable))
    if first.unsatisfiable:
        dependencies = Dependencies(reasoner.theory.statements.axioms)
        needed.update(
            filter(reasoner.theory.knows, closure(first.unsatisfiable, dependencies.mentioned))
        )
    return first if needed == set(asked) else ClassHierarchy(reasoner, needed, thorough=thorough)
