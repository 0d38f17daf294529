"""The lock on a results folder, on a disk where `flock` does not reach other machines."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from orchestrator import CampaignError
from orchestrator.storage import folder, lease
from orchestrator.storage.folder import ResultsFolder

OTHER_NODE = """
import pathlib, sys
from orchestrator.storage import folder, lease
lease._host = lambda: "node-7"
with folder.ResultsFolder(pathlib.Path(sys.argv[1])).locked():
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def local_flock(monkeypatch):
    monkeypatch.setattr(folder, "_try_lock", lambda *_: True)


def test_a_campaign_on_another_node_holds_the_folder_until_it_dies(tmp_path):
    results = ResultsFolder(tmp_path / "results")
    command = [sys.executable, "-c", OTHER_NODE, results.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        try:
            other.stdout.readline()
            other.send_signal(signal.SIGSTOP)
            with pytest.raises(CampaignError, match=f"{other.pid} on node-7"), results.locked():
                pass
            assert results.is_live()
            assert not ResultsFolder(shutil.copytree(results.path, tmp_path / "copy")).is_live()
        finally:
            other.kill()
    began = time.monotonic()
    with results.locked():
        assert time.monotonic() - began < lease.SILENT_SECONDS / 2
    assert not results.is_live() and not results.scratch.parent.exists()


def test_the_lease_of_a_node_that_lost_power_lapses(tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "SILENT_SECONDS", 0.1)
    monkeypatch.setattr(folder, "_QUIET_WATCH_SECONDS", 0)
    results = ResultsFolder(tmp_path)
    home = results.scratch.parent
    home.mkdir()
    (home / f"{home.stat().st_ino}-1-abc-node-7.lease").touch()
    with results.locked():
        assert [held.pid for held in lease.leases_in(home)] == [str(os.getpid())]
