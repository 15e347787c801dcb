"""Runs ArcadeDB, a job to a line of JSON, in a process of its own with a cap on time and memory."""

import json
import os
import signal
import sys
import tempfile
from contextlib import ExitStack

import arcadedb_embedded as arcadedb

SECONDS = 120
# The databases are small and short-lived, so a quick start counts for more than a quick query.
JAVA = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]


class Database:
    """Keeps the last graph, since making one takes far longer than a query."""

    def __init__(self, folder):
        self._path, self._graph, self._open = f"{folder}/graph", None, None

    def run(self, graph, statements):
        """`graph` has statements that each end with a semicolon and a line break."""
        if graph != self._graph:
            self.drop()
            self._open = arcadedb.create_database(self._path)
            for statement in graph.split(";\n")[:-1]:
                self._open.command("opencypher", statement)
            self._graph = graph
        return [[row.to_dict() for row in self._open.query("opencypher", x)] for x in statements]

    def drop(self):
        if self._open:
            self._open.drop()
        self._graph = self._open = None


if __name__ == "__main__":
    # Java may log to standard output, so replies go through a copy of it.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    with ExitStack() as stack:
        # ArcadeDB writes its log under the working directory.
        os.chdir(folder := stack.enter_context(tempfile.TemporaryDirectory()))
        arcadedb.jvm.start_jvm(heap_size="2g", jvm_args=JAVA)
        database = Database(folder)
        stack.callback(database.drop)
        for line in sys.stdin:
            signal.alarm(SECONDS)
            try:
                reply = {"results": database.run(**json.loads(line))}
            except Exception as error:
                reply = {"error": str(error)}
            signal.alarm(0)
            print(json.dumps(reply), file=replies, flush=True)
