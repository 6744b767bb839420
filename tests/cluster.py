"""A private SLURM on the loopback address."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "srun")
SEARCH_PATH = f"{os.environ['PATH']}:/usr/sbin"
CONFIGURATION = """
ClusterName=hpcflow
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=1
MaxArraySize=3
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes={host} Default=YES State=UP
"""


def missing_programs():
    return [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    def __init__(self, home):
        self.home = home
        self.env = {"SLURM_CONF": str(home / "slurm.conf"), "XDG_CONFIG_HOME": str(home), "PATH": SEARCH_PATH}

    def ask(self, *command, env=None, **settings):
        from hpcflow.launching import clean_environment

        environment = clean_environment() | self.env | (env or {})
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=60, **settings
        ).stdout

    def wait_for(self, condition, seconds=150):
        give_up = time.monotonic() + seconds
        while not condition():
            logs = (path.read_text()[-1500:] for path in self.home.glob("*.log"))
            assert time.monotonic() < give_up, "\n".join([self.ask("squeue"), *logs])
            time.sleep(0.2)

    def drain(self):
        self.wait_for(lambda: not self.ask("squeue", "--noheader"))


@contextmanager
def running_cluster():
    # Not pytest's folder: munge wants a short socket path that everyone may enter.
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as name, ExitStack() as daemons:
        home = Path(name)
        home.chmod(0o755)
        (home / "spool").mkdir()
        (home / "munge.key").write_bytes(os.urandom(128))
        (home / "munge.key").chmod(0o600)
        settings = {"host": socket.gethostname().partition(".")[0], "user": getpass.getuser()}
        (home / "slurm.conf").write_text(
            CONFIGURATION.format(home=home, ports=(free_port(), free_port()), **settings)
        )
        cluster = Cluster(home)

        def launch(*command):
            log = daemons.enter_context((home / f"{command[0]}.log").open("w"))
            process = subprocess.Popen(command, env=cluster.env, stdout=log, stderr=log)
            daemons.callback(process.wait, 30)
            daemons.callback(process.terminate)

        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        launch(
            "munged",
            "--foreground",
            "--force",
            *(f"--{flag}={home}/munge.{end}" for flag, end in files.items()),
        )
        cluster.wait_for((home / "munge.socket").exists, 20)
        launch("slurmctld", "-D")
        launch("slurmd", "-D")
        cluster.wait_for(lambda: cluster.ask("sinfo", "--noheader", "--format=%T").strip() == "idle", 40)
        try:
            yield cluster
        finally:
            cluster.ask("scancel", "--partition=main")
            cluster.drain()
