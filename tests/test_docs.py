"""Every console, sh and python block of the docs is run, and must print what it shows.

A block that cannot run from a clone has `<!-- not run: why -->` on the line before it.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from tests.shared import ROOT

BLOCK = re.compile(r"^(<!-- not run: [^\n]+ -->\n+)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# A command, with the lines that a backslash or the prompt of a here-document joins to it.
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n(?:>(?: .*)?\n)*)", re.MULTILINE)
PORTS = re.compile(r"\b(8000|7878)\b")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def shell(script, folder, environment=ENVIRONMENT):
    """Whatever the script leaves running in the background ends with it."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    command = ["bash", "-c", f"trap 'kill $(jobs -p) 2> /dev/null || true' EXIT\n{script}"]
    return subprocess.run(command, cwd=folder, env=environment, text=True, timeout=300, **pipes)


def assert_shows(shown, printed):
    pattern = ".*".join(map(re.escape, shown.split("…")))
    assert re.fullmatch(pattern, printed), printed


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


def blocks_of(page):
    """Each block to run, as its language, its text and the `text` block after it, if any."""
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    for (excuse, language, text), after in (
        zip(found, [*found[1:], ("", "", "")], strict=True) if found else ()
    ):
        if language in ("console", "sh", "python") and not excuse:
            yield language, text, after[2] if after[1] == "text" else None


@pytest.mark.slow
@pytest.mark.parametrize("page", [x for x in PAGES if any(blocks_of(x))], ids=lambda x: x.name)
def test_blocks_print_what_they_show(page, tmp_path):
    for name in ("data", "docs", "shapes"):
        shutil.copytree(ROOT / name, tmp_path / name)
    folder, ports = tmp_path, defaultdict(free_port)
    for language, text, shown in blocks_of(page):
        text = PORTS.sub(lambda port: ports[port[0]], text)
        if language == "console":
            script = re.sub(r"(?m)^>( |$)", "", "".join(COMMAND.findall(text)))
            assert_shows(COMMAND.sub("", text), shell(script, folder).stdout)
            folder = folder.joinpath(*re.findall(r"^cd (.*)", script))
        elif language == "python":
            (tmp_path / "block.py").write_text(text)
            result = shell(f"python {tmp_path}/block.py", folder)
            assert result.returncode == 0, result.stdout
            assert_shows(shown or "", result.stdout)
        elif text not in setup_commands():
            result = shell(f"set -e\n{text}", folder)
            assert result.returncode == 0, text + result.stdout


def setup_commands():
    """The README's commands to install and to test, which other tests and CI run."""
    blocks = BLOCK.findall((ROOT / "README.md").read_text(encoding="utf-8"))
    return [text for _, language, text in blocks if language == "sh"][:2]


def test_ci_runs_the_test_command():
    assert setup_commands()[1].strip() in (ROOT / ".ci/run").read_text()


@pytest.mark.slow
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


@pytest.mark.slow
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
