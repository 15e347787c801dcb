"""What one request may cost."""

from dataclasses import dataclass

MIB = 2**20

MAX_BODY = MIB
MAX_URL = MIB // 16
# Requests that wait for a worker. Each may hold a body of full size.
MAX_WAITING = 256


@dataclass(frozen=True)
class Limits:
    workers: int = 4
    # In seconds, for each of: sending the body, waiting for a worker, and the work.
    timeout: float = 30
    # In MiB, for each worker, beyond the ontology and the files that all of them share.
    memory: int = 2048
    # In MiB, for one reply.
    result: int = 128

    def __str__(self) -> str:
        return (
            f"A request may have a body of {MAX_BODY // MIB} MiB and a URL of"
            f" {MAX_URL // 1024} KiB. It may take {self.timeout:g} s and {self.memory:,} MiB of"
            f" memory, and its result {self.result:,} MiB."
        )
