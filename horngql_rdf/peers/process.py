"""Whole processes, measured."""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from horngql_rdf.errors import HornGQLError, InputError

Command = Sequence[str | Path]

# -P keeps the working directory, which may hold anything, out of the import path.
PYTHON = (sys.executable, "-P")
MAX_TIMEOUT = 1_000_000
_LONGEST_MESSAGE = 350


class PeerError(HornGQLError):
    """A reasoner could not be given its input, or gave no usable output."""

    def __init__(self, message: str) -> None:
        # The message often quotes the reasoner, which may go on for pages.
        super().__init__(message[:_LONGEST_MESSAGE])


@dataclass(frozen=True)
class Usage:
    seconds: float
    # Memory and processor time are summed over the process and its children.
    peak_bytes: int
    processor_seconds: float = 0.0


@dataclass(frozen=True)
class Run:
    """A process that has ended. Its status is None if it was stopped at the time-out."""

    status: int | None
    usage: Usage
    folder: Path

    @property
    def stdout(self) -> str:
        return (self.folder / "stdout").read_text(encoding="utf-8", errors="replace")

    @property
    def stderr(self) -> str:
        return (self.folder / "stderr").read_text(encoding="utf-8", errors="replace")

    def check(self) -> None:
        """Raise PeerError with the process's last words, unless it succeeded."""
        if self.status == 0:
            return
        code = self.status or 0
        ending = f"ended by signal {-code}" if code < 0 else f"exit status {code}"
        # Stack frames are indented, in Java and Python alike.
        said = [line for line in self.stderr.splitlines() if line[:1].strip()]
        telling = [line for line in said if "error" in line.lower() or "Exception" in line] or said
        # Java's report can follow a progress message on the same line.
        cause = re.sub(r'.*Exception in thread "[^"]*" ', "", telling[-1]) if telling else ""
        raise PeerError(f"{ending}: {cause}" if cause else ending)


def measure(command: Command, timeout: float, folder: Path) -> Run:
    """Run the command to its end or the time-out. Its output goes to files in the folder."""
    if os.name != "posix":
        raise InputError("running other reasoners needs Linux, macOS or another POSIX system")
    folder.mkdir(parents=True, exist_ok=True)
    launcher = (sys.executable, "-I", "-S", Path(__file__).with_name("launcher.py"))
    limit = str(min(timeout, MAX_TIMEOUT))
    with subprocess.Popen(
        [*launcher, limit, folder / "stdout", folder / "stderr", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,  # Ctrl-C must not end the launcher before its command.
    ) as process:
        assert process.stdin and process.stdout
        with process.stdin:
            report = process.stdout.read()
    if process.returncode:
        raise PeerError(report.strip())
    status, seconds, peak, processor = report.split()
    usage = Usage(float(seconds), int(peak), float(processor))
    return Run(None if status == "timeout" else int(status), usage, folder)
