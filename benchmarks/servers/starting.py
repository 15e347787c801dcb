"""Start one of the SPARQL servers beside this file, on loopback, and stop it again."""

import os
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
SERVERS = {"oxigraph": "Oxigraph", "virtuoso": "Virtuoso", "jena": "Jena"}
_PROGRAMS = {"oxigraph": "oxigraph", "virtuoso": "virtuoso-t", "jena": "javac"}


def is_installed(name: str) -> bool:
    has_jena = "JENA_CLASSPATH" in os.environ or Path("/usr/share/java/jena-arq.jar").exists()
    return bool(shutil.which(_PROGRAMS[name], path=PATH)) and (has_jena or name != "jena")


def free_port() -> int:
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def script(name: str, *arguments: object, **environment: str) -> subprocess.Popen[str]:
    return subprocess.Popen(
        ["bash", Path(__file__).with_name(f"{name}.sh"), *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PATH": PATH} | environment,
    )


@contextmanager
def serving(name: str, data: Path, *options: object, **environment: str) -> Iterator[str]:
    """Give the URL of a server that holds the file. With WRITABLE="1", it takes updates."""
    with script(name, data, free_port(), *options, **environment) as process:
        try:
            if not (url := process.stdout.readline().strip()):
                raise RuntimeError(process.stderr.read())
            yield url
        finally:
            process.terminate()


def update_url(url: str) -> str:
    """Oxigraph takes updates at a URL of their own."""
    return url.replace("/query", "/update")
