"""No odd run decides the shape or the grid on which all are stored."""

import numpy as np
import pytest
import xarray

from adapters import Field
from emulator.space.space import Space
from emulator.space.variables import Input
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.journal import Journal
from orchestrator.storage.record import Record
from orchestrator.storage.revision import revise_layout
from orchestrator.storage.store import Store


@pytest.fixture
def add(tmp_path):
    """A function that stores further runs, each given by its output, and returns the dataset."""
    folder = ResultsFolder(tmp_path)

    def add(*outputs, absent=None):
        ids = [f"run{len(store.runs) + n}" for n in range(len(outputs))]
        store.plan({own: {"x": 0.5} for own in ids}, 1, Space([Input("x", 0, 1)]))
        for own, output in zip(ids, outputs, strict=True):
            Journal(folder).write(Record(own, {}, "ok", "", 1.5, {"y": output}))
        Compactor(folder, store, {}, 0, absent)(final=True)
        revise_layout(folder, store, {}, absent or {})
        return xarray.open_zarr(folder.store).load()

    with folder.locked():
        store = Store(folder)
        store.begin([Input("x", 0, 1)], {"solver": "1"}, {})
        yield add


def over(keys, values=None):
    keys = np.array(keys, None if values else float)
    return Field(np.array(values or 2 * keys, float), ("t",), {"t": ("t", keys)})


def test_a_curve_that_stops_early_is_named_and_cuts_no_other(add, capsys):
    runs = add(over([0, 1]), *[over([0, 1, 2, 3])] * 3, over([0, 2, 3]))
    np.testing.assert_array_equal(
        runs.y[[0, 1, 4]], [[0, 2, np.nan, np.nan], [0, 2, 4, 6], [0, np.nan, 4, 6]]
    )
    said = capsys.readouterr().err
    assert "run 0: y covers only t = 0 to 1" in said and "run 4: y has no value at t = 1" in said


def test_uneven_steps_keep_the_range_that_most_runs_cover(add):
    runs = add(over([0, 0.4, 1]), *(over([0, step, 5, 10]) for step in (1.1, 2.3, 3.7)))
    assert runs.t.values[[0, -1]].tolist() == [0, 10]
    np.testing.assert_allclose(runs.y[1:], np.tile(2 * runs.t, (3, 1)))


def test_a_short_first_array_fails_alone_and_keeps_its_values(add, tmp_path):
    runs = add(Field(np.ones(2), ("n",)), *[Field(np.ones(4), ("n",))] * 3)
    assert runs.status.values.tolist() == ["failed", "ok", "ok", "ok"]
    assert np.load(tmp_path / "originals" / "0.npz")["y"].tolist() == [1, 1]


def test_later_runs_outvote_the_first_ones(add):
    add(*[Field(np.ones(2), ("n",))] * 2)
    runs = add(*[Field(np.arange(4.0), ("n",))] * 3)
    assert runs.status.values.tolist() == ["failed"] * 2 + ["ok"] * 3
    assert runs.y[2:].values.tolist() == [[0, 1, 2, 3]] * 3


def test_later_runs_lengthen_the_grid_and_no_value_is_lost(add):
    add(*[over([0, 1])] * 2)
    runs = add(*[over([0, 1, 2, 3])] * 3)
    np.testing.assert_array_equal(runs.y[[0, 4]], [[0, 2, np.nan, np.nan], [0, 2, 4, 6]])


def test_named_rows_are_matched_by_name_in_any_stage(add):
    none = Field(np.empty(0), ("t",), {"t": ("t", np.array([], str))})
    add(none, over(["J2"], [2]), absent={"y": 0})
    runs = add(over(["J3", "J2"], [30, 20]), absent={"y": 0})
    assert runs.y.sel(t=["J2", "J3"]).values.tolist() == [[0, 0], [2, 0], [20, 30]]
