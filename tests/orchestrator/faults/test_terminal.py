"""A campaign whose terminal is closed, or that is suspended with Ctrl-Z."""

import os
import pty
import signal
import sys
import time

import pytest

from orchestrator import console


@pytest.mark.parametrize("ends", [pty.openpty, os.pipe])
def test_messages_to_a_closed_terminal_or_pipe_are_dropped(ends, monkeypatch):
    far, near = ends()
    with os.fdopen(near, "w") as stream, console.on_standard_error():
        monkeypatch.setattr(sys, "stderr", stream)
        with console.progress_bar("stage 1", 1) as advance:
            os.close(far)
            advance()
            console.say("unheard")
        assert os.path.samestat(os.fstat(near), os.stat(os.devnull))  # noqa: PTH116


@pytest.mark.full
def test_a_campaign_outlives_its_terminal(rig):
    rig.write(fault="wait")
    far, near = pty.openpty()
    command = sys.executable, "-m", "orchestrator", "run", rig.folder, "--workers", 1
    campaign = rig.spawn(*command, stdin=near, stdout=near, stderr=near)
    os.close(near)
    rig.until(lambda: "0.9" in rig.words("calls"))
    os.close(far)
    campaign.send_signal(signal.SIGHUP)
    rig.mend()
    assert campaign.wait(120) == 0 and rig.status()["runs"]["ok"] == 4


@pytest.mark.full
def test_a_long_pause_loses_no_worker_and_times_no_run_out(workshop, rig):
    workshop.write("[[stages]]\nruns = 2", simulator="timeout = 6", fault="time.sleep(1.5)")
    command = sys.executable, "-m", "orchestrator", "run", workshop.study, "--runs-only"
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "6s"}
    campaign = rig.spawn(*command, "--workers", 1, env=environment)
    rig.until(lambda: workshop.calls)
    campaign.send_signal(signal.SIGSTOP)
    time.sleep(14)
    campaign.send_signal(signal.SIGCONT)
    assert campaign.wait(60) == 0 and len(workshop.calls) == 2
    assert not (workshop.results / "failed").exists()
