import re
from itertools import product

import numpy as np
import pytest

from emulator.design.constructions.nets import net
from emulator.errors import InputError
from tests.emulator.design.support import boxes_hit


@pytest.mark.parametrize(
    ("base", "power", "inputs", "boxes"), [(5, 4, 5, 43_750), (2, 5, 2, 192), (7, 1, 3, 21)]
)
def test_a_net_has_one_point_in_each_box(base, power, inputs, boxes):
    points = net(base**power, inputs, seed=3)
    shapes = [k for k in product(range(power + 1), repeat=inputs) if sum(k) == power]
    assert len(shapes) * len(points) == boxes
    assert sum(boxes_hit(points, base ** np.array(k)) for k in shapes) == boxes


def test_scrambling_moves_a_point_to_any_box():
    assert boxes_hit(np.array([net(9, 2, base=3, seed=s)[0] for s in range(100)]), 3) == 9


@pytest.mark.parametrize(
    ("design", "runs", "inputs", "options", "remedy"),
    [
        (net, 27, 5, {}, "Use 25 or 29 runs"),
        (net, 100, 5, {"base": 5}, "Use 25 or 125 runs"),
        (net, 16, 3, {"base": 4}, "Use 5."),
    ],
)
def test_refusals_say_what_would_do(design, runs, inputs, options, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        design(runs, inputs, **options)
