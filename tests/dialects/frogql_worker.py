"""Runs frogql, a job to a line of JSON, in a process of its own: frogql can exhaust memory."""

import json
import resource
import signal
import sys
import tempfile

import frogql

MEMORY = 2 << 30
SECONDS = 20


def run(graph, statements):
    with tempfile.TemporaryDirectory() as folder:
        frogql.import_json_str(f"{folder}/graph.gdb", graph)
        connection = frogql.open(f"{folder}/graph.gdb")
        connection.execute("CREATE GRAPH TYPE t AS { (), ()-[]->() }")
        connection.execute("USE GRAPH TYPE t")
        return [connection.execute(statement) for statement in statements]


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for line in sys.stdin:
        signal.alarm(SECONDS)
        try:
            reply = {"results": run(**json.loads(line))}
        except BaseException as error:  # A panic is no Exception.
            reply = {"error": str(error)}
        signal.alarm(0)
        print(json.dumps(reply), flush=True)
