import numpy as np
import pytest

import emulator
import orchestrator
from tests.support import need_module

X = np.random.default_rng(0).random((25, 2)) * [10, 1000]
Y = np.sin(X[:, 0] / 2) + np.abs(X[:, 1] / 1000 - 0.4)


@pytest.mark.parametrize(
    ("family", "order"),
    [
        ("gaussian", np.inf),
        ("radial-matern", 2.5),
        ("radial-matern-3/2", 1.5),
        ("radial-matern-1/2", 0.5),
    ],
)
def test_length_scales_mean_what_they_do_in_scikit_learn(family, order):
    kernels = need_module("sklearn.gaussian_process.kernels")
    model = emulator.fit(X, Y, correlation=family, starts=1)
    (process,) = model.hyperparameters
    theirs = kernels.Matern(list(process["length_scales"].values()), nu=order)(X)
    ours = model.groups[0].surface
    np.testing.assert_allclose(ours.kernel.matrix(ours.sites, ours.sites), theirs, atol=1e-12)


def test_the_default_fit_shows_its_members_and_their_noise():
    noise = np.random.default_rng(1).standard_normal(len(X))
    exact, noisy = (emulator.fit(X, X[:, 0] + s * noise).hyperparameters for s in (0, 1))
    assert len(exact) == 4 and sum(process["weight"] for process in exact) == pytest.approx(1)
    # A nugget is a share of the process variance, which a long length scale makes large.
    assert max(p["nugget"] for p in exact) < 1e-6 < 1e-4 < max(p["nugget"] for p in noisy)
    lengths = exact[0]["length_scales"]
    assert lengths["x1"] / 10 < lengths["x2"] / 1000


def test_length_scales_are_named_for_logarithms_categories_and_derived_values():
    space = orchestrator.Study(
        simulator={"adapter": "manual"},
        inputs={"k": {"range": [0.001, 10], "scale": "log"}, "metal": {"levels": ["tin", "lead"]}},
        derived={"root": "sqrt(k)"},
        outputs={"y": {}},
    ).space
    points = {"k": X[:, 0], "metal": np.where(X[:, 1] > 500, "tin", "lead")}
    model = emulator.fit(points, Y, domain=space, correlation="matern", starts=1)
    assert list(model.hyperparameters[0]["length_scales"]) == ["log(k)", "metal=lead", "root"]


def test_a_polynomial_has_no_hyperparameters():
    assert emulator.fit(X, Y, correlation="none").hyperparameters == []
