"""A separate scheduler on loopback, with workers that come and go."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import orchestrator
from tests.support import need_program

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def scheduler(rig):
    file = rig.home / "scheduler.json"
    module = "distributed.cli.dask_scheduler"
    rig.scheduler = rig.spawn(
        sys.executable, "-m", module, *LOOPBACK, "--port", 0, "--scheduler-file", file, **QUIET
    )
    rig.until(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"]


def worker(rig, scheduler, hidden=None, **environment):
    """`hidden` is a folder that the worker sees as empty."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, *LOOPBACK]
    command += ["--no-nanny", "--nthreads", 1, "--local-directory", rig.home]
    if hidden:
        hide = 'mount -t tmpfs none "$0" && exec "$@"'
        command = [need_program("unshare"), "-rm", "sh", "-c", hide, hidden, *command]
    return rig.spawn(*command, env=os.environ | environment | {"TMPDIR": str(rig.home)}, **QUIET)


def test_workers_that_cannot_see_the_study_get_its_files_and_send_results_back(rig, scheduler):
    rig.write(fault="segfault")
    worker(rig, scheduler, hidden=rig.folder)
    runs = rig.finish(client=scheduler)
    np.testing.assert_allclose(runs.y, [0.01, 0.04, np.nan, 0.09])
    assert (rig.results / "failed" / "2" / "solver.py").exists()
    assert any((rig.results / "kept").iterdir())

    (rig.folder / "model.py").write_text("from helper import twice\ndef f(x): return twice(x)\n")
    (rig.folder / "helper.py").write_text("def twice(x): return 2 * x\n")
    for number, function in enumerate(["model.py:f", lambda x: 2 * x]):
        study = orchestrator.Study(
            simulator={"adapter": "python", "function": function},
            inputs={"x": {"range": [0, 1]}},
            folder=rig.folder,
        )
        out = rig.folder / f"python-{number}"
        runs = orchestrator.run(study, out=out, client=scheduler, runs_only=True).dataset
        np.testing.assert_allclose(runs.y, 2 * runs.x)
    assert not list(rig.home.glob("simdouble-*"))


@pytest.mark.slow
def test_a_dead_worker_leaves_no_orphan_and_a_new_one_takes_over(rig, scheduler):
    rig.write(fault="hang")
    first, campaign = worker(rig, scheduler), rig.start("--scheduler", scheduler)
    rig.until(lambda: rig.words("pids"))
    first.kill()
    rig.await_no_survivors()
    rig.mend()
    worker(rig, scheduler)
    campaign.communicate(timeout=60)
    assert rig.status()["runs"]["ok"] == 4
    assert sorted(rig.words("calls")) == ["0.1", "0.2", "0.3", "0.9", "0.9"]


@pytest.mark.full
def test_a_run_that_outlives_two_workers_is_failed(rig, scheduler):
    rig.write(fault="hang")
    campaign = rig.start("--scheduler", scheduler)
    for deaths in (1, 2):
        doomed = worker(rig, scheduler)
        rig.until(lambda n=deaths: len(rig.words("pids")) == 2 * n and rig.status()["running"])
        doomed.kill()
    worker(rig, scheduler)
    assert "worker died each of the 2 times" in campaign.communicate(timeout=60)[1]
    assert rig.status()["runs"] == {"ok": 3, "failed": 1, "timeout": 0, "pending": 0}


@pytest.mark.full
def test_a_dead_scheduler_ends_the_runs_in_flight_and_keeps_the_finished(rig, scheduler):
    rig.write(fault="hang")
    worker(rig, scheduler)
    campaign = rig.start("--scheduler", scheduler)
    rig.until(lambda: rig.words("pids"), 90)
    rig.scheduler.kill()
    rig.await_no_survivors()
    said = campaign.communicate(timeout=60)[1]
    assert campaign.returncode == 1 and "no longer answers" in said and "Traceback" not in said
    assert rig.status()["runs"] == {"ok": 2, "failed": 0, "timeout": 0, "pending": 2}


@pytest.mark.full
def test_a_worker_near_its_time_limit_starts_no_run_that_it_cannot_finish(rig, scheduler):
    rig.write([0.9], fault="wait")
    first = rig.start()
    rig.until(lambda: rig.words("calls"))
    time.sleep(9)
    rig.mend()
    first.communicate(timeout=15)
    rig.write([0.9, 0.1])
    worker(rig, scheduler, SIMDOUBLE_DEADLINE=str(time.time() + 8))
    campaign = rig.start("--scheduler", scheduler)
    assert "with time left for a run" in next(line for line in campaign.stderr if "Waiting" in line)
    assert rig.words("calls") == ["0.9"]
    worker(rig, scheduler)
    campaign.communicate(timeout=60)
    assert rig.words("calls") == ["0.9", "0.1"]
