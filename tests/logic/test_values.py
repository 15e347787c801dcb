import os
import pickle
import subprocess
import sys

from horngql_rdf.logic import formulas as f
from horngql_rdf.logic import rules as r
from tests.shared import ROOT

LOOK_UP = """
import pickle, sys
from tests.logic.test_values import examples
print(pickle.load(sys.stdin.buffer) == examples())
"""


def examples():
    return {f.Anywhere(f.Member(frozenset("AB"))), r.Somewhere("A", "B")}


def test_a_pickled_value_is_found_in_a_process_with_other_hashes():
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    result = subprocess.run(
        [sys.executable, "-c", LOOK_UP],
        input=pickle.dumps(examples()),
        env=os.environ | {"PYTHONHASHSEED": seed},
        cwd=ROOT,
        capture_output=True,
    )
    assert result.stdout.splitlines() == [b"True"], result.stderr
