"""The command line: a file for each command, each a thin user of the public interface."""

from horngql_rdf.cli.group import cli, main

__all__ = ["cli", "main"]
