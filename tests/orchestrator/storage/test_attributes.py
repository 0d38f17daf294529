import numpy as np
import pytest
import xarray

import orchestrator
from adapters import Field
from tests.support import ROOT, need_module

UNITS = {"a": "days since planting", "b": "days since 2000-01-01", "c": "seconds", "d": "since"}


def simulate(x, metal):
    if x > 0.8:
        raise ValueError("too hot")
    parts = Field([x, 2 * x], ("part",), {"part": ("part", np.array(["lid", "base"]))})
    return dict.fromkeys(UNITS, x) | {"parts": parts}


def check_idioms(runs, path):
    need_module("netCDF4")
    good = runs.where(runs.status == "ok", drop=True)
    assert 0 < good.sizes["run"] < runs.sizes["run"]
    for own in (runs, good, runs.where(runs.status == "ok")):
        own.to_netcdf(path)
        back = xarray.load_dataset(path, decode_times=False)
        assert back.sel(run=good.run).equals(good)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_plain_xarray_opens_masks_and_writes_the_store(tmp_path):
    study = orchestrator.Study(
        folder=tmp_path,
        simulator={"adapter": "python", "function": simulate},
        inputs={"x": {"range": [0, 1], "unit": UNITS["a"]}, "metal": {"levels": ["tin", "lead"]}},
        outputs={name: {"unit": unit} for name, unit in UNITS.items()} | {"parts": {}},
        stages=[{"design": "lhs", "runs": 5}],
    )
    results = orchestrator.run(study, workers=1, runs_only=True)
    runs = xarray.open_zarr(results.path / "runs.zarr").load()
    assert {runs[name].dtype for name in [*UNITS, "x"]} == {np.dtype(float)}
    assert {name: results.dataset[name].units for name in UNITS} == UNITS
    check_idioms(runs, tmp_path / "runs.nc")
    check_idioms(results.dataset, tmp_path / "runs.nc")


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_the_same_works_on_the_results_of_the_first_release(tmp_path):
    runs = orchestrator.Results(ROOT / "tests/data/formats/1/results").dataset
    check_idioms(runs, tmp_path / "runs.nc")
