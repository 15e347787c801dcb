"""A query with plain SPARQL 1.1 in the place of each pattern that the ontology adds to."""

from collections.abc import Iterable, Set
from functools import cached_property
from itertools import count
from typing import NamedTuple

from horngql_rdf.compilation.definitions import Definitions, extended
from horngql_rdf.compilation.queries import Queries
from horngql_rdf.datatypes.literals import canonical, is_number
from horngql_rdf.diagnostics import Gap
from horngql_rdf.dialects.layout import Lines, block, comment, indented
from horngql_rdf.dialects.sparql import SparqlWriter, is_writable
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.programs import own_evaluator
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import (
    NAMED_INDIVIDUAL,
    SAME_AS,
    THING,
    TYPE,
    Term,
    is_blank,
    is_literal,
)
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.sparql.entailment import direct, expressions, schema
from horngql_rdf.sparql.entailment.graph import (
    MEMBER,
    NUMBERED_MEMBER,
    STATED_AXIOMS,
    annotation_subproperties,
    stated_only,
)
from horngql_rdf.sparql.rewriting.bindings import Context, contexts, in_order, narrowed
from horngql_rdf.sparql.rewriting.property_paths import ANSWERED, PropertyPaths
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import Path, Pattern
from horngql_rdf.sparql.syntax.query import Block, Query
from horngql_rdf.stores.syntax import MAX_OPERATORS, is_modest

# Up to this many subproperties are written as branches that exclude each other.
MOST_DISJOINT = 8


class _Exact(NamedTuple):
    """Lines that give each solution of a pattern once."""

    lines: Lines


def rewrite(
    query: Query, queries: Queries, known: Iterable[Gap] = ()
) -> tuple[str, tuple[Gap, ...]]:
    """Returns the rewritten text, and the reasons why it may miss answers, the `known` too."""
    if query.form == "describe":
        raise NoRewritingError(f"each store decides for itself what DESCRIBE gives. {ANSWERED}")
    writer = _Writer(query, queries)
    writer.gaps.update(dict.fromkeys(known))
    changes = [
        (x, text) for x, around in contexts(query.where) if (text := writer.block(x, around))
    ]
    body = query.spliced(changes)
    if changes and not is_modest(body):
        raise NoRewritingError(
            f"the rewriting would have more than {MAX_OPERATORS:,} patterns and operators,"
            f" which engines cannot plan. {ANSWERED}"
        )
    head = [*comment("#", writer.assumptions()), *writer.prefixes()]
    if query.base and query.is_relative:
        head.append(f"BASE <{query.base}>")
    return "\n".join([*head, body.strip("\n"), ""]), tuple(writer.gaps)


