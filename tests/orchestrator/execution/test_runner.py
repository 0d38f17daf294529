import signal
import sys
import threading

import pytest

from adapters.errors import RunInterrupted
from orchestrator import Study
from orchestrator.execution.messages import Job, RunRequest
from orchestrator.execution.runner import Runner
from orchestrator.study.simulator import Simulator


class StopArrivesLate(threading.Event):
    """A campaign's stop that is noticed only by a run that waits for it."""

    def wait(self, timeout=None):
        return timeout > 0


def run_solver(folder, code):
    command = [sys.executable, "-S", "-c", code, "{{ x }}"]
    study = Study(
        simulator={"adapter": "command", "command": command},
        inputs={"x": {"range": [0, 1]}},
        outputs={"y": {"file": "stdout", "after": "Y ="}},
        folder=folder,
    )
    simulator = Simulator.of(study)
    job = Job("token", folder, "command", {}, simulator.setup, {}, {}, 0, 1, False, 1e6)
    runner = Runner(job, simulator.adapter, folder, None, StopArrivesLate())
    return runner.run(RunRequest(0, "id", {"x": 0.5}))


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGINT, signal.SIGTERM])
def test_a_run_killed_by_a_stop_signal_waits_to_see_if_the_campaign_stops(tmp_path, stop):
    default = f"import os, signal; signal.signal({stop:d}, signal.SIG_DFL)"
    with pytest.raises(RunInterrupted):
        run_solver(tmp_path, f"{default}; os.kill(os.getpid(), {stop:d})")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("raise SystemExit('lost signal 15 of 20')", "signal 15"),
        ("import os; os.kill(os.getpid(), 9)", "signal 9"),
    ],
)
def test_printing_of_a_signal_or_dying_of_another_is_a_failure(tmp_path, code, message):
    outcome = run_solver(tmp_path, code)
    assert outcome.status == "failed" and message in outcome.message
