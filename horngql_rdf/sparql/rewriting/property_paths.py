"""For each property, the SPARQL path of the stated edges that imply it.

With `son ⊑ child ⊑ heir` and `heir` transitive, the path of `heir` is `(:son|:child|:heir)+`.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from horngql_rdf.compilation.definitions import Definition
from horngql_rdf.compilation.queries import Queries
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.logic import algebra
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term
from horngql_rdf.rewriting.elimination import eliminate
from horngql_rdf.rewriting.pipeline import compile_rules
from horngql_rdf.rewriting.positive import TooLarge
from horngql_rdf.rewriting.rewriter import NotStratified, Rewriter
from horngql_rdf.rewriting.role_words import Detour
from horngql_rdf.rewriting.words import Words
from horngql_rdf.sparql.entailment.graph import (
    MEMBER,
    ON_REQUEST,
    annotation_subproperties,
    is_role,
)
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import Path

ANSWERED = "`query` answers it all the same."
LONGEST_PATH = 500

# A test that no simplification sees through, which marks where a word ends.
_END = f.Member(frozenset({p.PRIVATE}))
_SAME = p.AlternativePath((Role(SAME_AS), Role(SAME_AS, inverse=True)))


class Unstated(NamedTuple):
    """Where the formula holds there is an edge to the target, or if `inverse` from it."""

    formula: f.Formula
    # None for an edge from the node to itself.
    target: Term | None
    inverse: bool


class PropertyPaths:
    same = p.Repeat(_SAME, "+")

    def __init__(self, queries: Queries) -> None:
        self._theory = theory = queries.theory
        self.signature, self.same_as = queries.stated, queries.same_as
        self._compiled_for = queries.signature
        self._roles = theory.role_words(self.signature)
        self.of = cache(self._of)

    def widened(self, definition: Definition) -> Signature | None:
        """The signature says nothing of the terms that only a class expression has."""
        if self.signature is None:
            return None
        parts = list(c.parts(definition.concept))
        classes = {x for x in parts if isinstance(x, str)} - set(self._theory.goals)
        properties = {role.name for x in parts if (role := getattr(x, "role", None))}
        properties -= r.vocabulary(self._theory.rules)[1]
        own = self.signature
        return replace(own, classes=own.classes | classes, properties=own.properties | properties)

    def inlined(self, path: Path) -> Path:
        """Replaces each property in a path by the path of the stated edges that imply it."""

        def edge(step: Role | p.Negated) -> Path:
            if isinstance(step, p.Negated) or step.name == TYPE or step.name in ON_REQUEST:
                what = "a negated set" if isinstance(step, p.Negated) else self._name(step.name)
                raise NoRewritingError(f"{what} within a path has no rewriting. {ANSWERED}")
            if MEMBER in annotation_subproperties(step.name, self._theory):
                what = self._name(step.name)
                raise NoRewritingError(f"a path cannot list each rdf:_n below {what}. {ANSWERED}")
            found, unstated = self.of(step.name)
            if unstated:
                raise self._unstated(step.name)
            return p.inverted(found) if step.inverse else found

        return p.mapped(path, edge)

    def _of(self, name: Term) -> tuple[Path, list[Unstated]]:
        """The path of stated edges that imply the property, and the edges that none states."""
        found = [self._own(x) for x in annotation_subproperties(name, self._theory)]
        paths = [path for path, _ in found]
        unstated = [edge for _, edges in found for edge in edges]
        return p.AlternativePath(tuple(paths)) if len(paths) > 1 else paths[0], unstated

    def _own(self, name: Term) -> tuple[Path, list[Unstated]]:
        role = Role(name)
        if not is_role(name, self._theory):
            return role, []
        try:
            words = self._roles.words(role)
            detours = self._roles.detours(words)
            if not self._roles.is_simple(name) and (detours or self._roles.can_turn(words)):
                raise self._unstated(name)
            return self._regex(words, role), self._formulas(detours)
        except (OverBudget, TooLarge):
            cause = "would be too large"
        except NotStratified:
            cause = "needs a class that has none"
        raise NoRewritingError(f"the rewriting of {self._name(name)} {cause}. {ANSWERED}")

    def _regex(self, words: Words, role: Role) -> Path:
        arcs = [
            (str(state), f.Edge(used), str(to))
            for state, out in enumerate(words.arcs)
            for roles, to in out
            if (used := self._roles.in_data(roles) | (roles & {role}))
        ]
        ends = {str(x): _END if x in words.finals else f.FALSE for x in range(len(words.arcs))}
        path = _converted(_to_the_end(eliminate("0", arcs, ends, LONGEST_PATH)))
        if not self.same_as:
            return path
        aliases = p.Repeat(_SAME, "*")
        return p.SequencePath(
            (aliases, p.mapped(path, lambda edge: p.SequencePath((edge, aliases))))
        )

    def _formulas(self, detours: list[Detour]) -> list[Unstated]:
        if not detours:
            return []
        goals = sorted({detour.holder for detour in detours})
        rewriter = Rewriter(
            compile_rules(self._roles.rules, goals, self._compiled_for), same_as=self.same_as
        )
        found = (Unstated(rewriter.formula(x.holder), x.target or None, x.inverse) for x in detours)
        return [x for x in dict.fromkeys(found) if x.formula != f.FALSE]

    def _name(self, name: Term) -> str:
        return self._theory.names.readable(name)

    def _unstated(self, name: Term) -> NoRewritingError:
        return NoRewritingError(
            f"a path through {self._name(name)} can follow edges that only hasValue, hasSelf or an"
            f" existential gives, which a SPARQL path cannot. {ANSWERED}"
        )


def _to_the_end(formula: f.Formula) -> f.Path:
    if isinstance(formula, f.Reach):
        return algebra.sequence(formula.path, _to_the_end(formula.target))
    return (
        f.EMPTY if formula == _END else algebra.alternative(*map(_to_the_end, f.disjuncts(formula)))
    )


def _converted(path: f.Path) -> Path:
    match path:
        case f.Edge(roles):
            return min(roles) if len(roles) == 1 else p.AlternativePath(tuple(sorted(roles)))
        case f.Star(body):
            return p.Repeat(_converted(body), "*")
        case f.Alternative(parts) if f.EMPTY in parts:
            return p.Repeat(
                _converted(algebra.alternative(*(x for x in parts if x != f.EMPTY))), "?"
            )
        case f.Alternative(parts):
            return p.AlternativePath(tuple(map(_converted, parts)))
        case f.Sequence((f.Star(body), other) | (other, f.Star(body))) if body == other:
            return p.Repeat(_converted(body), "+")
    return p.SequencePath(tuple(map(_converted, f.steps(path))))
