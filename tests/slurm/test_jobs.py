"""The scripts in jobs/ through a real sbatch: each must give the counts of a plain run."""

import csv
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from private_slurm import Slurm, wait_for

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
JOBS = ROOT / "jobs"
PROGRAM = Path(os.environ.get("CLIPSWEEP_BUILD", ROOT / "build")).resolve() / "clipsweep"

SWEEP = """\
[grid]
ebn0_db = 18, 27
subcarriers = 128
p = 32
receivers = none, wpa-sabmp, slow
[run]
plugins = slow_receiver.so
bit_errors = 12000
checkpoint_seconds = 0.2
"""

MPI_SETTINGS = """\
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_hwloc_base_binding_policy=none
"""
SRUN = "LAUNCHER=(srun --mpi=pmix)\n"
# Of a job's one minute this leaves 3 s, and the slow receiver's 1,500 or so frames need over 7 s.
TOO_SLOW = "export PAUSE_MS=10\nSAVE_SECONDS=57\n"


def compile_library(name, folder):
    library = folder / f"{name}.so"
    source = HERE / f"{name}.c"
    subprocess.run(
        ["cc", "-shared", "-fPIC", f"-I{ROOT}/include", source, "-o", library], check=True
    )
    return library


@pytest.fixture(scope="module")
def slurm():
    # Not under pytest's own folder, which is closed to others and too deep for a socket's name.
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        cluster = Slurm(Path(name), compile_library("loopback_host", Path(name)))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


class User:
    """Someone at a login node, in a folder whose name has a blank."""

    def __init__(self, slurm, folder):
        self.slurm = slurm
        self.folder = folder
        folder.mkdir()
        (folder / "sweep.ini").write_text(SWEEP)
        compile_library("slow_receiver", folder)

    def run(self, *command, site="", status=0):
        settings = self.folder / "site.sh"
        if site or not settings.exists():
            settings.write_text(f"CLIPSWEEP='{PROGRAM}'\n{MPI_SETTINGS}{site}")
        env = {"CLIPSWEEP_SITE": str(settings)}
        return self.slurm.run(*command, env=env, cwd=self.folder, status=status)

    def submit(self, *arguments, site=""):
        return self.run(JOBS / "submit", *arguments, site=site).stdout.split()

    def log(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("slurm-*.out")))

    def finish(self, job):
        fields = self.slurm.finish(job)
        assert fields["JobState"] == "COMPLETED", self.log()
        return fields

    def rows(self, name):
        return list(csv.DictReader(self.run(PROGRAM, "show", name, "--csv").stdout.splitlines()))

    def counts(self, name):
        columns = ("frames", "bits", "bit_errors", "frame_errors")
        return {
            (row["ebn0_db"], row["receiver"], column): int(row[column])
            for row in self.rows(name)
            for column in columns
        }

    def plain_counts(self, seed=1):
        name = f"plain-{seed}.h5"
        self.run(PROGRAM, "run", "sweep.ini", "-o", name, "--set", f"seed={seed}")
        counts = self.counts(name)
        assert len(counts) == 2 * 3 * 4
        return counts

    def wait_until_computing(self):
        def has_frames():
            saved = (self.folder / "sweep.h5").exists()
            return saved and any(int(row["frames"]) for row in self.rows("sweep.h5"))

        wait_for(has_frames, "the first checkpoint")


@pytest.fixture
def user(slurm, tmp_path):
    return User(slurm, tmp_path / "my sweeps")


def test_the_daemons_listen_on_loopback_only(slurm):
    loopback = f"{int.from_bytes(socket.inet_aton('127.0.0.1'), sys.byteorder):08X}"
    assert slurm.listening_addresses() == [loopback, loopback]


@pytest.mark.parametrize("site", ["", SRUN], ids=["mpirun", "srun"])
def test_a_plain_sbatch(user, site):
    command = ("sbatch", "--parsable", "--ntasks=3", JOBS / "sweep.sbatch", "sweep.ini")
    job = user.run(*command, site=site).stdout.strip()
    assert user.finish(job)["Restarts"] == "0"
    assert user.counts("sweep.h5") == user.plain_counts()


