import numpy as np
import pytest
from scipy import stats

import emulator
from tests.support import published

X = emulator.design.lhs(14, 2)
Y = 300 + 40 * np.sin(6 * X[:, 0]) * np.abs(X[:, 1] - 0.3)
ONE_FAMILY = {"correlations": "exponential", "parameters": {"theta": 2}, "domain": (0, 1)}


def scores(row):
    return np.array([row.predictive_density, row.squared_bias, row.likelihood])


@pytest.fixture(scope="module")
def table():
    return emulator.compare(*published("clock_skew"), domain=(0, 1), starts=2)


def test_the_cubic_family_leads_on_the_circuit_as_in_the_paper(table):
    assert len(table) == 15
    assert min(table, key=lambda row: row.likelihood) is table["cubic", "likelihood"]
    assert all(row.beaten for row in table if row.correlation in ("linear", "exponential"))


def test_a_row_is_beaten_only_on_all_three_scores(table):
    for row in table:
        assert row.beaten == any((scores(other) < scores(row)).all() for other in table)


def test_it_prints_a_line_for_each_finalist(table):
    for line, row in zip(str(table).splitlines()[1:-1], table, strict=True):
        family, criterion, *cells = line.split()
        assert table[family, criterion] is row
        np.testing.assert_allclose(list(map(float, cells[:3])), scores(row), atol=1e-3)
        assert cells[3:] == ["beaten"] * row.beaten


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_scores_are_the_papers_in_the_users_units(scale):
    forward, back = (np.log, np.exp) if scale == "log" else (np.array, np.array)
    z, jacobian = forward(Y), np.log(Y).mean() * (scale == "log")
    for row in emulator.compare(X, Y, scale=scale, **ONE_FAMILY):
        mu, sigma = row.model.parameters["trend"][0], row.model.parameters["sigma"]
        C = sigma**2 * np.exp(-2 * np.abs(X[:, None] - X).sum(axis=2))
        mean, sd = np.empty((2, 14))
        for i, rest in enumerate(~np.eye(14, dtype=bool)):
            shares = np.linalg.solve(C[rest][:, rest], C[rest, i])
            mean[i], sd[i] = mu + shares @ (z[rest] - mu), np.sqrt(C[i, i] - shares @ C[rest, i])
        expected = [
            jacobian - stats.norm.logpdf(z, mean, sd).mean(),
            np.mean((Y - back(mean)) ** 2),
            jacobian - stats.multivariate_normal.logpdf(z - mu, cov=C) / 14,
        ]
        np.testing.assert_allclose(scores(row), expected)


def test_scores_are_means_over_the_responses_that_vary():
    def scored(values):
        return scores(emulator.compare(X, values, criteria="likelihood", **ONE_FAMILY)[0])

    together = scored(np.column_stack([Y, 0 * Y, X[:, 0]]))
    np.testing.assert_allclose(together, (scored(Y) + scored(X[:, 0])) / 2)


def test_a_warning_about_the_data_is_given_once():
    with pytest.warns(emulator.EmulatorWarning, match="x3 is the same") as caught:
        emulator.compare(np.column_stack([X, 0 * Y]), Y, correlations="linear", starts=1)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ({"a": Y}, {}, "one output"),
        (np.append(Y[1:], np.nan), {}, "y has missing values"),
        (0 * Y, {}, "y is the same in every run"),
        (Y, {"correlations": ["gausian"]}, 'Did you mean "gaussian"'),
        (Y, {"criteria": []}, "at least one"),
        (Y, {"criterion": "likelihood"}, "Name them in `criteria`"),
    ],
)
def test_what_cannot_be_compared_is_refused(values, settings, message):
    with pytest.raises(emulator.InputError, match=message):
        emulator.compare(X, values, **settings)
