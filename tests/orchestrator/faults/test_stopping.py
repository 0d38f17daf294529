import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import orchestrator


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_keeps_what_finished_and_leaves_no_orphan(rig, stop):
    rig.write(fault="hang")
    campaign = rig.start("--workers", 1)
    rig.until(lambda: rig.words("pids"))
    campaign.send_signal(stop)
    said = campaign.communicate(timeout=15)[1]
    assert stop == signal.SIGKILL or "the same command resumes" in said
    rig.await_no_survivors()
    status = rig.status()
    assert status["runs"] == {"ok": 2, "failed": 0, "timeout": 0, "pending": 2}
    assert not status["live"] and not status["running"]
    rig.mend()
    assert (rig.finish(workers=1).status == "ok").all()
    assert rig.words("calls") == ["0.1", "0.2", "0.9", "0.9", "0.3"]


def test_a_batch_system_that_signals_the_simulator_first_fails_no_run(rig):
    rig.write(fault="hang")
    campaign = rig.start("--workers", 1)
    rig.until(lambda: rig.words("pids"))
    os.kill(int(rig.words("pids")[0]), signal.SIGTERM)
    time.sleep(0.3)
    campaign.terminate()
    campaign.communicate(timeout=15)
    assert rig.status()["runs"] == {"ok": 2, "failed": 0, "timeout": 0, "pending": 2}


def test_status_shows_the_run_in_flight_and_stop_lets_it_finish(rig, command_line):
    rig.write(fault="wait")
    campaign = rig.start("--workers", 1)
    rig.until(lambda: "0.9" in rig.words("calls"))
    rig.until(lambda: any(run["run"] == 2 for run in rig.status()["running"]))
    (running,) = rig.status()["running"]
    assert running["run"] == 2 and running["seconds"] > 0
    assert (Path(running["folder"]) / "solver.py").exists()
    assert "run 2 has been running for 0:00:" in command_line("status", rig.results).stdout
    assert "Another campaign" in command_line("run", rig.folder).stderr
    assert command_line("stop", rig.results).returncode == 0
    rig.mend()
    assert "Stopped as asked" in campaign.communicate(timeout=15)[1] and campaign.returncode == 0
    assert rig.status()["runs"] == {"ok": 3, "failed": 0, "timeout": 0, "pending": 1}
    assert (rig.finish().status == "ok").all() and len(rig.words("calls")) == 4


@pytest.mark.full
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore::emulator.EmulatorWarning")
def test_kills_at_seeded_points_end_in_the_undisturbed_store(rig, seed):
    """The points fall in the planning, the runs, the compactions and the saving of the fits."""
    rig.write(rest='[[stages]]\ndesign = "variance"\nruns = 3')
    calm = orchestrator.run(rig.folder, out=rig.home / "calm")
    (rig.home / "calls").unlink()
    rng, kills = random.Random(seed), 0
    crashing = [sys.executable, Path(__file__).with_name("crashing.py")]
    while code := subprocess.run(
        [*crashing, str(rng.randint(15, 45 + 3 * kills)), "run", rig.folder, "--workers", "1"],
        capture_output=True,
        check=False,
    ).returncode:
        assert code == -signal.SIGKILL
        kills += 1
    shaken = orchestrator.Results(rig.results)
    assert kills >= 3 and len(rig.words("calls")) <= 7 + kills
    assert shaken.dataset.drop_vars("seconds").identical(calm.dataset.drop_vars("seconds"))
    assert shaken.model["y"]([0.4]) == calm.model["y"]([0.4])