@pytest.mark.parametrize("site", ["", SRUN], ids=["mpirun", "srun"])
def test_a_job_requeues_itself_until_done_and_is_fresh_only_once(user, site):
    site += TOO_SLOW + "SBATCH_OPTIONS=(--partition=other --time=1)\n"
    (job,) = user.submit("--ntasks=2", "sweep.ini", "-o", "out.h5", "--fresh", site=site)
    fields = user.finish(job)
    assert int(fields["Restarts"]) >= 1
    assert fields["Partition"] == "other"
    assert user.counts("out.h5") == user.plain_counts()


def test_an_array_is_merged_after_its_tasks_have_been_requeued(user):
    _, merge = user.submit("--seeds", "4,7", "--ntasks=2", "--time=1", "sweep.ini", site=TOO_SLOW)
    user.finish(merge)
    assert user.log().count(", start 2,") == 2
    four, seven = user.plain_counts(4), user.plain_counts(7)
    assert four != seven
    assert user.counts("sweep.seed-4.h5") == four
    assert user.counts("sweep.h5") == {key: four[key] + seven[key] for key in four}


def test_sigusr1_saves_and_requeues(user):
    site = "[[ -n $SLURM_RESTART_COUNT ]] || export PAUSE_MS=20\n"
    (job,) = user.submit("--ntasks=2", "sweep.ini", site=site)
    user.wait_until_computing()
    user.run("scancel", "--batch", "--signal=USR1", job)
    assert user.finish(job)["Restarts"] == "1"
    assert user.counts("sweep.h5") == user.plain_counts()


@pytest.mark.parametrize("site", ["", SRUN], ids=["mpirun", "srun"])
def test_a_cancelled_job_stays_cancelled_and_can_be_continued(user, slurm, site):
    (job,) = user.submit("--ntasks=2", "sweep.ini", site=site + "export PAUSE_MS=20\n")
    user.wait_until_computing()
    user.run("scancel", job)
    fields = slurm.finish(job)
    assert (fields["JobState"], fields["Restarts"]) == ("CANCELLED", "0")
    assert "partial" in {row["status"] for row in user.rows("sweep.h5")}
    user.finish(*user.submit("--ntasks=3", "sweep.ini", site=site + "# at full speed\n"))
    assert user.counts("sweep.h5") == user.plain_counts()


def test_requeueing_ends_at_its_limit(user, slurm):
    (job,) = user.submit("--time=1", "sweep.ini", site=TOO_SLOW + "MAX_REQUEUES=0\n")
    fields = slurm.finish(job)
    assert (fields["JobState"], fields["ExitCode"], fields["Restarts"]) == ("FAILED", "75:0", "0")
    assert "MAX_REQUEUES" in user.log()


def test_a_failed_task_is_not_requeued_and_cancels_the_merge(user, slurm):
    (user.folder / "sweep.seed-2.h5").write_text("not results")
    _, merge = user.submit("--seeds=1-2", "sweep.ini")
    assert slurm.finish(merge)["JobState"] == "CANCELLED"
    assert ", start 2," not in user.log()
    assert not (user.folder / "sweep.h5").exists()


@pytest.mark.parametrize("arguments", [("run", "--frseh"), ("run", "sweep.ini", "--set", "cr=x")])
def test_bad_input_under_srun_gives_one_message(user, arguments):
    result = user.run("srun", "--mpi=pmix", "--ntasks=3", PROGRAM, *arguments, status=2)
    assert result.stderr.count("clipsweep: ") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("sweep.ini", "--set", "cr=1,61"), "decimal comma"),
        (("sweep.ini", "--ntasks=2"), "before the sweep file"),
        (("-n", "2", "sweep.ini"), "one word"),
        (("sweep.ini", "-o", "nowhere/out.h5"), "nowhere/out.h5"),
        (("--seeds", "3-1", "sweep.ini"), "ascend"),
        (("--seeds", "1:8", "sweep.ini"), "1-8"),
        (("--seeds", "1-2", "sweep.ini", "--set", "seed=3"), "seed is given twice"),
    ],
)
def test_submit_refuses_mistakes_before_they_queue(user, arguments, cause):
    result = user.run(JOBS / "submit", *arguments, status=2)
    assert cause in result.stderr
    assert not result.stdout
