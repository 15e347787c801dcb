"""What a result says beside its answers. Each warning has a stable code.

A `Gap` is a warning that answers may be missing. Code that decides anything from a warning reads
these fields, and never the message.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any


class Code(StrEnum):
    """The kinds of warning. Programs rely on the values, so none is ever renamed or reused."""

    # Gaps.
    OPEN_CASES = "open-cases"
    MISSING_IMPORT = "missing-import"
    AXIOMS_IN_DATA = "axioms-in-data"
    IMPORTS_IN_DATA = "imports-in-data"
    EMPTY_ONTOLOGY = "empty-ontology"
    MISSPELT_TERM = "misspelt-term"
    CHECKS_SKIPPED = "checks-skipped"
    CHECK_OUTDATED = "check-outdated"
    UNFINISHED_RULE = "unfinished-rule"
    UNDECIDED_VALUE = "undecided-value"
    UNFOLLOWED_PATHS = "unfollowed-paths"
    OPEN_HIERARCHY = "open-hierarchy"
    TOO_COSTLY = "too-costly"
    PARTIAL_REWRITING = "partial-rewriting"
    STATED_ONLY = "stated-only"
    UNNAMED_JOIN = "unnamed-join"
    INEXACT_ENGINE = "inexact-engine"
    NOT_STORED = "not-stored"
    UNLISTED_CONFLICTS = "unlisted-conflicts"
    UNION_DEFAULT_GRAPH = "union-default-graph"

    # Conflicts that did not stop the answers.
    CONFLICTS_IGNORED = "conflicts-ignored"
    VALUE_OUT_OF_RANGE = "value-out-of-range"

    # Notes.
    INPUT = "input"
    NO_AXIOMS = "no-axioms"
    NO_SHARED_TERMS = "no-shared-terms"
    DISABLED_RULE = "disabled-rule"
    EMPTY_RESTRICTION = "empty-restriction"
    LARGE_MERGE = "large-merge"
    TOLERATED_VALUE = "tolerated-value"
    LARGER_BUDGET = "larger-budget"
    UNORDERED_PAGES = "unordered-pages"
    OUTDATED_FILES = "outdated-files"
    INFERRED_GRAPH = "inferred-graph"
    SCRATCH_LEFT = "scratch-left"


@dataclass(frozen=True)
class Diagnostic:
    """A warning. Unless it is a `Gap`, it leaves the answers complete."""

    code: Code
    cause: str

    @property
    def message(self) -> str:
        """The warning as people read it. Its wording may change in any release."""
        return self.cause

    def to_json(self) -> dict[str, Any]:
        return {"code": self.code.value, "message": self.message, "gap": None}


@dataclass(frozen=True)
class Gap(Diagnostic):
    """A reason why answers may be missing."""

    affects: tuple[str, ...] | None = None
    """The classes and properties whose answers may be missing. None if any may be."""
    bound: Mapping[str, frozenset[str]] | None = field(default=None, hash=False, repr=False)
    """For each class, the individuals that its answers may lack. None if that is not known."""
    limit: str | None = None
    """The name of the limit that was reached, if one was."""

    @property
    def message(self) -> str:
        if self.code is Code.CHECKS_SKIPPED:
            return f"{self.cause}, so a conflict may be unseen and answers may be missing"
        return f"answers may be incomplete: {self.cause}"

    @property
    def sentence(self) -> str:
        """The message as the comment above a printed query has it."""
        return f"{self.message[0].upper()}{self.message[1:]}."

    def within(self, context: str) -> "Gap":
        """The same gap, with words before its cause that say where it arose."""
        return replace(self, cause=f"{context} {self.cause}")

    def to_json(self) -> dict[str, Any]:
        affects = None if self.affects is None else list(self.affects)
        at_most = None
        if self.bound is not None:
            at_most = {name: len(members) for name, members in sorted(self.bound.items())}
        gap = {"affects": affects, "at_most": at_most, "limit": self.limit}
        return super().to_json() | {"gap": gap}


def gaps_in(diagnostics: Iterable[Diagnostic]) -> tuple[Gap, ...]:
    return tuple(item for item in diagnostics if isinstance(item, Gap))


def messages(diagnostics: Iterable[Diagnostic]) -> tuple[str, ...]:
    return tuple(item.message for item in diagnostics)


def about_input(warnings: Iterable[str]) -> tuple[Diagnostic, ...]:
    """The warnings of the readers of files and imports, which all have one code."""
    return tuple(Diagnostic(Code.INPUT, text) for text in warnings)


def to_json(diagnostics: Sequence[Diagnostic]) -> dict[str, Any]:
    """The two keys that every JSON output has for its warnings."""
    return {
        "warnings": list(messages(diagnostics)),
        "diagnostics": [item.to_json() for item in diagnostics],
    }
