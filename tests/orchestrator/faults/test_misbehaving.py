import errno
import subprocess
import sys
from pathlib import Path

import pytest

import orchestrator
from orchestrator import CampaignError
from orchestrator.storage import arrays, journal
from tests.support import need_program


@pytest.mark.parametrize(
    ("fault", "setting", "status", "message"),
    [
        ("hang", "timeout = 1", "timeout", "timeout of 1 s"),
        ("segfault", "", "failed", "signal 11"),
        ("flood", "print_megabytes = 2", "failed", "printed over 2 MB"),
        ("ask", "", "failed", "EOFError"),
    ],
)
def test_a_bad_run_costs_that_run_only(rig, fault, setting, status, message):
    rig.write(fault=fault, simulator=setting)
    runs = rig.finish()
    assert runs.status.values.tolist() == ["ok", "ok", status, "ok"]
    assert message in runs.message.values[2] and len(rig.words("calls")) == 4
    assert (rig.results / "failed" / "2" / "stdout").stat().st_size < 2e6
    if fault == "hang":
        rig.await_no_survivors()


def test_a_function_that_kills_its_process_costs_that_run_only(workshop):
    fault = "a < 0.875 or __import__('os').kill(__import__('os').getpid(), 9)"
    runs = orchestrator.run(workshop.write(fault=fault), runs_only=True).dataset
    assert sorted(runs.status.values) == ["failed"] + ["ok"] * 7 and len(workshop.calls) == 8


def test_the_first_runs_failing_alike_stop_the_campaign(rig):
    rig.write([0.6 + i / 100 for i in range(30)], fault="segfault")
    with pytest.raises(CampaignError, match=r"first 5 runs all failed alike.*signal 11"):
        rig.finish(workers=1)
    assert len(rig.words("calls")) == 5


def test_a_simulator_edited_under_the_campaign_stops_it_and_fails_no_run(rig):
    rig.write(fault="wait")
    campaign = rig.start("--workers", 1)
    rig.until(lambda: "0.9" in rig.words("calls"))
    (rig.folder / "solver.py").write_text("print('another')")
    rig.mend()
    assert "solver.py has changed" in campaign.communicate(timeout=15)[1]
    assert rig.status()["runs"] == {"ok": 3, "failed": 0, "timeout": 0, "pending": 1}


def test_declared_cores_reach_the_simulator(rig):
    rig.write(simulator="cores = 3")
    assert (rig.finish().threads == 3).all()


@pytest.mark.slow
def test_a_slow_run_holds_up_none_that_were_sent_with_it(rig):
    rig.write([*(i / 1000 for i in range(10)), 0.9, *(i / 1000 for i in range(10, 60))], "wait")
    campaign = rig.start("--workers", 2)
    rig.until(lambda: len(rig.words("calls")) == 61)
    rig.mend()
    campaign.communicate(timeout=15)
    assert rig.status()["runs"]["ok"] == len(rig.words("calls")) == 61


@pytest.mark.parametrize(("module", "name"), [(journal, "write_quickly"), (arrays, "replacing")])
def test_a_write_that_fails_for_space_harms_nothing(rig, monkeypatch, module, name):
    rig.write()
    real = getattr(module, name)

    def failing(*arguments):
        if len(rig.words("calls")) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    with monkeypatch.context() as patch, pytest.raises(CampaignError, match=r"No space.*resumes"):
        patch.setattr(module, name, failing)
        rig.finish(workers=1)
    assert rig.status()["runs"]["ok"] >= 2
    assert (rig.finish().status == "ok").all() and rig.words("calls").count("0.2") == 1


@pytest.mark.full
def test_a_real_full_disk(rig):
    """On a small disk in a mount namespace of its own, which needs root."""
    rig.write(fault="wait")
    disk = rig.home / "disk"
    disk.mkdir()
    mount = 'mount -t tmpfs -o size=4m none "$0" && exec sleep 300'
    holder = rig.spawn(need_program("unshare"), "-m", "sh", "-c", mount, disk)
    rig.until(lambda: str(disk) in Path(f"/proc/{holder.pid}/mounts").read_text())
    inside = [need_program("nsenter"), "-m", "-t", holder.pid, sys.executable, "-m", "orchestrator"]
    command = [*inside, "run", rig.folder, "--runs-only", "--workers", 1, "--out", disk / "results"]
    campaign = rig.spawn(*command, stderr=subprocess.PIPE, text=True)
    rig.until(lambda: "0.9" in rig.words("calls"))
    ballast = Path(f"/proc/{holder.pid}/root") / disk.relative_to("/") / "ballast"
    with pytest.raises(OSError, match="No space"):
        ballast.write_bytes(bytes(2**23))
    rig.mend()
    said = campaign.communicate(timeout=20)[1]
    assert "Make room" in said and "Traceback" not in said
    ballast.unlink()
    assert b"4 ok" in rig.spawn(*command, stdout=subprocess.PIPE).communicate()[0]
    assert rig.words("calls").count("0.2") == 1
