import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from orchestrator.execution.jobqueue import jobqueue_cluster
from orchestrator.study.schema import ClusterTable
from tests.support import need_program

CLUSTER = {"jobs": 2, "memory": "1GB", "walltime": "01:30:00", "host": "127.0.0.1"}


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["#SBATCH -t 01:30:00", "#SBATCH -A ours", "--cpus-per-task=4"]),
        ("pbs", ["walltime=01:30:00", "#PBS -A ours", "ncpus=4"]),
        ("sge", ["h_rt=01:30:00", "#$ -P ours"]),
        ("lsf", ["#BSUB -W 1:30", '#BSUB -P "ours"', "#BSUB -n 4"]),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_the_job_script_asks_for_a_runs_cores(kind, lines):
    options = {"use_stdin": True, "lsf_units": "mb"} if kind == "lsf" else {}
    table = ClusterTable(kind=kind, account="ours", options=options, **CLUSTER)
    with jobqueue_cluster(table, cores=4) as cluster:
        script = cluster.job_script()
    assert all(line in script for line in [*lines, "--nthreads 4", "tcp://127.0.0.1"]), script


@pytest.mark.full
def test_a_real_slurm(rig):
    for program in ("munged", "slurmctld", "slurmd", "ip"):
        need_program(program)
    cluster = "\n".join(f"{key} = {value!r}" for key, value in CLUSTER.items())
    cluster += "\nkind = 'slurm'\noptions = { worker_extra_args = ['--host', '127.0.0.1'] }"
    rig.write(fault="segfault", simulator="cores = 2", rest=f"[cluster]\n{cluster}")
    slurm = [need_program("unshare"), "-n", "-u", "sh", Path(__file__).with_name("slurm.sh")]
    command = [*slurm, rig.home, sys.executable, "-m", "orchestrator", "run", ".", "--runs-only"]
    done = subprocess.run(command, cwd=rig.folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert rig.status()["runs"] == {"ok": 3, "failed": 1, "timeout": 0, "pending": 0}
    assert "_slurm_rpc_submit_batch_job" in (rig.home / "controller.log").read_text()
    assert any("tls://127.0.0.1" in log.read_text() for log in rig.folder.glob("slurm-*.out"))
    left = [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == str(rig.folder)]
    assert not psutil.wait_procs(left, timeout=5)[1]
