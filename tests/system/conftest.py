"""Fixtures that run the built program as a user would, alone or under mpirun.

CLIPSWEEP_BUILD names the build directory; the default is build/ in the checkout.
"""

import os
import signal
import subprocess
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CLIPSWEEP_BUILD", ROOT / "build")).resolve()

MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # Shared memory only: it starts faster than probing for networks, and needs none.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


class Program:
    """Runs clipsweep in one directory. `ranks=None` means without mpirun."""

    def __init__(self, directory):
        self.directory = directory
        self.started = []

    def start(self, *arguments, ranks=None, env=None, **popen_options):
        """Returns a Popen with text pipes, which leads a process group of its own."""
        launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
        defaults = {
            "cwd": self.directory,
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "text": True,
            "start_new_session": True,
        }
        process = subprocess.Popen(
            [*(launcher if ranks else []), BUILD / "clipsweep", *map(str, arguments)],
            env=os.environ | MPI_ENVIRONMENT | (env or {}),
            **(defaults | popen_options),
        )
        self.started.append(process)
        return process

    def __call__(self, *arguments, status=0, timeout=120, **start_options):
        """Runs to the end and asserts the exit status, unless `status` is None."""
        process = self.start(*arguments, **start_options)
        stdout, stderr = process.communicate(timeout=timeout)
        assert status in (None, process.returncode), f"exit {process.returncode}: {stderr}"
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def stop(self):
        """Ends whatever a failed test left running. SIGTERM lets mpirun take its ranks along."""
        for process in self.started:
            if process.poll() is None:
                process.terminate()
                try:
                    process.communicate(timeout=10)
                except subprocess.TimeoutExpired:
                    os.killpg(process.pid, signal.SIGKILL)
                    process.wait()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def build():
    return BUILD


@pytest.fixture
def clipsweep(tmp_path):
    """clipsweep("run", "a.ini", ranks=3, status=75), or clipsweep.start(...), in tmp_path."""
    program = Program(tmp_path)
    yield program
    program.stop()


@pytest.fixture(scope="module")
def module_clipsweep(tmp_path_factory):
    """The same for module-scoped fixtures, in `module_clipsweep.directory`."""
    program = Program(tmp_path_factory.mktemp("module"))
    yield program
    program.stop()


@pytest.fixture
def write_sweep(tmp_path):
    """Writes dedented text to a file in tmp_path and returns its path."""

    def write(text, name="sweep.ini"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write
