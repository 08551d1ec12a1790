"""A one-node Slurm cluster in a network namespace of its own."""

import os
import shutil
import subprocess
from pathlib import Path

from tests.support.server import eventually

CONFIGURATION = """\
ClusterName=test
SlurmctldHost=node(10.77.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0,requeue_delay=0
AuthInfo=cred_expire=5
MaxArraySize=3
KillWait=1
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=node NodeAddr=10.77.0.1 CPUs=2
PartitionName=usual Nodes=node Default=YES
PartitionName=eeg Nodes=node
"""

# Slurm will not use a host that has only loopback.
NETWORK = (
    "hostname node && ip link set lo up && ip link add here type veth peer name there"
    " && ip address add 10.77.0.1/24 dev here && ip link set here up && ip link set there up"
)


def why_no_slurm() -> str | None:
    if not all(map(shutil.which, ["slurmctld", "slurmd", "sbatch", "unshare", "nsenter", "ip"])):
        return "needs slurmctld, slurmd and iproute2"
    tried = subprocess.run(
        ["unshare", "-nu", "sh", "-c", NETWORK], capture_output=True, check=False
    )
    return "needs root, for a network namespace" if tried.returncode else None


class Cluster:
    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        self.environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf")}
        self._log = (folder / "daemons.log").open("w")
        self._daemons: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> "Cluster":
        try:
            self._start(["unshare", "-nu", "sh", "-c", f"{NETWORK} && exec slurmctld -D"])
            # Until then it may still be in this machine's own namespace.
            eventually(
                lambda: Path(f"/proc/{self._daemons[0].pid}/comm").read_text() == "slurmctld\n"
            )
            self._start(self.inside("slurmd", "-D"))
            eventually(lambda: "idle" in self.ask("sinfo"))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if len(self._daemons) == 2 and self._daemons[0].poll() is None:
            self.ask("scancel", "--user=root")
        for daemon in reversed(self._daemons):
            daemon.terminate()
            daemon.wait()
        self._log.close()

    def _start(self, words: list[str]) -> None:
        self._daemons.append(
            subprocess.Popen(words, env=self.environment, stdout=self._log, stderr=self._log)
        )

    def inside(self, *words: object) -> list[str]:
        return ["nsenter", "-n", "-u", "-t", str(self._daemons[0].pid), *map(str, words)]

    def ask(self, *words: object) -> str:
        done = subprocess.run(
            self.inside(*words), env=self.environment, capture_output=True, text=True, check=False
        )
        return done.stdout + done.stderr
