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

MAX_STATES = 20_000
MAX_DEPTH = 50
_MAX_REMEMBERED_STEPS = 20_000
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_QUANTIFIERS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_COUNTS = re.compile(r"\{([0-9]{1,9})(,([0-9]{1,9})?)?\}")
_PROPERTY = re.compile(r"\{([A-Za-z0-9-]+)\}")


class PatternError(ValueError):
    """The text is no XSD pattern, or is beyond the limits."""


class _Class(NamedTuple):
    characters: Characters
    shorthand: str = ""


class _Repeat(NamedTuple):
    body: "_Class | _Choice"
    low: int
    high: int | None


class _Choice(NamedTuple):
    branches: tuple[tuple[_Repeat, ...], ...]


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def parse(self) -> _Choice:
        tree = self._choice(0)
        if self._ahead():
            raise PatternError("a ) has no (")
        return tree

    def _ahead(self, count: int = 1) -> str:
        return self._text[self._at : self._at + count]

    def _take(self) -> str:
        if not (character := self._ahead()):
            raise PatternError("the pattern ends too soon")
        self._at += 1
        return character

    def _skip(self, text: str) -> bool:
        found = self._text.startswith(text, self._at)
        self._at += found * len(text)
        return found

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
        character = self._take()
        if character == "(":
            group = self._choice(depth + 1)
            self._take()
            return group
        if character in "?*+{}]":
            raise PatternError(f"{character} is out of place")
        if character == "[":
            return _Class(self._group(depth + 1))
        if character == ".":
            return _Class(ch.complement(ch.of("\n\r")))
        return _Class(self._escape() if character == "\\" else ch.of(character))

    def _quantifier(self) -> tuple[int, int | None]:
        if self._ahead() in _QUANTIFIERS:
            return _QUANTIFIERS[self._take()]
        if not (found := _COUNTS.match(self._text, self._at)):
            return 1, 1
        self._at, low = found.end(), int(found[1])
        high = int(found[3]) if found[3] else None if found[2] else low
        if high is not None and high < low:
            raise PatternError(f"{found[0]} counts downwards")
        return low, high

    def _group(self, depth: int) -> Characters:
        """Read what follows a `[`, such as `^a-z-[aeiou]]`."""
        if depth > MAX_DEPTH:
            raise PatternError(f"classes nest more than {MAX_DEPTH} deep")
        negated, members = self._skip("^"), [self._span()]
        while self._ahead() != "]" and self._ahead(2) != "-[":
            members.append(self._span())
        found = ch.union(ch.intervals(*members))
        found = ch.complement(found) if negated else found
        if self._skip("-["):
            found = ch.difference(found, self._group(depth + 1))
        if self._take() != "]":
            raise PatternError("a subtraction must end its class")
        return found

    def _span(self) -> Characters:
        first = self._member()
        if not _is_single(first) or self._ahead(2) in ("-]", "-[") or not self._skip("-"):
            return first
        last = self._member()
        if not _is_single(last) or last < first:
            raise PatternError("a range of characters has a wrong end")
        return first[0], last[1]

    def _member(self) -> Characters:
        if (character := self._take()) in "[]":
            raise PatternError(f"{character} is out of place")
        return self._escape() if character == "\\" else ch.of(character)

    def _escape(self) -> Characters:
        letter = self._take()
        if letter in "sicdwSICDW":
            return ch.of_escape(letter)
        if letter in "pP" and (name := _PROPERTY.match(self._text, self._at)):
            self._at = name.end()
            if not (found := ch.of_property(name[1])):
                raise PatternError(f"the category or block {name[1]} is not known")
            return found if letter == "p" else ch.complement(found)
        if letter.isalnum() and letter not in _CONTROLS:
            raise PatternError(f"\\{letter} is no escape")
        return ch.of(_CONTROLS.get(letter, letter))


def _is_single(characters: Characters) -> bool:
    return len(characters) == 2 and characters[1] == characters[0] + 1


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
    text = _spell_class(body) if isinstance(body, _Class) else f"({_spell(body)})"
    signs = {counts: sign for sign, counts in _QUANTIFIERS.items()} | {(1, 1): ""}
    counts = f"{low}" if low == high else f"{low},{high or ''}"
    return text + signs.get((low, high), f"{{{counts}}}")


def _spell_class(node: _Class) -> str:
    if node.shorthand:
        return node.shorthand
    if _is_single(node.characters):
        return _spell_character(node.characters[0], r"\.?*+{}()[]|^$")
    # No query text can hold U+0000, so a class that has it is written as a complement.
    negated = ch.has(node.characters, 0)
    listed = ch.complement(node.characters) if negated else node.characters
    if not (spans := ch.intervals(ch.difference(listed, ch.SURROGATES))):
        return r"[\s\S]" if negated else r"[^\s\S]"
    text = ""
    for start, end in spans:
        first, last = (_spell_character(code, r"\[]^-") for code in (start, end - 1))
        text += first if first == last else first + "-" * (end - start > 2) + last
    return f"[{'^' * negated}{text}]"


def _spell_character(code: int, special: str) -> str:
    escapes = {control: letter for letter, control in _CONTROLS.items()}
    character = chr(code)
    if character in escapes or character in special:
        return "\\" + escapes.get(character, character)
    return character
