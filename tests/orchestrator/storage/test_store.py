import itertools
import json

import numpy as np
import pytest
import xarray

from adapters import Field
from emulator.space.space import Space
from emulator.space.variables import Input
from orchestrator import StudyError
from orchestrator.storage import arrays
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.damage.inspection import Inspection
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.journal import Journal
from orchestrator.storage.record import Record
from orchestrator.storage.store import Store

SPACE = Space([Input("x", 0, 1)])


def compact(folder, store, final=True, **declared):
    Compactor(folder, store, declared, 0)(final=final)


def curve(values, grid):
    return Field(np.array(values, float), ("time",), {"time": ("time", np.array(grid, float))}, "K")


def good(run_id, **outputs):
    return Record(run_id, {}, "ok", "", 1.5, outputs)


@pytest.fixture
def folder(tmp_path):
    folder = ResultsFolder(tmp_path)
    with folder.locked():
        store = Store(folder)
        store.begin([Input("x", 0, 1, unit="m")], {"solver": "1"}, {})
        store.plan({"a": {"x": 0.25}, "b": {"x": 0.5}}, 1, SPACE)
        yield folder


def test_outputs_share_a_grid_only_if_it_is_the_same(folder):
    outputs = {"T": curve([1, 2], [0, 1]), "U": curve([3, 4], [0, 1]), "V": curve([5, 6], [0, 2])}
    Journal(folder).write(good("b", **outputs))
    compact(folder, Store(folder))
    runs = xarray.open_zarr(folder.store)
    assert (runs["T"].dims, runs.U.dims) == (("run", "time"),) * 2
    assert runs.V.V_time.values.tolist() == [0, 2]
    assert runs.status.values.tolist() == ["pending", "ok"]
    np.testing.assert_array_equal(runs.U, [[np.nan, np.nan], [3, 4]])
    assert (runs.x.units, runs.U.units) == ("m", "K")
    assert Journal(folder).run_ids() == set()


@pytest.mark.parametrize("other", [Field([1, 2, 3], ("time",)), curve([1, 2, 3], [0, 2, 0.5])])
def test_a_run_that_cannot_be_interpolated_fails_and_keeps_its_values(folder, other):
    Journal(folder).write(good("a", T=curve([1, 2], [0, 1])))
    Journal(folder).write(good("b", T=other))
    compact(folder, Store(folder))
    run = Store(folder).runs[1]
    assert run.status == "failed" and "one fixed grid" in run.message
    with np.load(folder.originals / "1.npz") as kept:
        np.testing.assert_array_equal(kept["T"], other.values)


def test_a_chunk_that_is_lost_during_a_campaign_is_not_written_over(folder):
    store = Store(folder)
    Journal(folder).write(good("a", T=curve([1, 2], [0, 1])))
    compact(folder, store)
    (folder.store / "T/c/0/0").unlink()
    Journal(folder).write(good("b", T=curve([3, 4], [0, 1])))
    with pytest.raises(StudyError, match="damaged"):
        compact(folder, store)
    assert Journal(folder).run_ids() == {"b"}


def test_a_torn_record_is_set_aside(folder, capsys):
    journal = Journal(folder)
    for run_id in "ab":
        journal.write(good(run_id, T=curve([1, 2], [0, 1])))
    journal.path("a").write_bytes(journal.path("a").read_bytes()[:-9])
    compact(folder, Store(folder))
    assert [run.status for run in Store(folder).runs] == ["pending", "ok"]
    assert "run 0 is made again" in capsys.readouterr().err


@pytest.mark.slow
def test_a_write_cut_short_anywhere_leaves_a_store_that_opens_and_resumes(tmp_path, monkeypatch):
    def campaign(folder):
        store = Store(folder)
        if store.fingerprint is None:
            store.begin([Input("x", 0, 1)], {}, {})
        for stage, run_id in enumerate("ab"):
            if len(store.runs) == stage:
                store.plan({run_id: {"x": stage / 2}}, stage, SPACE)
            compact(folder, store)

    real = arrays.replacing
    for writes in itertools.count():
        allowed = iter(range(writes))

        def limited(*arguments, allowed=allowed):
            if next(allowed, None) is None:
                raise OSError("the disk is full")
            return real(*arguments)

        folder = ResultsFolder(tmp_path / str(writes))
        with folder.locked():
            for value, run_id in enumerate("ab"):
                Journal(folder).write(good(run_id, T=curve([value, 7], [0, 1])))
            monkeypatch.setattr(arrays, "replacing", limited)
            try:
                campaign(folder)
                break
            except OSError:
                monkeypatch.undo()
            if writes:
                xarray.open_zarr(folder.store, chunks=None).load()
            assert Inspection(folder).run() == []
            campaign(folder)
        runs = xarray.open_zarr(folder.store, chunks=None)
        assert runs["T"].values.tolist() == [[0, 7], [1, 7]]
        assert runs.status.values.tolist() == ["ok", "ok"]
    assert writes > 40


@pytest.mark.parametrize(
    ("change", "message"), [({"version": 9}, "store format 9"), ({"format": 0}, "not made by")]
)
def test_a_newer_or_foreign_store_is_refused(folder, change, message):
    root = json.loads((folder.store / "zarr.json").read_text())
    root["attributes"] |= change
    (folder.store / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(StudyError, match=message):
        Store(folder)


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_the_common_grid_does_not_depend_on_who_finished_first(folder, order):
    curves = {"a": curve([0, 2, 8], [0, 1, 4]), "b": curve([0, 3, 6, 9], [0, 0.5, 1, 1.5])}
    for run_id in order:
        Journal(folder).write(good(run_id, T=curves[run_id]))
        compact(folder, Store(folder), final=False)
    runs = xarray.open_zarr(folder.store)
    assert runs.time.values.tolist() == [0, 0.5, 1, 1.5]
    assert runs["T"].values.tolist() == [[0, 1, 2, 3], [0, 3, 6, 9]]


def test_a_short_curve_is_never_extrapolated(folder, capsys):
    Journal(folder).write(good("a", T=curve([4, 0], [1, 0])))
    compact(folder, Store(folder), T=np.array([0, 0.5, 2]))
    runs = xarray.open_zarr(folder.store)
    np.testing.assert_array_equal(runs["T"][0], [0, 2, np.nan])
    assert "covers only time = 0 to 1" in runs.message.values[0]
    assert "covers only" in capsys.readouterr().err
