"""Comparisons as JSON, and their differences as text."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from horngql_rdf.logic.names import printable
from horngql_rdf.logic.terms import Term
from horngql_rdf.peers.causes import IRI, Cause
from horngql_rdf.peers.comparison import Agreement, Comparison, Difference
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import OURS, PeerOutcome, Status

Shorten = Callable[[Term], str]

HEADER = ("reasoner", "result", "answers", "in both", "only ours", "only its", "time", "memory")
_VERBS = {Status.MISSING: "is ", Status.NOT_RUN: "was "}
_CAUSES_SHOWN, _ANSWERS_SHOWN, _LONGEST_AXIOM = 5, 10, 400


def as_json(
    ours: PeerOutcome, comparisons: Sequence[Comparison], *, hierarchy: bool = False
) -> dict[str, Any]:
    first, second = ("class", "superclass") if hierarchy else ("individual", "class")

    def side(outcome: PeerOutcome) -> dict[str, Any]:
        usage = outcome.usage
        return {
            "name": outcome.name,
            "status": outcome.status,
            "answers": len(outcome.answers) if outcome.status is Status.ANSWERED else None,
            "seconds": usage and round(usage.seconds, 3),
            "peak_bytes": usage and usage.peak_bytes,
        }

    def listed(differences: Sequence[Difference]) -> list[dict[str, Any]]:
        return [
            {first: x.individual, second: x.name, "cause": asdict(x.cause)} for x in differences
        ]

    peers = [
        {
            **side(x.peer),
            "verdict": x.verdict,
            "detail": x.peer.detail,
            "agreements": x.agreements,
            "only_ours": listed(x.only_ours),
            "only_peer": listed(x.only_peer),
            "inconsistency": x.inconsistency and asdict(x.inconsistency),
            "lost": x.peer.lost,
        }
        for x in comparisons
    ]
    agree = all(x.verdict is Agreement.AGREES for x in comparisons)
    said = {"warnings": ours.warnings, "diagnostics": ours.diagnostics}
    return {"agree": agree, "ours": side(ours) | said, "peers": peers}


def as_rows(ours: PeerOutcome, comparisons: Sequence[Comparison]) -> list[tuple[str, ...]]:
    def row(
        title: str, result: str, outcome: PeerOutcome, counts: Sequence[int]
    ) -> tuple[str, ...]:
        answers = f"{len(outcome.answers):,}" if outcome.status is Status.ANSWERED else "-"
        numbers = [f"{count:,}" for count in counts] or ["-"] * 3
        cost = "-", "-"
        if usage := outcome.usage:
            cost = f"{usage.seconds:.2f} s", f"{usage.peak_bytes / 1e6:,.0f} MB"
        return title, result, answers, *numbers, *cost

    rows = [row(OURS, ours.status, ours, ())]
    for x in comparisons:
        result = x.peer.status if x.verdict is Agreement.UNKNOWN else x.verdict
        both = ours.status is Status.ANSWERED and x.peer.status is Status.ANSWERED
        counts = (x.agreements, len(x.only_ours), len(x.only_peer)) if both else ()
        rows.append(row(REASONERS[x.peer.name].title, result, x.peer, counts))
    return rows


def details(comparison: Comparison, shorten: Shorten, *, hierarchy: bool = False) -> Iterator[str]:
    """Write what the table has no room for: failures, differences and their likely causes."""
    peer = comparison.peer
    title = REASONERS[peer.name].title
    if not peer.has_verdict:
        yield f"\n{title} {_VERBS.get(peer.status, '')}{peer.status}"
        yield f"{' ' if peer.status is Status.TIMED_OUT else ': '}{printable(peer.detail)}\n"
    if peer.lost:
        yield f"\nAxioms that could not be converted for {title}: {len(peer.lost):,}, such as\n"
        yield f"    {_axiom(min(peer.lost, key=len), shorten)}\n"
    if comparison.inconsistency:
        finder, other = (title, OURS) if peer.status is Status.INCONSISTENT else (OURS, title)
        yield f"\n{finder} finds a contradiction, and {other} does not.\n"
        yield from _cause(comparison.inconsistency, shorten)
    verb = "SubClassOf" if hierarchy else "a"
    yield from _missed(title, OURS, comparison.only_ours, verb, shorten)
    yield from _missed(OURS, title, comparison.only_peer, verb, shorten)


def _missed(
    side: str, other: str, differences: Sequence[Difference], verb: str, shorten: Shorten
) -> Iterator[str]:
    if not differences:
        return
    yield f"\n{side} misses {len(differences):,} of the answers of {other}:\n"
    groups = defaultdict(list)
    for difference in differences:
        groups[difference.cause].append(difference)
    left = len(differences)
    for cause in sorted(groups, key=lambda cause: -len(groups[cause]))[:_CAUSES_SHOWN]:
        shown = groups[cause][:_ANSWERS_SHOWN]
        left -= len(shown)
        yield from (f"  {shorten(x.individual)} {verb} {shorten(x.name)}\n" for x in shown)
        yield from _cause(cause, shorten)
    if left:
        yield f"  … and {left:,} more (--format json lists all)\n"


def _cause(cause: Cause, shorten: Shorten) -> Iterator[str]:
    yield f"    likely cause: {cause.reason}\n"
    if cause.axiom:
        yield f"      {_axiom(cause.axiom, shorten)}\n"


def _axiom(text: str, shorten: Shorten) -> str:
    text = printable(IRI.sub(lambda match: shorten(match[1]), text))
    return text if len(text) <= _LONGEST_AXIOM else text[:_LONGEST_AXIOM] + "…"
