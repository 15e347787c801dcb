"""Room for Oxigraph's recursion, whatever the stack of the caller's thread.

Oxigraph parses, plans and runs a query by recursion, and a stack overflow ends the process. A
thread on Windows or in a web server may have only 1 or 2 MiB.
"""

import re
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Only the pages that are used take memory.
STACK_BYTES = 128 * 2**20
# A query with fewer brackets and operators than this fits any stack.
_FEW_OPERATORS = 40
_OPERATOR = re.compile(r"<[A-Za-z]+://[^<>\s]*>|([{(\[|/.;,+*&!-])")
_LOCK = threading.Lock()


def with_large_stack(query: str, work: Callable[[], T]) -> T:
    """Does the work on a query's text, in a thread of its own if the text is not small."""
    is_small = len("".join(_OPERATOR.findall(query))) < _FEW_OPERATORS
    return work() if is_small else on_new_stack(work)


def on_new_stack(work: Callable[[], T]) -> T:
    """Does the work in a new thread, where Python also counts the depth of calls from zero."""
    results: list[T] = []
    faults: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as fault:
            faults.append(fault)

    thread = threading.Thread(target=run, name="horngql-rdf query", daemon=True)
    with _LOCK:
        # The size is a setting of the whole process, so it is put back at once.
        before = threading.stack_size(STACK_BYTES)
        try:
            thread.start()
        finally:
            threading.stack_size(before)
    thread.join()
    if faults:
        raise faults.pop()
    return results[0]
