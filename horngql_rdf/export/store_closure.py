"""The closure of some data, computed by the store that holds it. The client holds only counts.

The facts that the store lacks go to the result first: the ontology's own, the heads of rules, and
the copies that owl:sameAs implies. Classes and properties then read the data together with those.
"""

from collections import defaultdict

from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.export.closure import Closure
from horngql_rdf.export.selection import Selection
from horngql_rdf.export.store_classes import StoreClasses
from horngql_rdf.export.store_properties import StoreProperties
from horngql_rdf.export.workspace import Workspace
from horngql_rdf.logic.terms import RESERVED, SAME_AS, THING, TYPE, Term, is_iri, is_reserved
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.stores.syntax import is_writable, written


class StoreClosure:
    """The reasoner must read `space.data`."""

    def __init__(self, reasoner: Reasoner, space: Workspace, selection: Selection) -> None:
        self._reasoner, self._space, self._selection = reasoner, space, selection
        self._closure = Closure(reasoner, selection)
        self._has_aliases = reasoner.has_aliases
        self._added: set[str] = set()

    def run(self) -> list[Gap]:
        """Fill the result graph. Returns why it may not be complete."""
        space, selection = self._space, self._selection
        self._add_own_facts()
        if self._has_aliases:
            self._copy_to_other_names()
        classes = self._derive_classes()
        self._closure.limit.add(TYPE, space.size(TYPE))
        self._derive_properties()
        gaps = self._fill_in() if space.left_out else []
        if selection.direct:
            gaps += self._keep_most_specific(classes)
        if not selection.is_everything:
            self._keep_selected()
        self._closure.limit.expect(SAME_AS, space.size() - self._closure.limit.total)
        return gaps + self._closure.gaps()

    def _scope(self, triple: str) -> str:
        """Match the result graph too, but only where it has facts that the pattern needs."""
        if self._has_aliases or not self._added.isdisjoint(triple.split()):
            return self._space.in_data_or_result(triple)
        return self._space.in_data(triple)

    def _add_own_facts(self) -> None:
        own, data = self._reasoner.facts.own, self._space.data
        for predicate in sorted(own.predicates() - {SAME_AS}):
            pairs = set(own.pairs(predicate))
            if predicate == TYPE:
                pairs = {(s, o) for s, o in pairs if is_iri(o) and not is_reserved(o)}
            pairs.difference_update(data.lookup(predicate, {s for s, _ in pairs}, inverse=False))
            self._space.upload(self._space.result, ((s, predicate, o) for s, o in pairs))
            self._added.update(written(o if predicate == TYPE else predicate) for _, o in pairs)

    def _copy_to_other_names(self) -> None:
        """Give every name of an individual the classes and the edges of its other names."""
        space, known = self._space, self._space.in_data_or_result
        StoreProperties(self._closure, space, self._scope).derive_here(SAME_AS)
        same = known(f"?x {written(SAME_AS)} ?other")
        reserved = " || ".join(f'STRSTARTS(STR(?class), "{iri}")' for iri in RESERVED)
        typed = f"{same} {known('?x a ?class')} FILTER(isIRI(?class) && !({reserved}))"
        space.derive("?other", TYPE, "?class", typed)
        for subject, value, triple in (("?other", "?y", "?x {} ?y"), ("?y", "?other", "?y {} ?x")):
            around = space.store.select("?p", f"{same} {known(triple.format('?p'))}")
            for name in sorted(filter(self._closure.plan.is_role, around)):
                if is_writable(name):
                    pattern = f"{same} {known(triple.format(written(name)))}"
                    space.derive(subject, name, value, f"{pattern} FILTER(!isLiteral(?other))")
                else:
                    space.left_out += 1

    def _derive_classes(self) -> list[Term]:
        reasoner, theory = self._reasoner, self._reasoner.theory
        named = (name for name in theory.statements.classes if not is_reserved(name))
        classes = list(filter(theory.knows, self._selection.classes_to_evaluate(named)))
        by_evaluation: dict[Evaluation, list[Term]] = defaultdict(list)
        for name in classes:
            by_evaluation[reasoner.evaluation(name)].append(name)
        for group in by_evaluation.values():
            StoreClasses(reasoner, self._space, self._scope, group).run()
        return classes

    def _derive_properties(self) -> None:
        plan, limit, space = self._closure.plan, self._closure.limit, self._space
        properties = StoreProperties(self._closure, space, self._scope)
        annotations = {x: y for x, y in plan.annotations.items() if self._selection.has_property(x)}
        needed = set().union(*annotations.values())
        roles = sorted(x for x in plan.implied if x in needed or self._selection.has_property(x))
        total = len(roles) + len(annotations)
        with stage("deriving properties", unit="properties", total=total) as progress:
            for name in sorted({*roles, *annotations}, key=lambda x: (x in annotations, x)):
                if name in roles:
                    properties.derive(name)
                if name in annotations:
                    properties.derive_annotation(name, annotations[name])
                if is_writable(name) and self._selection.has_property(name):
                    limit.add(name, space.size(name))
                progress.done += 1

    def _fill_in(self) -> list[Gap]:
        """Some facts could not be uploaded, so their consequences are derived here instead."""
        space, selection = self._space, self._selection
        space.left_out = 0
        with stage("deriving what the store could not"):
            for batch in Closure(self._reasoner, selection).new():
                space.upload(space.result, batch.triples())
        return space.not_stored()

    def _keep_most_specific(self, classes: list[Term]) -> list[Gap]:
        from horngql_rdf.reasoner.hierarchy import ClassHierarchy

        space = self._space
        derived = space.store.select("?class", space.in_result("?x a ?class"))
        inhabited = sorted(filter(is_writable, {*derived, *space.data.in_use(classes, ())}))
        hierarchy = ClassHierarchy(self._reasoner, inhabited)
        pairs = [
            (parent, name)
            for name in inhabited
            if name != THING
            for parent in (*hierarchy.parents(name), THING)
            if parent in derived
        ]
        # From the top down, so that a subclass still has all its members when it is tested.
        pairs.sort(key=lambda pair: (pair[0] != THING, len(hierarchy.ancestors(pair[0])), pair))
        for parent, name in pairs:
            has_subclass = space.in_data_or_result(f"?x a {written(name)}")
            space.retract(f"?x a {written(parent)}", f"FILTER EXISTS {{ {has_subclass} }}")
        return hierarchy.gaps()

    def _keep_selected(self) -> None:
        space, selection = self._space, self._selection
        for triple, variable, wanted in (
            ("?s a ?o", "?o", selection.classes),
            ("?s ?p ?o", "?p", [TYPE, *selection.properties]),
        ):
            listed = ", ".join(map(written, filter(is_writable, wanted)))
            space.retract(triple, f"FILTER({variable} NOT IN ({listed}))" if listed else "")