class _Writer:
    def __init__(self, query: Query, queries: Queries) -> None:
        self._query, self._queries, self._theory = query, queries, queries.theory
        self._paths = PropertyPaths(queries)
        own = self._theory.names.prefixes
        self._names = Names({**query.prefixes, **own, **query.prefixes})
        stems = ("_" * length for length in count(1))
        stem = next(x for x in stems if not any(t.startswith(f"?{x}") for t in query.terms))
        self._sparql = SparqlWriter(self._names, queries.domain, stem)
        self.gaps: dict[Gap, None] = {}
        for gap in queries.gaps():
            self._note(gap)
        if query.could_bind_axioms:
            self._note(STATED_AXIOMS)

    def assumptions(self) -> Iterable[str]:
        same_as = "; owl:sameAs is followed" if self._paths.same_as else ", with no owl:sameAs"
        yield (
            "Assumes that the data is consistent with the ontology, and that the default graph"
            f" holds all of it and the ontology's own triples{same_as}."
        )
        values = (x.value for one in self._query.blocks for x in one.patterns)
        if any(is_number(canonical(value)) for value in values):
            yield "A number in a pattern is matched as the store does it: 1 may not find 1.0."
        if self._paths.signature:
            yield "Good for data that uses no more of the ontology's terms than the data given."
        yield from (gap.sentence for gap in self.gaps)

    def prefixes(self) -> Lines:
        used = self._names.prefixes_of(self._sparql.written)
        return [f"PREFIX {x}: <{iri}>" for x, iri in used.items() if x not in self._query.prefixes]

    def block(self, original: Block, around: Context) -> str | None:
        """None where the ontology adds nothing."""
        parts = [
            (step, definitions)
            for pattern, definitions in expressions.with_fresh_classes(
                original.patterns, self._theory
            )
            for step in self._steps(pattern)
        ]
        for pattern, _ in parts:
            self._note_stated_only(pattern)
        # A blank node cannot be shared with a subquery, so it becomes a variable that is hidden.
        unknowns = dict.fromkeys(x for pattern, _ in parts for x in pattern.unknowns)
        renamed = {x: self._sparql.variable("b") for x in unknowns if is_blank(x)}
        parts = [
            (Pattern(renamed.get(subject, subject), verb, renamed.get(value, value)), definitions)
            for (subject, verb, value), definitions in parts
        ]
        # No binding from outside gets into the subquery that hides them.
        is_hidden = bool(renamed) and not around.is_test
        lines = self._joined(parts, Context() if is_hidden else around)
        if lines is None:
            return None
        self._check_graph(original)
        if is_hidden:
            shown = " ".join(filter(p.is_variable, unknowns)) or self._sparql.variable("none")
            lines = block(f"{{ SELECT {shown} WHERE {{", lines, "} }")
        start = original.spans[0][0]
        line = self._query.text[self._query.text.rfind("\n", 0, start) + 1 : start]
        if line.strip():
            return "\n".join(["", *indented(lines), ""])
        return f"\n{line}".join(lines)

    def _joined(self, parts: list[tuple[Pattern, Definitions]], around: Context) -> Lines | None:
        """The join of the patterns, with each solution once.

        Engines compute a subquery whole. So where the patterns start from few values, classes are
        tests on those values, and no single pattern has a SELECT DISTINCT of its own.
        """
        patterns = [pattern for pattern, _ in parts]
        names = dict.fromkeys(x for pattern in patterns for x in pattern.unknowns)
        given = around.given & names.keys()
        few = given | narrowed(patterns, given)
        lines: Lines = []
        is_changed = has_repeats = False
        for place in in_order(patterns, given):
            pattern, definitions = parts[place]
            found = self._options_of(pattern, definitions, few)
            is_changed |= found is not None
            if found is None and pattern.predicate == TYPE and _is_test(pattern, few):
                lines.append(f"FILTER EXISTS {{ {self._plain(pattern)[0]} }}")
            elif found is None or isinstance(found, _Exact):
                lines += self._plain(pattern) if found is None else found.lines
            elif around.is_test or (not given and few.intersection(pattern.unknowns)):
                lines += self._any(pattern, found)
                has_repeats = True
            else:
                lines += self._once(pattern, found)
        if has_repeats and not around.is_test:
            lines = block(f"{{ SELECT DISTINCT {' '.join(names)} WHERE {{", lines, "} }")
        return lines if is_changed else None

    def _check_graph(self, original: Block) -> None:
        if original.graph and p.is_variable(original.graph):
            raise NoRewritingError(
                f"engines differ on a subquery within GRAPH {original.graph}. {ANSWERED}"
            )
        if (original.graph or self._query.dataset) and self._theory.statements.facts:
            raise NoRewritingError(
                f"GRAPH and FROM would hide the facts of the ontology's files. {ANSWERED}"
            )

    def _steps(self, pattern: Pattern) -> list[Pattern]:
        return p.steps(pattern, lambda: "_:" + self._sparql.variable("m"))

    def _term(self, term: Term) -> str:
        if not (p.is_variable(term) or is_writable(term)):
            raise NoRewritingError(
                f"the query would have to name {self._names.readable(term)}, which SPARQL cannot."
                f" {ANSWERED}"
            )
        return term if p.is_variable(term) else self._sparql.term(term)

    def _plain(self, pattern: Pattern) -> Lines:
        if pattern.predicate == TYPE:
            return [f"{self._term(pattern.subject)} a {self._term(pattern.value)} ."]
        return [p.write_pattern(pattern, self._term)]

    def _any(self, pattern: Pattern, options: list[Lines]) -> Lines:
        """With a solution for each way in which a binding of the pattern is derived."""
        if not pattern.unknowns:
            return self._once(pattern, options)
        return options[0] if len(options) == 1 and len(options[0]) == 1 else _union(options)

    def _once(self, pattern: Pattern, options: list[Lines]) -> Lines:
        """With one solution for each binding of the pattern, however often it is derived."""
        lines = _union(options) if len(options) > 1 else options[0]
        if variables := " ".join(pattern.unknowns):
            return block(f"{{ SELECT DISTINCT {variables} WHERE {{", lines, "} }")
        return block("FILTER EXISTS {", lines, "}")

    def _note_stated_only(self, pattern: Pattern) -> None:
        subject, verb, value = pattern
        first, last = (None if p.is_unknown(x) else x for x in (subject, value))
        if isinstance(verb, str | p.Negated):
            self._note(stated_only((first, None, last), self._theory))
        elif not expressions.browses_axioms(pattern):
            for edge in (edge for edge in p.edges(verb) if isinstance(edge, Role)):
                self._note(stated_only((None, edge.name, last), self._theory))

    def _options_of(
        self, pattern: Pattern, definitions: Definitions, few: Set[Term]
    ) -> "list[Lines] | _Exact | None":
        """The ways to match a pattern; None if only stated triples do.

        The variables with `few` values are bound by other patterns, or by this one's edge.
        """
        subject, verb, value = pattern
        if isinstance(verb, str | p.Negated):
            return _Exact(self._wildcard(pattern))
        if pattern.predicate == TYPE and not p.is_variable(value):
            formula = self._expression(definitions) if definitions else self._class(value)
            if formula is None:
                return None
            if subject in few:
                return _Exact(self._sparql.holds_of_bound(formula, subject))
            return [self._holds(subject, formula)]
        if isinstance(verb, Role):
            options = self._options(subject, verb.name, value)
            if len(options) == 1 and (subject in few or value in few):
                return self._disjoint(pattern) or options
            return options or None
        path = self._paths.inlined(verb)
        return None if path == verb else [self._plain(Pattern(subject, path, value))]

    def _disjoint(self, pattern: Pattern) -> "_Exact | None":
        """A property with a few subproperties, as branches of which each excludes the earlier."""
        subject, _, value = pattern
        path, _ = self._paths.of(pattern.predicate or "")
        roles = path.parts if isinstance(path, p.AlternativePath) else (path,)
        if len(roles) > MOST_DISJOINT or not all(isinstance(role, Role) for role in roles):
            return None
        edges = [self._steps(Pattern(subject, role, value))[0] for role in roles]
        branches = []
        for place, edge in enumerate(edges):
            earlier = (f"FILTER NOT EXISTS {{ {self._plain(x)[0]} }}" for x in edges[:place])
            guard = _not_literal(subject) if edge.subject != subject else []
            branches.append([*self._plain(edge), *guard, *earlier])
        return _Exact(self._any(pattern, branches))

    def _note(self, gap: Gap | None) -> None:
        if gap:
            self.gaps[gap] = None

    def _options(self, subject: Term, name: Term, value: Term) -> list[Lines]:
        """The ways to an entailed triple; none if only a stated one will do."""
        stated = Pattern(subject, Role(name), value)
        if name in schema.PREDICATES or name in direct.PREDICATES:
            raise NoRewritingError(
                f"{self._names.term(name)} asks about the ontology, which takes a reasoner and not"
                f" a rewriting. {ANSWERED}"
            )
        if name == TYPE:
            return self._types(stated)
        if name == SAME_AS:
            return [
                self._at(subject, f.TRUE, value, None),
                self._path(subject, self._paths.same, value),
            ]
        path, detours = self._paths.of(name)
        options = [self._path(subject, path, value)]
        for formula, target, inverse in detours:
            holder, other = (value, subject) if inverse else (subject, value)
            options.append(self._at(holder, formula, other, target))
        if MEMBER in annotation_subproperties(name, self._theory):
            predicate = self._sparql.variable("p")
            triple = f"{self._term(subject)} {predicate} {self._term(value)} ."
            test = f'FILTER(REGEX(STR({predicate}), "{NUMBERED_MEMBER.pattern}"))'
            options.append([triple, test])
        return options if len(options) > 1 or path != stated.verb else []

    def _types(self, stated: Pattern) -> list[Lines]:
        subject, _, value = stated
        if not p.is_variable(value):
            formula = self._class(value)
            return [] if formula is None else [self._holds(subject, formula)]
        self._check_vocabulary("a variable class")
        classes = [(x, self._formula(x)) for x in self._classes]
        return [self._plain(stated)] + [
            self._at(subject, formula, value, name, aliases=False)
            for name, formula in classes
            if formula not in (f.FALSE, _member(name))
        ]

    def _class(self, name: Term) -> f.Formula | None:
        """None if only its stated members are in it."""
        if name == NAMED_INDIVIDUAL or not is_class_assertion(name):
            return None
        formula = self._formula(name)
        return None if formula == _member(name) else formula

    def _formula(self, name: Term) -> f.Formula:
        """Where the class has no exact query, a simpler one may do, with a warning."""
        best = self._queries.best_for(name, "sparql")
        if best is not self._queries:
            for gap in best.gaps(name):
                self._note(gap)
        return best.formula(name, "sparql")

    @cached_property
    def _classes(self) -> list[Term]:
        return [THING, *sorted(self._theory.statements.classes)]

    def _wildcard(self, pattern: Pattern) -> Lines:
        subject, verb, value = pattern
        self._check_vocabulary("a variable or negated predicate")
        x, name, y = map(self._sparql.variable, "spo")
        x, y = (
            end if p.is_variable(end) and end != verb else z
            for end, z in ((subject, x), (value, y))
        )
        name = verb if isinstance(verb, str) else name
        excluded = verb.excluded if isinstance(verb, p.Negated) else ()
        options, own = [[f"{x} {name} {y} ."]], self._theory.statements
        above = (sup for _, sup in own.annotation_inclusions)
        for predicate in (TYPE, *sorted(own.properties.union(above, [MEMBER]))):
            for option in () if predicate in excluded else self._options(x, predicate, y):
                options.append(
                    [*block("{", option, "}"), f"BIND({self._term(predicate)} AS {name})"]
                )
        tests = [
            f"sameTerm({z}, {self._term(end)})" for z, end in ((x, subject), (y, value)) if z != end
        ]
        tests += [f"{name} != {self._term(predicate)}" for predicate in excluded]
        lines = self._once(Pattern(x, name, y), options) + [f"FILTER({test})" for test in tests]
        shown = " ".join(pattern.unknowns) or self._sparql.variable("none")
        return block(f"{{ SELECT {shown} WHERE {{", lines, "} }")

    def _check_vocabulary(self, what: str) -> None:
        if self._paths.same_as:
            raise NoRewritingError(f"with owl:sameAs, {what} has no rewriting. {ANSWERED}")

    def _expression(self, definitions: Definitions) -> f.Formula:
        (definition,) = definitions
        theory = extended(self._theory, definitions)
        for gap in expressions.not_horn(definitions, theory.form.leftovers, theory):
            self._note(gap)
        signature = self._paths.widened(definition)
        queries = Queries(theory, own_evaluator(theory), signature, same_as=self._paths.same_as)
        try:
            return queries.formula(definition.name, "sparql")
        except NoRewritingError as fault:
            shown = f"`{theory.names.concept(definition.concept)}`"
            raise NoRewritingError(str(fault).replace(f"<{definition.name}>", shown)) from None

    def _holds(self, term: Term, formula: f.Formula) -> Lines:
        if p.is_variable(term):
            return self._sparql.answers(formula, term)
        return self._sparql.holds(formula, term)

    def _at(
        self,
        holder: Term,
        formula: f.Formula,
        other: Term,
        target: Term | None,
        aliases: bool = True,
    ) -> Lines:
        """`holder` meets the formula, and `other` is the target, or with none the holder."""
        if aliases and self._paths.same_as:
            joint = self._sparql.variable("j")
            exact = self._at(holder, formula, joint, target, aliases=False)
            near = self._path(joint, self._paths.same, other)
            pattern = Pattern(holder, Role(SAME_AS), other)
            itself = self._at(holder, formula, other, target, aliases=False)
            return self._once(pattern, [itself, exact + near])
        value = self._term(target or holder)
        lines = block("{", self._holds(holder, formula), "}")
        if target and is_literal(target) and is_literal(other):
            # SPARQL's = would take the double 1e0 for the integer 1.
            return lines if canonical(other) == target else [*lines, "FILTER(1 = 0)"]
        if other == holder or not p.is_variable(other):
            return [*lines, f"FILTER({self._term(other)} = {value})"]
        return [*lines, f"BIND({value} AS {other})"]

    def _path(self, subject: Term, path: Path, value: Term) -> Lines:
        """Writes a path of one edge or more. The inverse of a data property has no subject."""
        guard = _not_literal(subject) if any(edge.inverse for edge in p.edges(path)) else []
        return self._plain(Pattern(subject, path, value)) + guard


def _not_literal(term: Term) -> Lines:
    return [f"FILTER(!isLiteral({term}))"] if p.is_variable(term) else []


def _is_test(pattern: Pattern, few: Set[Term]) -> bool:
    """As a plain pattern, an engine might start from the whole class."""
    return not p.is_variable(pattern.value) and pattern.subject in few


def _union(options: list[Lines]) -> Lines:
    groups = [block("UNION {" if place else "{", x, "}") for place, x in enumerate(options)]
    return [line for group in groups for line in group]


def _member(name: Term) -> f.Formula:
    return f.Member(frozenset({name}))
