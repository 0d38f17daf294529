import pickle

import numpy as np
import pytest

import emulator

X = np.random.default_rng(0).random((8, 2))
Y = np.cumsum(X, axis=1)


def spoilt(array, index, value):
    array = array.copy()
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("x", "y", "settings"),
    [
        (spoilt(X, (5, 1), np.nan), Y, {}),
        (X, spoilt(Y, (5, 1), np.inf), {}),
        (X, spoilt(Y, (5, 0), -1), {"scale": "log"}),
        (X, spoilt(Y, (5, 0), np.nan), {"correlation": "none"}),
        (X, Y[:, 0], {"gradients": spoilt(X, (5, 0), np.inf)}),
    ],
)
def test_an_error_in_the_data_carries_its_row(x, y, settings):
    with pytest.raises(emulator.InputError) as caught:
        emulator.fit(x, y, **settings)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.row, error.key) == (5, None)
    assert error.location.phrase in str(error)


@pytest.mark.parametrize(
    "settings",
    [
        {"correlation": "gausian"},
        {"nugget": -1},
        {"bounds": (1, 0)},
        {"groups": 0},
        {"degree": 2},
        {"starts": 3},
        {"domain": [(0, 1)] * 3},
        {"monotone": "increasing", "along": 4},
        {"correlation": "gaussian", "parameters": {"theta": -1}},
        {"correlation": "cubic", "parameters": {"rho": 0.01, "gamma": 0.99}},
        {"correlation": "limit", "trend": "linear"},
    ],
    ids=str,
)
def test_an_error_in_a_setting_carries_its_key(settings):
    with pytest.raises(emulator.InputError) as caught:
        emulator.fit(X, Y, **settings)
    assert (caught.value.key, caught.value.row) == (list(settings)[-1], None)
    assert str(caught.value).startswith(caught.value.key)
