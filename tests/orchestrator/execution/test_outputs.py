import numpy as np
import pytest

from adapters import Field, RunFailure
from orchestrator.execution.outputs import checked_outputs


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "arrays by name"),
        ({"y": [1, np.nan]}, r"y\[1\] is nan"),
        ({"y": "1.5"}, "real numbers"),
        ({"y": [[1], [1, 2]]}, "regular shape"),
        ({"y": 1j}, "real numbers"),
        ({"Y": 1}, 'gave no "y"'),
        ({"y": 1, "x": 1}, "name of an input"),
        ({"y": 1, "status": 1}, "reserves"),
        ({"y": Field([1, 2], ("a", "b"))}, "but dimensions"),
        ({"y": Field([1, 2], ("t",), {"t": ("t", [0])})}, "one value for each t"),
        ({"y": Field([1, 2], ("../t",))}, "slash"),
    ],
)
def test_what_cannot_be_stored_fails_the_run(returned, message):
    with pytest.raises(RunFailure, match=message):
        checked_outputs(returned, {"x": 0.5}, {"y": ""})
