"""Write docs/papers-results.md: python -m benchmarks.papers"""

import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import emulator
from emulator import design
from emulator.design.optimal.asymptotic_imse import Criterion
from tests.emulator.design.optimal.test_entropy import log_determinant
from tests.emulator.kriging.test_published import PRIORS, SKEW_32, TABLE_5_3, fit
from tests.support import published

Row = tuple[str, str, str, str]
"""A result's name, the paper's value, ours, and which of the three ways below gave ours."""
ESTIMATED, FIXED, SEARCHED = "Estimated", "Fixed", "Searched"
PAGE = Path(__file__).parents[1] / "docs" / "papers-results.md"
INTRODUCTION = """\
# The papers' results beside ours

`python -m benchmarks.papers` writes this page. Fits use the papers' own tables of runs. The last
column says what simdouble had to find:

- **Estimated:** the correlation parameters, by maximum likelihood. This tests the whole fit.
- **Fixed:** the correlation parameters are held at the paper's values. This tests the formulas, and
  not the search for those parameters. The mean (μ or β) and σ are still computed from the runs.
- **Searched:** the design, found anew under the paper's criterion and any prior that it states.

A log determinant is better nearer zero, and a radius or a criterion is better smaller. Where a
paper prints only its design, the value is computed from that. The papers' simulators are not
available, so what rests on them is measured on [stand-ins](benchmarks.md#the-mold-study).
"""  # noqa: RUF001


def entropy_row(label: str, table: str, runs: int, levels: int, theta: float) -> Row:
    """Compare the log determinant of a paper's design with that of our entropy design."""
    theirs = published(table)[0][:runs]
    ours = design.entropy(*theirs.shape, levels=levels, parameters={"theta": theta})
    return label, *(f"{log_determinant(points, theta):.3e}" for points in (theirs, ours)), SEARCHED


def methane_effects(runs: int) -> dict[str, str]:
    """Fit the first methane runs, and give each factorial effect's size, the largest first."""
    X, y = published("methane")
    found = emulator.effects(fit(X[:runs], y[:runs], "piecewise-cubic", None)).factorial
    return {"".join(e.inputs).replace("x", "t"): f"{abs(e.mean):.2f} ± {e.sd:.2f}" for e in found}


def methane_remark() -> str:
    """Explain why the four largest effects from 50 runs are not the paper's."""
    X, y = published("methane")
    effects = methane_effects(50)
    slopes = np.abs(np.linalg.lstsq(np.column_stack([np.ones(len(X)), X]), y)[0])
    return (
        "**The four largest effects from 50 runs do not match.** The paper's four are those of 64 "
        "further runs of the simulator, at corners of the region. It shows that its 20-run fit "
        "finds them, as ours does, and prints no list for its 50-run fit. In ours, fourth place is "
        f"a near tie: the sizes are {effects['t1']} for t1, {effects['t6']} for t6 and "
        f"{effects['t2']} for t2 (± one standard deviation). The order seems to come from the "
        "runs and not from the fit, since a least-squares plane through them also puts t1 "
        f"({slopes[1]:.2f}) ahead of t2 ({slopes[2]:.2f})."
    )


def mitchell_and_morris() -> Iterator[Row]:
    X, y = published("methane")
    for runs, printed in {20: 0.21, 30: 0.15, 40: 0.13, 50: 0.19}.items():
        model = fit(X[:runs], y[:runs], "piecewise-cubic", None)
        error = np.sqrt(np.mean((model.loo().mean - y[:runs]) ** 2))
        yield f"Methane, {runs} runs: leave-one-out RMSE", str(printed), f"{error:.4f}", ESTIMATED
    for runs in (20, 50):
        largest = ", ".join(sorted(list(methane_effects(runs))[:4]))
        yield (
            f"Methane, {runs} runs: the four largest effects",
            "t2, t3, t4, t5",
            largest,
            ESTIMATED,
        )
    for runs in (20, 30, 40, 50):
        yield entropy_row(f"D{runs}: log determinant", "methane", runs, 5, 4.6)


