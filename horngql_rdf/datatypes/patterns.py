"""The regular expressions of xsd:pattern (XML Schema 1.1, Part 2, Appendix G).

They match the whole text, and have no anchors or back-references. So each is a finite automaton,
which matches in linear time and can be intersected with others.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from horngql_rdf.datatypes import characters as ch
from horngql_rdf.datatypes.characters import Characters
from horngql_rdf.datatypes.pattern_syntax import (
    MAX_DEPTH,
    PatternError,
    Scanner,
    spell_characters,
    spell_quantifier,
)

MAX_STATES = 20_000
_MAX_REMEMBERED_STEPS = 20_000


class _Class(NamedTuple):
    characters: Characters
    shorthand: str = ""


class _Repeat(NamedTuple):
    body: "_Class | _Choice"
    low: int
    high: int | None


class _Choice(NamedTuple):
    branches: tuple[tuple[_Repeat, ...], ...]


class _Parser(Scanner):
    def parse(self) -> _Choice:
        tree = self._choice(0)
        if self._ahead():
            raise PatternError("a ) has no (")
        return tree

    def _choice(self, depth: int) -> _Choice:
        if depth > MAX_DEPTH:
            raise PatternError(f"groups nest more than {MAX_DEPTH} deep")
        branches: list[list[_Repeat]] = [[]]
        while self._ahead() not in ("", ")"):
            if self._skip("|"):
                branches.append([])
            else:
                branches[-1].append(_Repeat(self._atom(depth), *self._quantifier()))
        return _Choice(tuple(map(tuple, branches)))

    def _atom(self, depth: int) -> _Class | _Choice:
        if self._skip(r"\d"):
            return _Class(ch.of_escape("d"), r"\d")
        if self._skip("("):
            group = self._choice(depth + 1)
            self._take()
            return group
        return _Class(self._characters(depth))


States = frozenset[int]


class PatternAutomaton:
    """A pattern's automaton (Thompson's construction), made deterministic as texts need it."""

    def __init__(self, text: str) -> None:
        self.text = text
        # State 0 accepts. A state reads one of its characters, or reads nothing if it has None.
        self._reads: list[Characters | None] = [()]
        self._next: list[list[int]] = [[]]
        self._steps: dict[tuple[States, str], States] = {}
        self.start = self._closure([self._build(_Parser(text).parse(), 0)])
        self.classes = {characters for characters in self._reads if characters}

    def matches(self, text: str) -> bool:
        states = self.start
        for character in text:
            if not (states := self.step(states, character)):
                return False
        return self.accepts(states)

    def accepts(self, states: States) -> bool:
        return 0 in states

    def step(self, states: States, character: str) -> States:
        if (after := self._steps.get((states, character))) is None:
            if len(self._steps) > _MAX_REMEMBERED_STEPS:
                self._steps.clear()
            code = ord(character)
            moved = (self._next[n][0] for n in states if ch.has(self._reads[n] or (), code))
            after = self._steps[states, character] = self._closure(moved)
        return after

    def _closure(self, states: Iterable[int]) -> States:
        seen, stack = set(), list(states)
        while stack:
            if (state := stack.pop()) not in seen:
                seen.add(state)
                stack += self._next[state] if self._reads[state] is None else ()
        return frozenset(state for state in seen if self._reads[state] is not None)

    def _add(self, reads: Characters | None, *following: int) -> int:
        if len(self._reads) > MAX_STATES:
            raise PatternError(f"the pattern needs more than {MAX_STATES:,} states")
        self._reads.append(reads)
        self._next.append(list(following))
        return len(self._reads) - 1

    def _build(self, node: _Class | _Choice, after: int) -> int:
        """Add a state from which the node's texts lead to `after`."""
        if isinstance(node, _Class):
            return self._add(node.characters, after)
        starts = []
        for branch in node.branches:
            state = after
            for repeat in reversed(branch):
                state = self._repeat(repeat, state)
            starts.append(state)
        return self._add(None, *starts)

    def _repeat(self, repeat: _Repeat, after: int) -> int:
        state = after
        if repeat.high is None:
            state = self._add(None, after)
            self._next[state].append(self._build(repeat.body, state))
        for _ in range((repeat.high or 0) - repeat.low):
            state = self._add(None, self._build(repeat.body, state), after)
        for _ in range(repeat.low):
            state = self._build(repeat.body, state)
        return state


compiled = lru_cache(maxsize=256)(PatternAutomaton)


def of_language_range(text: str) -> str:
    """The pattern of the lower-case tags in an extended language range (RFC 4647, §3.3.2).

    `de-DE` holds `de-de`, `de-latn-de` and `de-de-1996`.
    """
    if not re.fullmatch(r"([a-z]{1,8}|\*)(-([a-z0-9]{1,8}|\*))*", text := text.lower()):
        raise PatternError(f"{text} is no language range")
    first, *others = text.split("-")
    later = "".join(f"(-[a-z0-9]{{2,8}})*-{subtag}" for subtag in others if subtag != "*")
    return f"{'[a-z]+' if first == '*' else first}{later}(-[a-z0-9]+)*"


def portable(text: str) -> str:
    r"""Write a pattern, without anchors, in the syntax that XPath, Java, Rust and Python share.

    `[a-f-[c]]\$` gives `[abd-f]\$`. `\d` is kept, so Java needs `(?U)` for digits beyond ASCII.
    """
    return _spell(_Parser(text).parse())


def _spell(choice: _Choice) -> str:
    return "|".join("".join(map(_spell_repeat, branch)) for branch in choice.branches)


def _spell_repeat(repeat: _Repeat) -> str:
    body, low, high = repeat
    if isinstance(body, _Choice):
        text = f"({_spell(body)})"
    else:
        text = body.shorthand or spell_characters(body.characters)
    return text + spell_quantifier(low, high)
