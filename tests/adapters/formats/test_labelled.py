from multiprocessing import Pipe

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from adapters import Field, RunFailure
from adapters.python import messages
from adapters.python.calling import Call
from orchestrator.execution.outputs import checked_outputs
from orchestrator.storage.conforming import conformed

CURVE = pd.Series([5.0, 6.0], pd.Index([0.5, 2.0], name="time"))


def stored(returned, outputs=()):
    """A function's result, after its way from the child process to the journal."""
    ours, theirs = Pipe()
    with ours, theirs:
        theirs.send_bytes(
            messages.encode({}, Call("f", [], {}, outputs).invoke(lambda: returned, {}))
        )
        return checked_outputs(messages.receive(ours)[1], {}, {})


@pytest.mark.parametrize(
    "curve",
    [
        CURVE,
        CURVE.to_xarray(),
        CURVE.set_axis(pd.to_timedelta(CURVE.index, "s")),
        CURVE.set_axis(pd.to_datetime(CURVE.index, unit="s", utc=True)),
        CURVE.rename("y").to_frame(),
        CURVE.rename("y").to_frame().to_xarray(),
        Field(CURVE.to_xarray(), ("time",)),
    ],
)
def test_a_curve_keeps_its_times(curve):
    found = stored(curve, ["y"])["y"]
    assert (found.dimensions, found.values.tolist()) == (("time",), [5, 6])
    assert found.coordinates["time"][1].tolist() == [0.5, 2]


def test_labels_that_are_outputs_name_them():
    found = stored(pd.Series({"drag": 2, "lift": 1}), ["lift", "drag"])
    assert {name: float(field.values) for name, field in found.items()} == {"lift": 1, "drag": 2}


def test_runs_may_order_axes_and_labels_differently():
    field = xr.DataArray([[1, 2], [3, 4]], {"probe": ["p", "q"], "time": [0.5, 2.0]})
    found = conformed("y", stored(field[::-1].T)["y"], stored(field)["y"])
    np.testing.assert_array_equal(found.output.values, field)


def test_masked_values_are_stored_as_missing():
    row = np.ma.masked_equal([1, -999], -999)
    for given in (row, [row], xr.DataArray(row.data, attrs={"_FillValue": -999})):
        np.testing.assert_array_equal(stored(given)["y"].values.ravel(), [1, np.nan])


def test_a_list_of_curves_on_different_times_is_refused():
    assert stored([CURVE, CURVE])["y"].dimensions == ("y_0", "time")
    with pytest.raises(RunFailure, match="different labels"):
        stored([CURVE, CURVE[::-1]])