def currin() -> Iterator[Row]:
    for name, ((t, y), runs, family, criterion, held, mu, sigma) in PRIORS.items():
        found = fit(t[:runs], y[:runs], family, held, criterion=criterion).parameters
        printed = "0.72, 0.34" if name == "figure 3" else f"{mu:.3f}, {sigma:.3f}"
        ours = f"{found['trend'][0]:.3f}, {float(found['sigma']):.3f}"
        yield f"{name.capitalize()}, {family}: μ and σ", printed, ours, FIXED  # noqa: RUF001
    found = emulator.effects(fit(*published("clock_skew"), "cubic", SKEW_32)).factorial
    by_word = {"".join(name[1] for name in e.inputs): e for e in found}
    for word, (mean, sd) in TABLE_5_3.items():
        ours = f"{by_word[word].mean:.3f} ± {by_word[word].sd:.3f}"
        yield f"Table 5.3: effect {word}", f"{mean:.3f} ± {sd:.3f}", ours, FIXED
    yield entropy_row("TWOLAYER, 8 runs: log determinant", "twolayer", 8, 13, -np.log(1e-4))
    yield entropy_row("Circuit, 16 runs: log determinant", "clock_skew", 16, 5, -np.log(0.1))


def koehler_and_owen() -> Iterator[Row]:
    for theta, printed in {20: "0.524", 2: "1.298"}.items():
        model = fit([0.3, 0.5, 0.8], [0.7, 0.3, 0.5], "gaussian", {"theta": theta})
        ours = f"{model.parameters['trend'][0]:.3f}"
        yield f"Three points, θ = {theta}: β", printed, ours, FIXED
    square = np.indices((401, 401)).reshape(2, -1).T / 400
    radius = cdist(square, design.minimax(6, 2)).min(axis=1).max()
    yield "Minimax radius of 6 runs in the square", "0.318", f"{radius:.3f}", SEARCHED


def lim() -> Iterator[Row]:
    for runs, printed in {9: "5.9524e-05", 21: "1.8962e-08"}.items():
        found = Criterion(runs, 2).logarithm(design.asymptotic_imse(runs, 2).ravel())[0]
        ours = f"{np.exp(found):.4e}"
        yield f"Least criterion, {runs} runs in two inputs", printed, ours, SEARCHED


def mitchell_morris_and_ylvisaker() -> Iterator[Row]:
    fraction = design.Fraction(8, 5, generators=["ABC", "CDE"])
    priors = {"0.9606": np.arange(1, 6) / 10, "0.9983": 2.0 ** np.arange(-5, 0)}
    for number, (printed, rho) in enumerate(priors.items(), 1):
        best = fraction.assign(rho).eigenvalues(rho).prod()
        yield f"Table 3, prior {number}: the best determinant", printed, f"{best:.4f}", SEARCHED


PAPERS = {
    "Mitchell and Morris (1992)": mitchell_and_morris,
    "Currin, Mitchell, Morris and Ylvisaker (1988)": currin,
    "Koehler and Owen (1996)": koehler_and_owen,
    "Lim, Sacks, Studden and Welch (2002)": lim,
    "Mitchell, Morris and Ylvisaker (1995)": mitchell_morris_and_ylvisaker,
}
REMARKS = {
    mitchell_and_morris: methane_remark,
    currin: lambda: (
        "Figure 3 differs in the last digit, probably because the paper prints its responses "
        "rounded. The tests check that where the paper maximises the likelihood, our own search "
        "reaches one at least as high."
    ),
    lim: lambda: (
        "The paper does not print these two values. They are the least that a search with "
        "separate code found for its criterion. Ours is 0.1% worse at 21 runs, and most of that "
        "gap closes if the two runs on the square's boundary may cross it."
    ),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", emulator.EmulatorWarning)
    parts = [INTRODUCTION]
    for title, rows in PAPERS.items():
        table = [("Result", "Paper", "simdouble", "How"), ("---",) * 4, *rows()]
        parts.append(f"## {title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in table))
        if rows in REMARKS:
            parts.append(textwrap.fill(REMARKS[rows](), 100) + "\n")
    PAGE.write_text("\n".join(parts), "utf-8")
