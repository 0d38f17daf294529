"""The limit of the IMSE design as correlations tend to one (Lim et al. 2002, sections 5 and 6)."""

from itertools import count

import numpy as np
from numpy.polynomial import legendre
from scipy.optimize import minimize
from scipy.special import comb, factorial, roots_legendre

from emulator.arrays import Floats, one_thread
from emulator.design.arguments import check_size
from emulator.design.space_filling.latin_hypercube import lhs
from emulator.errors import InputError
from emulator.polynomial.terms import count_up_to, of_degree, products

_MAX_NODES = 5000
_NUDGE = 1e-6
_MAX_RUNS = 150
_MAX_TERMS = 500
_STARTS = 60
_WORK = 3e9
"""The search's budget, roughly in nanoseconds. It is counted, not timed, to be repeatable."""


def asymptotic_imse(runs: int, inputs: int, *, seed: int = 0) -> Floats:
    """Make the design of least integrated mean squared error for a very smooth response.

    Use it for a response that is nearly a polynomial. It needs no correlation parameters, but does
    not suit a rough response or many runs.

    Parameters
    ----------
    runs : int
        The number of points: at most 150, or fewer in many inputs. In one input, at most 5,000.
    inputs : int
        The number of inputs, from 1.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` or `inputs` is not a whole number from 1, or there are too many runs.

    Notes
    -----
    This is the limit of `imse` for a Gaussian correlation as theta tends to 0 (Lim et al. 2002,
    sections 5 and 6). In one input the points are the Gauss-Legendre nodes.
    """
    check_size(runs, inputs)
    if inputs == 1 and runs <= _MAX_NODES:  # section 6
        return np.asarray(roots_legendre(runs)[0][:, None] + 1) / 2
    if runs > (most := _max_runs(inputs)):
        raise InputError(
            f"asymptotic-imse can place at most {most} runs in {inputs} inputs, got {runs}. "
            "Use fewer runs, or maximin-lhs."
        )
    criterion = Criterion(runs, inputs)
    steps = int(_WORK / (2e5 + runs * len(criterion.terms) * (40 + 25 * inputs) + criterion.cube))
    rng = np.random.default_rng(seed)
    found = []
    with one_thread():
        for _ in range(_STARTS):
            start = lhs(runs, inputs, seed=int(rng.integers(2**32)))
            # The start is jittered, since points on a curve of low degree make the system singular.
            start = np.clip(start + rng.uniform(-0.4, 0.4, start.shape) / runs, 0, 1)
            # Interpolation is stable on points that crowd the edges, as Chebyshev's do.
            start = (start + np.sin(np.pi / 2 * start) ** 2) / 2
            result = minimize(
                criterion.logarithm,
                start.ravel(),
                jac=True,
                method="L-BFGS-B",
                bounds=[(0, 1)] * start.size,
                options={"maxfun": steps, "ftol": 1e-11, "gtol": 1e-7},
            )
            # Near a singular design, rounding error can make the criterion seem low. Evaluating it
            # again at a slightly moved design exposes that.
            nudge = _NUDGE * np.cos(np.arange(start.size) ** 2)
            found.append((max(result.fun, criterion.logarithm(result.x + nudge)[0]), result.x))
            if (steps := steps - result.nfev) <= 0:
                break
    return np.asarray(min(found, key=lambda pair: pair[0])[1]).reshape(runs, inputs)


class Criterion:
    """The asymptotic IMSE of a design, for a uniform weight over the cube.

    This is equation 25 of Lim et al., with the term trace(Delta_2 M_22) that the printed one lacks.
    It is the integrated posterior variance of a polynomial with a flat prior below the top degree
    and the variance 1 / delta! for each top monomial x^delta. In orthonormal Legendre polynomials M
    is the identity, so it is the trace of the leading block of [[precision, G'], [G, 0]]^-1.
    """

    def __init__(self, runs: int, inputs: int) -> None:
        self.degree = _degree(runs, inputs)
        self.terms = np.vstack([of_degree(degree, inputs) for degree in range(self.degree + 1)])
        self.cube = (runs + len(self.terms)) ** 3 / 10
        top = of_degree(self.degree, inputs)
        # x^k is its Legendre polynomial over binomial(2k, k) sqrt(2k + 1), plus lower degrees.
        precision = np.prod(factorial(top) * comb(2 * top, top) ** 2 * (2 * top + 1), axis=1)
        self._scale = precision.min()
        lower = np.zeros(len(self.terms) - len(top))
        self._precision = np.r_[lower, precision / self._scale, np.zeros(runs)]
        self._normalised = np.diag(np.sqrt(2 * np.arange(self.degree + 1) + 1))
        self._derivatives = 2 * legendre.legder(self._normalised)

    def logarithm(self, flat: Floats) -> tuple[float, Floats]:
        """Return the criterion's logarithm at a flattened design, and its gradient."""
        size, inputs = self.terms.shape
        plain = legendre.legvander(2 * flat.reshape(-1, inputs) - 1, self.degree)
        table, slopes = plain @ self._normalised, plain[:, :, :-1] @ self._derivatives
        system = np.diag(self._precision)
        system[size:, :size] = products(self.terms, table)
        system[:size, size:] = system[size:, :size].T
        try:
            inverse = np.linalg.inv(system)
        except np.linalg.LinAlgError:
            inverse = np.zeros_like(system)
        trace = np.trace(inverse[:size, :size])
        if not 0 < trace < 1e12:  # Runs coincide, so the line search must step back.
            return float(np.log(1e12 / self._scale)), np.zeros_like(flat)
        by_value = -2 / trace * inverse[size:, :size] @ inverse[:size, :size]
        gradient = np.empty(table.shape[:2])
        for j in range(inputs):
            varied = table.copy()
            varied[:, j] = slopes[:, j]
            gradient[:, j] = np.sum(by_value * products(self.terms, varied), axis=1)
        return float(np.log(trace / self._scale)), gradient.ravel()


def _degree(runs: int, inputs: int) -> int:
    """Return the least degree with more monomials than there are runs (equation 12)."""
    return next(degree for degree in count(1) if count_up_to(degree, inputs) > runs)


def _max_runs(inputs: int) -> int:
    if inputs == 1:
        return _MAX_NODES
    return min(_MAX_RUNS, count_up_to(_degree(_MAX_TERMS, inputs) - 1, inputs) - 1)
