import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

from adapters.base import Setup
from adapters.errors import RunFailure, RunTimeout, SetupError
from adapters.mold.adapter import MoldAdapter
from adapters.mold.deck import read_deck
from adapters.mold.hood import hood_mesh
from adapters.mold.placement import charge_nodes
from tests.support import ROOT

INPUTS = ("t1", "t2", "t3", "t4")
LEVELS = dict.fromkeys(INPUTS, (0, 1))


def test_run_gives_five_ordered_times_per_node(real_run):
    field = real_run.field
    assert field.values.shape == (469, 5)
    assert (field.dimensions, field.unit) == (("node", "fill"), "s")
    assert field.coordinates["fill"][1].tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert (np.diff(field.values) >= 0).all()
    assert 6 < field.values[:, 2].mean() < 9
    at_zero = field.coordinates["node"][1][(field.values == 0).all(axis=1)]
    assert tuple(at_zero) == read_deck(real_run.deck, 469).charge
    assert len(at_zero) == 35


def test_sides_are_north_south_east_and_west():
    charge = charge_nodes({"t1": 1, "t2": 0.8, "t3": 1 / 3, "t4": 0})
    x, y = hood_mesh().points[np.array(charge) - 1].T
    assert len(charge) == 3 * 5 and (x < 0).all() and (y > 0).all()


def test_rounded_levels_name_the_same_grid_lines():
    for line in range(13):
        exact = {"t1": 0.5, "t2": 0.2, "t3": line / 12, "t4": 0}
        assert charge_nodes(exact | {"t3": round(line / 12, 2)}) == charge_nodes(exact)


@pytest.mark.parametrize(
    "change", [{"t1": 0.704}, {"t4": 0.3}, {"t3": 13 / 12}, {"t2": np.nan}, {"t2": "a"}, {"t1": 0}]
)
def test_placement_off_the_grid_or_inside_out_fails_the_run(change, real_run, tmp_path):
    with pytest.raises(RunFailure, match=f"^{next(iter(change))} "):
        MoldAdapter().run(real_run.point | change, tmp_path)


@pytest.mark.parametrize("value", [0, -1.0, np.nan, np.inf, "3", True])
def test_bad_setting_is_named(value):
    with pytest.raises(SetupError, match=r"^simulator\.closing_speed must be a number"):
        MoldAdapter(closing_speed=value)


def test_prepare_checks_inputs_and_outputs(tmp_path):
    MoldAdapter().prepare(Setup(tmp_path, INPUTS[::-1], ("t5",), {"times": {}}, levels=LEVELS))
    with pytest.raises(SetupError, match=r"^inputs .* got t1, t2, t3\."):
        MoldAdapter().prepare(Setup(tmp_path, INPUTS[:3]))
    with pytest.raises(SetupError, match=r"^outputs\.time is not"):
        MoldAdapter().prepare(Setup(tmp_path, INPUTS, outputs={"time": {}}, levels=LEVELS))


def test_timeout_survives_pickling(real_run, tmp_path):
    adapter = MoldAdapter()
    adapter.prepare(Setup(tmp_path, INPUTS, timeout=0.01, levels=LEVELS))
    with pytest.raises(RunTimeout):
        pickle.loads(pickle.dumps(adapter)).run(real_run.point, tmp_path)


def test_fingerprint_covers_the_solver_and_not_the_picture():
    digests = MoldAdapter().fingerprint()
    assert {"adapters/mold/flow.py", "adapters/mold/hood.py"} <= digests.keys()
    assert "adapters/mold/picture.py" not in digests
    assert len(set(digests.values())) == len(digests)


def test_editing_the_solvers_comments_keeps_its_fingerprint(tmp_path):
    shutil.copytree(ROOT / "adapters", tmp_path / "adapters")
    with (tmp_path / "adapters/mold/flow.py").open("a") as source:
        source.write("# A remark.\n")
    code = "import adapters.mold.adapter as m; print(m.__file__, m.MoldAdapter().fingerprint())"
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert said == f"{tmp_path}/adapters/mold/adapter.py {MoldAdapter().fingerprint()}\n"
