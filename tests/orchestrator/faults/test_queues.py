"""Batch systems whose commands are shell scripts. Their jobs run here, on loopback."""

import os
import signal
import time

import psutil
import pytest

from orchestrator import CampaignError
from orchestrator.execution import batch_jobs
from orchestrator.execution.batch_queue import BatchQueue

CLUSTER = """
[cluster]
kind = "{kind}"
jobs = 1
memory = "1GB"
walltime = "01:00:00"
host = "127.0.0.1"
"""
SBATCH = """
cp "$1" job$$.sh
sh -c 'exec bash "$0" >slurm-$$.out 2>&1' job$$.sh >/dev/null 2>&1 </dev/null &
echo $! >>jobs
echo "Submitted batch job $!"
"""
SQUEUE = "for job in $(cat jobs); do grep -qa . /proc/$job/cmdline && echo $job; done; true"
SCANCEL = 'grep -qx "$1" jobs && grep -qa dask_worker /proc/$1/cmdline && kill "$1"'
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture
def install(rig, monkeypatch):
    monkeypatch.setenv("PATH", f"{rig.home}:{os.environ['PATH']}")
    monkeypatch.chdir(rig.home)

    def write(**scripts):
        for name, script in scripts.items():
            (rig.home / name).write_text(f"#!/bin/sh\n{script}\n")
            (rig.home / name).chmod(0o755)

    return write


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("slurm", "{}"),
        pytest.param("lsf", "{ use_stdin = true, lsf_units = 'mb' }", marks=pytest.mark.full),
    ],
)
def test_a_refused_job_stops_the_campaign_with_the_queues_words(rig, install, kind, options):
    install(**dict.fromkeys(["sbatch", "bsub"], "echo no such queue >&2; exit 1"))
    rig.write(rest=CLUSTER.format(kind=kind) + f"options = {options}")
    with pytest.raises(CampaignError, match=r'refused a job: .* said "no such queue"'):
        rig.finish()
    assert rig.status()["runs"]["pending"] == 4


@pytest.mark.parametrize(
    ("kind", "listing"),
    [
        ("slurm", "7"),
        ("pbs", "Job ID  Username\n--- ---\n7.head me q dask 1 Q --\n8.head me q dask 1 C 00:01"),
        ("sge", "job-ID prior\n------\n  7 0.5 dask me qw 01/02\n  8 0.5 dask me Eqw 01/02"),
        ("lsf", "JOBID USER STAT\n7 me PEND normal"),
    ],
)
def test_the_queues_listing_gives_the_jobs_that_may_still_run(install, kind, listing):
    install(**dict.fromkeys(["squeue", "qstat", "bjobs"], f"echo '{listing}'"))
    assert BatchQueue(kind).live_jobs() == {"7"}


@pytest.mark.full
def test_jobs_that_always_die_stop_the_campaign(rig, install, monkeypatch):
    monkeypatch.setattr(batch_jobs, "_LONGEST_DELAY_SECONDS", 0)
    install(sbatch=SBATCH, squeue=SQUEUE, scancel=SCANCEL)
    prologue = "options = { job_script_prologue = ['echo no such module; exit 1'] }"
    rig.write(rest=CLUSTER.format(kind="slurm") + prologue)
    with pytest.raises(CampaignError, match=r"before its worker.*no such module.*the 3 before it"):
        rig.finish()


@pytest.mark.full
def test_jobs_are_replaced_outlast_a_pause_and_use_their_own_scratch(rig, install, monkeypatch):
    install(sbatch=SBATCH, squeue=SQUEUE, scancel=SCANCEL)
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL", "20s")
    first_dies = "[ -e tried ] || { touch tried; echo bad node; exit 1; }"
    prologue = [first_dies, f"export LOCAL={rig.home}/disk"]
    more = f"scratch = '$LOCAL/runs'\noptions = {{ job_script_prologue = {prologue} }}"
    rig.write(fault="wait", rest=CLUSTER.format(kind="slurm") + more)
    campaign = rig.start()
    rig.until(lambda: "0.9" in rig.words("calls"), 90)
    worker = psutil.Process(int(rig.words("jobs")[1]))
    listening = [s for s in worker.net_connections() if s.status == psutil.CONN_LISTEN]
    assert {s.laddr.ip for s in listening} == {"127.0.0.1"}
    assert list(rig.home.glob("disk/runs/*/runs/run-2-*/solver.py"))
    worker.kill()
    rig.until(lambda: rig.words("calls").count("0.9") == 2, 90)
    campaign.send_signal(signal.SIGSTOP)
    time.sleep(25)
    campaign.send_signal(signal.SIGCONT)
    time.sleep(8)
    rig.mend()
    said = campaign.communicate(timeout=60)[1]
    assert '"bad node". It is replaced.' in said and "Traceback" not in said
    assert rig.status()["runs"]["ok"] == 4 and len(rig.words("jobs")) == 3
