"""A real one-node Slurm that lives in a scratch folder and listens on loopback only."""

import getpass
import os
import re
import socket
import subprocess
import time
from pathlib import Path

CONFIGURATION = """\
ClusterName=private
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
KillWait=10
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=localhost Default=YES State=UP
PartitionName=other Nodes=localhost State=UP
"""


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


def free_ports():
    with socket.socket() as first, socket.socket() as second:
        first.bind(("127.0.0.1", 0))
        second.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


class Slurm:
    def __init__(self, folder, preload):
        self.folder = folder
        self.daemons = []
        # Nothing may lead to a real cluster, even if the tests run inside one of its jobs.
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_", "SRUN_"))
        } | {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "LD_PRELOAD": str(preload),
            "PATH": os.environ["PATH"] + ":/usr/sbin",
        }

    def start(self):
        folder = self.folder
        controller_port, node_port = free_ports()
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(
                folder=folder,
                user=getpass.getuser(),
                controller_port=controller_port,
                node_port=node_port,
            )
        )
        (folder / "state").mkdir()
        (folder / "spool").mkdir()
        (folder / "munge.key").touch(mode=0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        folder.chmod(0o755)  # munged wants a socket that every user can reach
        self.spawn(
            "munged",
            "--foreground",
            f"--key-file={folder}/munge.key",
            f"--socket={folder}/munge.socket",
            f"--pid-file={folder}/munge.pid",
            f"--seed-file={folder}/munge.seed",
        )
        self.wait_for_daemons((folder / "munge.socket").exists)
        self.spawn("slurmctld", "-D")
        self.spawn("slurmd", "-D", "-N", "localhost")
        self.wait_for_daemons(lambda: "idle" in self.run("sinfo", "-ho", "%t", status=None).stdout)

    def spawn(self, *command):
        with (self.folder / f"{command[0]}.log").open("w") as log:
            self.daemons.append(
                subprocess.Popen(
                    command, env=self.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )
            )

    def wait_for_daemons(self, is_ready):
        def ready():
            for daemon in self.daemons:
                assert daemon.poll() is None, (self.folder / f"{daemon.args[0]}.log").read_text()
            return is_ready()

        wait_for(ready, "the daemons")

    def stop(self):
        try:
            if len(self.daemons) == 3 and all(daemon.poll() is None for daemon in self.daemons):
                self.run("scancel", "--user", getpass.getuser())
                wait_for(lambda: not self.run("squeue", "-h").stdout, "the jobs to end", 30)
        finally:
            for daemon in reversed(self.daemons):
                daemon.terminate()
                try:
                    daemon.wait(timeout=20)
                except subprocess.TimeoutExpired:
                    daemon.kill()
                    daemon.wait()

    def run(self, *command, status=0, env=None, cwd=None):
        result = subprocess.run(
            [str(word) for word in command],
            env=self.environment | (env or {}),
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert status in (None, result.returncode), result.stderr
        return result

    def job(self, job_id):
        """The fields of `scontrol show job`."""
        return dict(re.findall(r"(\w+)=(\S*)", self.run("scontrol", "show", "job", job_id).stdout))

    def finish(self, job_id):
        """Waits until the job has left the queue for good, and returns its fields."""

        def ended():
            return not self.run("squeue", "-h", "-j", job_id).stdout

        wait_for(ended, f"job {job_id}", 300)
        return self.job(job_id)

    def listening_addresses(self):
        """The TCP addresses on which the daemons listen, in the hexadecimal of /proc/net."""
        owned = {
            os.path.realpath(descriptor).rpartition("/")[2]
            for daemon in self.daemons
            for descriptor in Path(f"/proc/{daemon.pid}/fd").iterdir()
        }
        tables = Path("/proc/net").glob("tcp*")
        rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
        listening = [row for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in owned]
        return [row[1].partition(":")[0] for row in listening]
