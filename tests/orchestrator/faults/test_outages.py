"""Whole campaigns of a simulator whose licence server goes down."""

import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

import orchestrator
from orchestrator import CampaignError
from orchestrator.execution import outages, runner
from orchestrator.storage.status import read_status

CALLS = []
DOWN = set()
"""The numbers of the calls that find no licence."""


class Solver:
    """Fails for good where x is from 0.3 to 0.7, if `diverges`."""

    def __init__(self, diverges):
        self.diverges = diverges

    def __call__(self, x):
        server = sys.licence_server  # A global would count as part of the simulator.
        server.calls.append((x, time.monotonic()))
        if len(server.calls) in server.down:
            raise RuntimeError("no licence")
        if self.diverges and 0.3 <= x <= 0.7:
            raise RuntimeError("diverged")
        return x


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    monkeypatch.setattr(outages, "_FIRST_PAUSE_SECONDS", 0.01)
    server = SimpleNamespace(calls=CALLS, down=DOWN)
    monkeypatch.setattr(sys, "licence_server", server, raising=False)
    CALLS.clear()

    def run(*stages, down=(), diverges=False, workers=1, **simulator):
        DOWN.clear()
        DOWN.update(down)
        for number, points in enumerate(stages):
            (tmp_path / f"{number}.csv").write_text("\n".join(["x", *map(str, points)]))
        study = orchestrator.Study(
            simulator={"adapter": "python", "function": Solver(diverges), **simulator},
            inputs={"x": {"range": [0, 1]}},
            stages=[{"points": f"{number}.csv"} for number in range(len(stages))],
            budget={"runs": sum(map(len, stages))},
            folder=tmp_path,
        )
        return orchestrator.run(study, runs_only=True, workers=workers).dataset

    return run


@pytest.mark.parametrize("workers", [1, pytest.param(4, marks=pytest.mark.full)])
def test_a_long_outage_stops_the_campaign_and_fails_no_run(campaign, tmp_path, workers):
    stages = np.split(np.arange(40) / 40, [8])  # It begins in one stage and is seen in the next.
    with pytest.raises(CampaignError, match=r"succeeded before.*no licence.*command resumes"):
        campaign(*stages, down=range(7, 999), outage_seconds=0.02, workers=workers)
    counts = read_status(tmp_path / "results")["runs"]
    assert counts == {"ok": 6, "failed": 0, "timeout": 0, "pending": 34}
    assert not any((tmp_path / "results" / "failed").iterdir())
    if workers > 1:
        CALLS.clear()
        runs = campaign(*stages)
        assert (runs.y == runs.x).all() and len(CALLS) == 34


@pytest.mark.parametrize(
    "calls", [5, *(pytest.param(n, marks=pytest.mark.full) for n in (6, 7, 9))]
)
def test_the_campaign_goes_on_when_an_outage_ends(campaign, calls):
    runs = campaign(*np.split(np.arange(12) / 12, [5]), down=range(4, 4 + calls))
    assert (runs.y == runs.x).all() and runs.sizes["run"] == 12


@pytest.mark.parametrize(
    ("last", "repeated"), [(1.0, 1), pytest.param(0.7, 2, marks=pytest.mark.full)]
)
def test_a_region_of_real_failures_is_no_outage(campaign, last, repeated):
    points = [n / 40 for n in range(9, 41) if n / 40 <= last]
    runs = campaign(points, diverges=True)
    assert ((runs.status == "failed") == ((runs.x >= 0.3) & (runs.x <= 0.7))).all()
    assert len(CALLS) == len(points) + repeated


@pytest.mark.full
def test_an_outage_from_the_first_run_leaves_no_failure_behind(campaign):
    points = np.arange(8) / 8
    with pytest.raises(CampaignError, match="first 5 runs all failed alike"):
        campaign(points, down=range(6))
    assert (campaign(points, down=range(6)).status == "ok").all()


def test_retries_wait_longer_each_time(campaign, monkeypatch):
    monkeypatch.setattr(runner, "_RETRY_SECONDS", 0.05)
    assert (campaign([0.1], down=[1, 2, 3], retries=3).status == "ok").all()
    assert (np.diff([when for _, when in CALLS]) >= [0.05, 0.1, 0.2]).all()
