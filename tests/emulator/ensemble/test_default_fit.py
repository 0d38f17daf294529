import numpy as np
import pytest

import emulator
from benchmarks.emulation import standard, varied
from emulator.design import lhs


def trial(function, runs, inputs, **settings):
    """The model, its error over the standard deviation, and its 95% intervals' coverage."""
    X, new = lhs(runs, inputs), np.random.default_rng(1).random((500, inputs))
    model, truth = emulator.fit(X, function(X), **settings), function(new)
    found = model.predict(new)
    low, high = found.interval()
    error = np.sqrt(np.sum((found.mean - truth) ** 2) / np.sum((truth - truth.mean(axis=0)) ** 2))
    return model, error, np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize(
    ("function", "runs", "inputs"),
    [
        (standard.borehole, 60, 8),
        (standard.ishigami, 80, 3),
        (varied.beam, 40, 5),
        (varied.wave, 60, 5),
    ],
)
def test_it_beats_a_plain_model_with_honest_error_bars(function, runs, inputs):
    model, error, coverage = trial(function, runs, inputs)
    assert error < 0.6 * trial(function, runs, inputs, correlation="matern", starts=3)[1]
    assert coverage > 0.88 and model.cv_error > error / 2
    (group,) = model.groups
    assert all(np.abs(member.weights).sum() <= 1e7 for member in group.surface.members)


def test_noise_is_smoothed_and_covered():
    noise = np.random.default_rng(0)

    def noisy(X):
        return np.sin(4 * X[:, 0]) + X[:, 1] + 0.1 * noise.standard_normal(len(X))

    model, _, coverage = trial(noisy, 80, 2)
    grid = lhs(200, 2, seed=1)
    assert np.std(model(grid) - np.sin(4 * grid[:, 0]) - grid[:, 1]) < 0.05
    assert 0.9 < coverage < 0.995


def test_unlike_responses_get_groups_and_like_ones_do_not():
    model, error, _ = trial(varied.unrelated, 40, 6)
    one, shared_error, _ = trial(varied.unrelated, 40, 6, groups=1)
    assert len(model.groups) > 2 and len(one.groups) == 1 and error < shared_error / 2
    assert len(trial(lambda X: np.outer(standard.currin(X), [1, 2, -3]), 20, 2)[0].groups) == 1


def test_a_large_field_keeps_one_member_a_group():
    model, error, coverage = trial(lambda X: standard.spill(X, 40, 60), 100, 4)
    assert len(model.groups) == 4 and "blend" not in model.summary()
    assert "compressed to rank" in model.summary()
    assert error < 0.05 and coverage > 0.88


def test_a_seed_repeats_the_fit_and_the_file_keeps_it(tmp_path):
    X = lhs(20, 3)
    model = emulator.fit(X, varied.ringing(X), seed=4)
    model.save(tmp_path / "model")
    for twin in (emulator.fit(X, varied.ringing(X), seed=4), emulator.load(tmp_path / "model")):
        np.testing.assert_array_equal(twin(X[::-1] / 2 + 0.2), model(X[::-1] / 2 + 0.2))
        np.testing.assert_array_equal(twin.loo().sd, model.loo().sd)


def test_the_summary_names_what_matters():
    text = trial(varied.sparse, 60, 20)[0].summary()
    leading = text.partition("inputs that matter: ")[2].split(", ")[:4]
    assert {entry.split()[0] for entry in leading} == {"x3", "x8", "x12", "x17"}
    assert "cross-validated error" in text and "warped inputs" in text


def test_it_warns_when_it_has_learned_nothing():
    with pytest.warns(emulator.EmulatorWarning, match="little better than its mean.*Add runs"):
        emulator.fit(lhs(40, 3), np.random.default_rng(0).standard_normal(40))


def test_it_warns_of_extrapolation_at_the_callers_line():
    model = trial(standard.currin, 20, 2)[0]
    with pytest.warns(emulator.EmulatorWarning, match="row 1 has x2 = 3.*Add runs") as caught:
        found = model.predict([[0.5, 0.5], [0.5, 3], [0.5, -1e9]])
    assert caught[0].filename == __file__
    assert np.isfinite(found.mean).all() and found.sd[1] > 5 * found.sd[0]


def test_a_log_output_has_positive_lopsided_intervals():
    model, error, coverage = trial(varied.beam, 30, 5, scale="log")
    found = model.loo()
    low, high = found.interval()
    np.testing.assert_allclose(low * high, found.mean**2)
    assert error < 0.02 and coverage > 0.88


def test_categories():
    metals = np.array(["tin", "brass", "steel"])

    def table(count, seed):
        x, share = lhs(count, 2, seed=seed).T
        kind = (3 * share).astype(int)
        return {"x": x, "metal": metals[kind]}, np.sin(4 * x) * np.array([1, 3, -2])[kind]

    new, truth = table(50, 1)
    np.testing.assert_allclose(emulator.fit(*table(36, 0))(new), truth, atol=0.05)


def test_a_wiggle_is_not_taken_for_noise():
    assert trial(lambda X: np.sin(25 * X[:, 0]), 20, 1)[1] < 0.1
