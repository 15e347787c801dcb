"""Queries whose blank nodes and unused variables may stand for individuals that have no name.

Each tree of such variables is folded into a class expression (Horrocks and Tessaris, AAAI 2000):

    ?dish :contains [ a :Nut ]   becomes   ?dish a [ owl:onProperty :contains ; owl:some… :Nut ]

The result is a query like any other, so it can be run or rewritten. A variable that is in no tree
still ranges over names, and there is a gap if that could lose an answer.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from itertools import count

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import InputError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import OWL, RDF, THING, TYPE, Term, is_blank, is_iri, is_reserved
from horngql_rdf.owl.vocabulary import CLASS_AXIOMS
from horngql_rdf.sparql.entailment.expressions import with_fresh_classes
from horngql_rdf.sparql.entailment.unnamed import UnnamedMatches
from horngql_rdf.sparql.parsing import parse_query
from horngql_rdf.sparql.rewriting.bindings import contexts
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import Path, Pattern
from horngql_rdf.sparql.syntax.query import Block, Branches, Group, Query, Table
from horngql_rdf.sparql.syntax.screening import QueryError

_TOP = Role(OWL + "topObjectProperty")
# A tree that hangs on no term is asked of this individual, which is there even with no data.
_ANYONE = "urn:horngql:anyone"


def folded(query: Query, unnamed: UnnamedMatches) -> tuple[Query, list[Gap]]:
    """A plain query with the given one's existential meaning, and why it may lack answers."""
    used = query.used_outside | _joined_across_blocks(query.where)
    taken = {x for block in query.blocks for pattern in block.patterns for x in pattern.unknowns}
    labels = (label for number in count() if (label := f"_:e{number}") not in taken)
    changes = []
    gaps: list[Gap] = []
    for block, around in contexts(query.where):
        folding = _Folding(block, used, unnamed, labels)
        if folding.existential:
            folding.fold()
            counts_rows = query.used_as_sets is None and not around.is_test
            changes.append((block, folding.text(distinct=counts_rows)))
            gaps += folding.gaps()
    try:
        plain = parse_query(query.spliced(changes), query.base)
    except QueryError as fault:
        raise InputError(f"with its trees folded into class expressions, {fault.cause}") from None
    return replace(plain, dataset=query.dataset), gaps


def _joined_across_blocks(where: Group) -> set[Term]:
    """The variables of several blocks. Two branches of one UNION never meet."""
    joined: set[Term] = set()

    def variables(group: Group) -> set[Term]:
        seen: set[Term] = set()
        for part in (*group.parts, *(Branches((x,)) for x in group.tests)):
            if isinstance(part, Block):
                own = {x for pattern in part.patterns for x in pattern.unknowns}
            elif isinstance(part, Branches):
                own = set().union(*map(variables, part.groups))
            else:
                own = set() if isinstance(part, Table) else variables(part.group)
            joined.update(seen & own)
            seen |= own
        return seen

    variables(where)
    return joined


