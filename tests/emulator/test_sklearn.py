import inspect
import subprocess
import sys

import numpy as np
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import emulator
from emulator.sklearn import EmulatorRegressor

X = np.random.default_rng(0).random((20, 2))
Y = np.column_stack([np.sin(3 * X[:, 0]) + X[:, 1], X.prod(axis=1)])
# The checks fit noise and predict far outside it, of which the emulator rightly warns.
pytestmark = pytest.mark.filterwarnings("ignore::emulator.EmulatorWarning")


@parametrize_with_checks([EmulatorRegressor(correlation="radial-matern-3/2", starts=1)])
def test_a_named_family_passes_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.full
@parametrize_with_checks([EmulatorRegressor()])
def test_the_default_passes_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("y", [Y[:, 0], Y[:, :1], Y], ids=["flat", "column", "two"])
def test_it_answers_as_the_emulator_does(y):
    mean, sd = EmulatorRegressor(correlation="gaussian").fit(X, y).predict(X / 2, return_std=True)
    expected = emulator.fit(X, y, correlation="gaussian").predict(X / 2)
    assert mean.shape == sd.shape == y.shape
    np.testing.assert_array_equal([mean, sd], [expected.mean, expected.sd])


def test_the_default_in_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), EmulatorRegressor())
    assert cross_val_score(pipeline, X, Y, cv=2).min() > 0.8


def test_its_parameters_are_settings_of_fit_with_the_same_defaults():
    settings = inspect.signature(emulator.fit).parameters
    parameters = EmulatorRegressor().get_params()
    assert parameters == {name: settings[name].default for name in parameters}


def test_scikit_learn_is_optional():
    script = "import sys; sys.modules['sklearn'] = None; import emulator; import emulator.sklearn"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "simdouble[sklearn]" in done.stderr.splitlines()[-1]
