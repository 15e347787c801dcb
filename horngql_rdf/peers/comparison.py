"""Our outcome against a reasoner's."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import StrEnum

from horngql_rdf.logic.terms import Term
from horngql_rdf.peers.causes import Cause, Diagnosis, Proof, Suspects
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import OURS, PeerOutcome, Status
from horngql_rdf.stores.protocol import Pair

# A proof takes a search, so only so many classes get one.
MOST_PROOFS = 20


class Agreement(StrEnum):
    AGREES = "agrees"
    DIFFERS = "differs"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Difference:
    """An answer that one side lacks. In a hierarchy, the `individual` is a subclass."""

    individual: Term
    name: Term
    cause: Cause


@dataclass(frozen=True)
class Comparison:
    peer: PeerOutcome
    verdict: Agreement
    agreements: int = 0
    only_ours: tuple[Difference, ...] = ()
    only_peer: tuple[Difference, ...] = ()
    # Set if just one side finds a contradiction, which leaves no answers to compare.
    inconsistency: Cause | None = None


def compare(ours: PeerOutcome, peer: PeerOutcome, diagnosis: Diagnosis) -> Comparison:
    if not (ours.has_verdict and peer.has_verdict):
        return Comparison(peer, Agreement.UNKNOWN)
    if (ours.status, ours.answers) == (peer.status, peer.answers):
        return Comparison(peer, Agreement.AGREES, len(ours.answers))

    reasoner = REASONERS[peer.name]
    fault = Cause(f"no axiom explains it: a fault in {reasoner.title} or in {OURS}")
    gap = Cause(f"{reasoner.title} leaves out {reasoner.gaps}") if reasoner.gaps else fault

    def theirs() -> Suspects:
        return diagnosis.theirs(reasoner, peer.lost)

    if ours.status is Status.INCONSISTENT:
        cause = (theirs().any() if reasoner.finds_inconsistency else None) or gap
        return Comparison(peer, Agreement.DIFFERS, inconsistency=cause)
    if peer.status is Status.INCONSISTENT:
        cause = diagnosis.unseen_contradiction or fault
        return Comparison(peer, Agreement.DIFFERS, inconsistency=cause)
    return Comparison(
        peer,
        Agreement.DIFFERS,
        len(ours.answers & peer.answers),
        _explained(ours.answers - peer.answers, theirs, gap, diagnosis.proof),
        _explained(peer.answers - ours.answers, lambda: diagnosis.ours, fault),
    )


def _explained(
    pairs: Collection[Pair],
    find: Callable[[], Suspects],
    otherwise: Cause,
    proof: Proof | None = None,
) -> tuple[Difference, ...]:
    if not pairs:
        return ()
    suspects = find()
    causes = {}
    for number, (name, individual) in enumerate({n: i for i, n in sorted(pairs)}.items()):
        proved = proof and number < MOST_PROOFS and suspects.any()
        cited = suspects.among(proof(individual, name)) if proof and proved else None
        causes[name] = cited or suspects.nearest(name) or otherwise
    return tuple(Difference(individual, name, causes[name]) for individual, name in sorted(pairs))