class _Folding:
    """One basic graph pattern, from which the leaves of its trees are taken one by one."""

    def __init__(
        self, block: Block, used: Set[Term], unnamed: UnnamedMatches, labels: Iterator[Term]
    ) -> None:
        self._original, self._unnamed, self._labels = block.patterns, unnamed, labels
        # The other patterns spell class expressions, whose blank nodes are no individuals.
        kept = {x for one, _ in with_fresh_classes(block.patterns) for x in one.unknowns}
        self._classes = {x.subject for x in block.patterns if is_blank(x.subject)} - kept
        self._spelling: list[Pattern] = []
        self._patterns: list[Pattern] = []
        for pattern in block.patterns:
            if pattern.subject in self._classes and pattern.predicate not in CLASS_AXIOMS:
                self._spelling.append(pattern)
            else:
                self._patterns += p.steps(pattern, labels.__next__)
        unknowns = dict.fromkeys(x for pattern in block.patterns for x in pattern.unknowns)
        self._shown = [x for x in unknowns if x in used]
        inner = (x for pattern in self._patterns for x in pattern.unknowns)
        self.existential = [
            x for x in dict.fromkeys(inner) if x not in used and x not in self._classes
        ]
        self._subjects = {x.subject for x in self._patterns if isinstance(x.verb, Role)}
        # The classes that the folded trees give each term that they hung on.
        self._gained: dict[Term, list[Term]] = defaultdict(list)
        self._maybe_literals: set[Term] = set()

    def fold(self) -> None:
        # A class expression costs more than a join, so one is made only where it could add.
        doubtful = closure(filter(self._may_lose, self.existential), self._neighbours)
        # A variable beside an IRI goes last, so that a tree hangs on that IRI if it must.
        waiting = sorted(doubtful, key=lambda x: (any(map(is_iri, self._constants(x))), x))
        while leaf := next(filter(self._take_leaf, waiting), None):
            waiting.remove(leaf)
            self.existential.remove(leaf)

    def _around(self, term: Term) -> list[Pattern]:
        return [x for x in self._patterns if term in x]

    def _neighbours(self, term: Term) -> list[Term]:
        return [x for one in self._around(term) for x in one.unknowns if x in self.existential]

    def _constants(self, term: Term) -> list[Term]:
        edges = (x for x in self._around(term) if x.predicate != TYPE)
        return [x for one in edges for x in (one.subject, one.value) if not p.is_unknown(x)]

    def _may_lose(self, term: Term) -> bool:
        around = self._around(term)
        return self._unnamed.may_lose(
            term, around, self.existential, has_classes=term in self._gained
        )

    def _take_leaf(self, term: Term) -> bool:
        """Fold the variable into the one term that it hangs on, if there is no other."""
        around = self._around(term)
        types = [x.value for x in around if x.subject == term and self._is_class_test(x)]
        others = (x for x in around if not (x.subject == term and self._is_class_test(x)))
        edges: list[tuple[Path, Term]] = []
        for subject, verb, value in others:
            if isinstance(verb, str) or subject == value:
                return False
            edges.append((verb, value) if subject == term else (p.inverted(verb), subject))
        parents = [edge for edge in edges if p.is_unknown(edge[1])]
        parents = parents or [edge for edge in edges if is_iri(edge[1])][:1]
        values = [edge for edge in edges if edge not in parents]
        if len(set(parents)) > 1 or not all(self._can_say(term, path) for path, _ in values):
            return False
        path, parent = (p.inverted(parents[0][0]), parents[0][1]) if parents else (_TOP, _ANYONE)
        if parents and not self._can_say(parent, path):
            return False
        tests = [self._some(way, self._node(oneOf=self._list([end]))) for way, end in values]
        filler = self._all([*types, *tests, *self._gained.pop(term, ())])
        self._gained[parent].append(self._some(path, filler))
        if not parents:
            self._gained[parent].append(self._node(oneOf=self._list([_ANYONE])))
        if parent in self._shown and not self._is_no_literal(parent) and _has_inverse(path):
            self._maybe_literals.add(parent)
        self._patterns = [x for x in self._patterns if x not in around]
        return True

    def _is_class_test(self, pattern: Pattern) -> bool:
        name = pattern.value
        is_named = (
            is_iri(name) and not p.is_variable(name) and (name == THING or not is_reserved(name))
        )
        return pattern.predicate == TYPE and (is_named or name in self._classes)

    def _is_no_literal(self, term: Term) -> bool:
        return term in self._subjects or not p.is_unknown(term)

    def _can_say(self, start: Term, path: Path) -> bool:
        """Whether a class expression can say that the path leads from the term to something."""
        match path:
            case Role(name, inverse) if self._unnamed.is_property(name):
                # No literal is a member of a class.
                is_individual = self._is_no_literal(start) or self._unnamed.is_object_property(name)
                return is_individual or not inverse
            case p.AlternativePath(parts):
                return all(self._can_say(start, part) for part in parts)
            case p.SequencePath(parts):
                return all(self._can_say(next(self._labels), part) for part in parts)
        return False

    def _some(self, path: Path, filler: Term) -> Term:
        if isinstance(path, p.AlternativePath):
            return self._node(unionOf=self._list([self._some(x, filler) for x in path.parts]))
        if isinstance(path, p.SequencePath):
            for part in reversed(path.parts):
                filler = self._some(part, filler)
            return filler
        assert isinstance(path, Role)
        role = self._node(inverseOf=path.name) if path.inverse else path.name
        return self._node(onProperty=role, someValuesFrom=filler)

    def _all(self, classes: Sequence[Term]) -> Term:
        if len(classes) > 1:
            return self._node(intersectionOf=self._list(classes))
        return classes[0] if classes else THING

    def _list(self, members: Sequence[Term]) -> Term:
        cell = RDF + "nil"
        for member in reversed(members):
            cell = self._node(RDF, first=member, rest=cell)
        return cell

    def _node(self, namespace: str = OWL, /, **parts: Term) -> Term:
        node = next(self._labels)
        self._spelling += (Pattern(node, Role(namespace + key), x) for key, x in parts.items())
        return node

    def text(self, *, distinct: bool) -> str:
        """With `distinct`, it has one solution however many witnesses there are."""
        types = [Pattern(x, Role(TYPE), self._all(found)) for x, found in self._gained.items()]
        text = _written([*self._patterns, *types, *self._spelling])
        if self._maybe_literals:
            # Dirty data gives an object property a literal, which the plain pattern finds.
            labels: dict[Term, Term] = defaultdict(lambda: next(self._labels))
            plain = (
                Pattern(labels[s] if is_blank(s) else s, verb, labels[o] if is_blank(o) else o)
                for s, verb, o in self._original
            )
            test = " || ".join(f"isLiteral({x})" for x in sorted(self._maybe_literals))
            text = f"{{ {text} }} UNION {{ {_written(plain)} FILTER({test}) }}"
        if not (distinct and (self.existential or self._maybe_literals)):
            return text
        if not self._shown:
            return f"FILTER EXISTS {{ {text} }}"
        return f"{{ SELECT DISTINCT {' '.join(self._shown)} WHERE {{ {text} }} }}"

    def gaps(self) -> Iterator[Gap]:
        for term in filter(self._may_lose, self.existential):
            yield Gap(
                Code.UNNAMED_JOIN,
                f"{self._described(term)} is matched only to named individuals, since"
                " no class expression can say its patterns",
            )

    def _described(self, term: Term) -> str:
        """A blank node has no name that the user would know, so its properties stand for it."""
        if p.is_variable(term):
            return term
        names = self._unnamed.theory.names
        verbs = dict.fromkeys(p.write_path(x.verb, names.term) for x in self._around(term))
        return f"the blank node or step at {' and '.join(verbs)}" if verbs else "a blank node"


def _has_inverse(path: Path) -> bool:
    return any(edge.inverse for edge in p.edges(path))


def _written(patterns: Iterable[Pattern]) -> str:
    return " ".join(map(p.write_pattern, patterns))
