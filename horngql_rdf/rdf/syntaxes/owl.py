"""OWL's own syntaxes. py-horned-owl parses them, in a process of its own.

On some inputs it panics, prints, overflows its stack or never ends, and none of that may reach
the caller's process.
"""

import json
import os
import re
import subprocess
import sys

import pyoxigraph as ox

from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes import manchester, oxigraph
from horngql_rdf.rdf.syntaxes.functional import Names, normalise, padded
from horngql_rdf.rdf.syntaxes.nesting import check_nesting
from horngql_rdf.rdf.syntaxes.owlxml import ToFunctional
from horngql_rdf.rdf.syntaxes.oxigraph import Consume, Parsed, T
from horngql_rdf.rdf.text import Text


def read_functional(text: Text, consume: Consume[T]) -> Parsed[T]:
    check_nesting(text, limits.OWL_DEPTH)
    names = Names(text)
    source = padded(normalise(text.whole().decode(), names), text)
    return _read(text, source, "ofn", "functional syntax", consume)[0], names.prefixes


def read_xml(text: Text, consume: Consume[T]) -> Parsed[T]:
    # py-horned-owl's own OWL/XML reader ignores xml:base and hangs on an empty <Literal/>.
    names = Names(text)
    source = padded(b"".join(ToFunctional(text, names).convert(text.chunks())).decode(), text)
    return _read(text, source, "ofn", "OWL/XML", consume)[0], names.prefixes


def read_manchester(text: Text, consume: Consume[T]) -> Parsed[T]:
    return _read(text, manchester.normalise(text), "omn", "Manchester syntax", consume)


def _read(text: Text, source: str, syntax: str, title: str, consume: Consume[T]) -> Parsed[T]:
    seconds = limits.OWL_SECONDS + limits.OWL_SECONDS_PER_MEGABYTE * len(source) // limits.MEGABYTE
    command = [sys.executable, "-P", "-m", f"{__package__}.horned", syntax]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "RUST_BACKTRACE": "0"}
    try:
        child = subprocess.run(
            command, input=source.encode(), capture_output=True, timeout=seconds, env=environment
        )
    except subprocess.TimeoutExpired:
        raise text.error(f"the parser for {title} did not finish in {seconds} s") from None
    except OSError as error:
        raise text.error(f"the parser for {title} could not be started: {error}") from None
    if child.returncode:
        said = child.stderr.decode(errors="replace").strip().splitlines()
        cause = said[-1] if child.returncode == 1 and said else "too large or too deeply nested"
        raise text.error(f"the parser for {title} failed: {cause}")

    if skipped := re.search(rb"^warning: ([^(\n]*)", child.stderr, re.MULTILINE):
        raise text.error(f"bad {title}: {skipped[1].decode(errors='replace').strip()}")

    header, _, triples = child.stdout.partition(b"\n")
    report = json.loads(header)
    if "cause" in report:
        raise text.error(f"bad {title}: {report['cause']}", report["line"])
    parser = oxigraph.quads(text, iter([triples]), ox.RdfFormat.N_TRIPLES, lenient=True)
    return oxigraph.run(text, parser, consume)[0], report["prefixes"]
