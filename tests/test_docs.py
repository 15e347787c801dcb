"""Every block of the README and the tutorial is run, and must print what it shows."""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.shared import ROOT

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def shell(script, folder, environment=ENVIRONMENT):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    return subprocess.run(["bash", "-c", script], cwd=folder, env=environment, text=True, **pipes)


def assert_shows(shown, printed):
    pattern = ".*".join(map(re.escape, shown.split("…")))
    assert re.fullmatch(pattern, printed), printed


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_blocks_print_what_they_show(page, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    blocks, folder = iter(BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))), tmp_path
    for language, text in blocks:
        if language == "python":
            (tmp_path / "block.py").write_text(text)
            assert_shows(next(blocks)[1], shell(f"python {tmp_path}/block.py", folder).stdout)
        elif language == "console":
            script = "\n".join(re.findall(r"^\$ (.*)", text, re.MULTILINE))
            printed = shell(script.replace("8000", free_port()), folder).stdout
            assert_shows(re.sub(r"(?m)^\$ .*\n", "", text), printed)
            folder = folder.joinpath(*re.findall(r"^cd (.*)", script))
        else:
            assert text in setup_commands()


def setup_commands():
    blocks = BLOCK.findall((ROOT / "README.md").read_text(encoding="utf-8"))
    return [text for language, text in blocks if language == "sh"]


def test_ci_runs_the_test_command():
    assert setup_commands()[1].strip() in (ROOT / ".ci/run").read_text()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_a_new_environment_runs_the_example(tmp_path):
    """By the README's command, which builds a wheel, and then from the git URL."""
    subprocess.run(["git", "clone", "-q", ROOT, tmp_path / "clone"], check=True)
    first = shell(setup_commands()[0], tmp_path / "clone", os.environ)
    assert ":alice      :Trust" in first.stdout, first.stdout
    script = f"""set -e
        PATH=clone/.venv/bin:$PATH
        pip install -q --force-reinstall --no-deps git+{(tmp_path / "clone").as_uri()}
        horngql-rdf ask clone/data/network/*box.ttl clone/data/network/data.ttl --individual alice
        horngql-rdf shapes | grep -c sh:message
        ls clone/.venv/lib/*/site-packages/horngql_rdf/py.typed
    """
    second = shell(script, tmp_path)
    assert second.returncode == 0 and ":Trust" in second.stdout, second.stdout


@pytest.mark.parametrize(
    ("command", "status", "printed"),
    [
        (
            "validate.py",
            0,
            "monday needs a printed nut warning\nsunday needs a printed nut warning\n",
        ),
        (
            "data_frame.py",
            0,
            "package,:Copyleft,:Exposed\n:editor,1,1\n:fontLib,1,0\n:imageLib,0,1\n:renderer,1,1\n",
        ),
        ("check_ontology.py data/network/tbox.ttl", 0, "ok\n"),
        ("check_ontology.py data/licences/tbox.ttl", 1, "no SPARQL query: :Exposed is nested\n"),
    ],
)
def test_examples(command, status, printed):
    result = shell(f"python docs/examples/{command}", ROOT)
    assert (result.returncode, result.stdout) == (status, printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
