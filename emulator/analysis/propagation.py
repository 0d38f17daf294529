"""Uncertainty propagation: how uncertain inputs spread an output, by Monte Carlo."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtr

from emulator.analysis.answers import Answer, table
from emulator.analysis.distributions import Distribution, quantile_map
from emulator.analysis.joint_errors import sd_of_sums
from emulator.analysis.sampling import in_region
from emulator.arrays import Floats, Points, blocks
from emulator.checks import check_whole
from emulator.errors import InputError, warn
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from emulator.model.quantities import Estimate, Quantity
from emulator.space.points import encode
from emulator.training.data import entry_name

_DEFAULT_COUNT, _MIN_COUNT = 100_000, 2000
_DEFAULT_VALUES = 2 * 10**7
_KEPT_VALUES = 5 * 10**6
_JOINT_POINTS = 400
_ROWS = 12


@dataclass(frozen=True)
class Bounded:
    """A quantile or a probability, with bounds that allow for the emulator's error.

    Attributes
    ----------
    value : ndarray of the output's shape
        The estimate.
    low, high : ndarray of the output's shape
        What it would be if every prediction were wrong by its whole 95% interval, all in one
        direction or all in the other.
    """

    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Propagation(Answer):
    """The distribution of an output under uncertain inputs: the result of `emulator.propagate`.

    Means, standard deviations and quantiles are in the output's units. Printing it gives a table,
    and `to_dict` gives every detail as plain data.

    Attributes
    ----------
    output : str
        The output, entry or reduction that was analysed.
    count : int
        The number of samples that were used.
    left_out : float
        The share of the samples, from 0 to 1, that lay outside the trained ranges or region and
        were not used.
    mean : ndarray of the output's shape
        The output's mean.
    mean_sd : ndarray of the output's shape
        The standard deviation of `mean` that comes from the emulator's uncertainty.
    sd : ndarray of the output's shape
        The output's standard deviation: the root of the sum of the squares of the next two.
    sd_inputs : ndarray of the output's shape
        The part that comes from the spread of the inputs.
    sd_emulator : ndarray of the output's shape
        The part that comes from the emulator's uncertainty.
    quantiles : dict of float to Bounded
        The output's quantiles, by their probabilities.
    threshold : float or None
        The threshold, if one was given.
    chance : Bounded or None
        The probability that the output exceeds the threshold, if one was given.
    failing : float
        The share of the samples that lay where runs failed. They were not used either.
    unexplored : float
        The share that lay where no run was made, and were not used.
    """

    output: str
    count: int
    left_out: float
    mean: Floats
    mean_sd: Floats
    sd: Floats
    sd_inputs: Floats
    sd_emulator: Floats
    quantiles: dict[float, Bounded]
    threshold: float | None
    chance: Bounded | None
    failing: float = 0.0
    unexplored: float = 0.0

    def __str__(self) -> str:
        apart = _shares_apart(self.failing, self.unexplored)
        return self._table() + f"\nNot counted above: {apart}." * bool(apart)

    def _table(self) -> str:
        rows: list[tuple[Any, ...]] = [
            ("mean", self.mean, self.mean - 2 * self.mean_sd, self.mean + 2 * self.mean_sd),
            ("sd", self.sd),
            ("sd from inputs", self.sd_inputs),
            ("sd from emulator", self.sd_emulator),
            *(
                (f"{100 * p:g}% quantile", q.value, q.low, q.high)
                for p, q in self.quantiles.items()
            ),
        ]
        if chance := self.chance:
            rows.append((f"chance over {self.threshold:g}", chance.value, chance.low, chance.high))
        title = f"{self.output}, over {self.count:,} samples"
        if not self.mean.shape:
            header = ["", "value", "emulator allows from", "to"]
            return f"{title}\n{table(header, ((*row, '', '')[:4] for row in rows))}"
        shown = np.unique(np.linspace(0, self.mean.size - 1, _ROWS).astype(int))
        entries = (np.unravel_index(k, self.mean.shape) for k in shown)
        body = ([entry_name("", i), *(row[1][i] for row in rows)] for i in entries)
        title += f"; {len(shown)} of {self.mean.size:,} entries" * (len(shown) < self.mean.size)
        return f"{title}\n{table(['entry', *(row[0] for row in rows)], body)}"


def propagate(
    model: Model | ModelSet,
    output: str | None = None,
    *,
    distributions: Mapping[str, Distribution] | None = None,
    samples: Points | None = None,
    count: int | None = None,
    threshold: float | None = None,
    quantiles: Sequence[float] = (0.05, 0.5, 0.95),
    seed: int = 0,
) -> Propagation:
    """Find the distribution of an output when the inputs are uncertain, by Monte Carlo.

    Parameters
    ----------
    model : Model or ModelSet
        The fitted emulator.
    output : str, optional
        An output such as `"T"`, an entry such as `"T[3]"`, or a reduction such as `"max(T)"` (also
        `min`, `mean` and `sum`). It may be left out if there is only one output.
    distributions : mapping of str to distribution, optional
        Independent distributions by input, in the inputs' units. An input that is left out is
        spread evenly over its range. Each is one of:

        - `{"normal": [mean, sd]}`
        - `{"lognormal": [median, sd of the logarithm]}`
        - `{"uniform": [low, high]}`
        - `{"triangular": [low, mode, high]}`
        - `{"weights": [1, 2, 1]}`, with a relative probability for each level or category
        - a frozen SciPy distribution, such as `scipy.stats.beta(2, 3)`
        - a number or a category, which holds the input fixed
    samples : array_like of shape (points, inputs), mapping or data frame, optional
        Your own sample of the inputs, in any form that `Model.predict` takes. It takes the place of
        `distributions` and `count`.
    count : int, optional
        The number of samples to draw, from 2. The default is 100,000, or fewer for an output with
        over 200 responses.
    threshold : float, optional
        A level, in the output's units, whose probability of being exceeded is wanted.
    quantiles : sequence of float, default (0.05, 0.5, 0.95)
        The probabilities of the quantiles that are wanted, each between 0 and 1.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same answer.

    Returns
    -------
    Propagation
        The mean, standard deviation, quantiles and probability of exceeding the threshold, with the
        emulator's part in their uncertainty shown apart. Print it for a table.

    Raises
    ------
    InputError
        If `output` or a distribution is not valid, `samples` is given with `distributions` or
        `count`, or no sample lies in the trained ranges and region.

    Warns
    -----
    EmulatorWarning
        If some samples lie outside the trained ranges or region, where runs failed, or where none
        was made. They are left out.

    Notes
    -----
    Memory is bounded, so the quantiles use only about the first five million predicted values.

    Examples
    --------
    >>> import emulator
    >>> a, b = emulator.design.lhs(12, 2).T
    >>> model = emulator.fit({"a": a, "b": b}, 2 * a + b, domain=(0, 1), correlation="matern")
    >>> uncertain = {"a": {"normal": [0.5, 0.1]}, "b": 0.5}
    >>> found = emulator.propagate(model, distributions=uncertain, threshold=1.7, count=20_000)
    >>> print(f"mean {found.mean:.1f}, sd {found.sd:.2f}, chance {found.chance.value:.2f}")
    mean 1.5, sd 0.20, chance 0.16
    """
    quantity, rng = Quantity.named(model, output), np.random.default_rng(seed)
    if samples is not None and (distributions or count):
        raise InputError("samples takes the place of distributions and count. Give one or other.")
    if not all(0 < p < 1 for p in quantiles):
        raise InputError(f"quantiles must lie between 0 and 1, as 0.95, got {list(quantiles)}.")
    accumulator, drawn = _Accumulator(quantity, threshold), 0
    coordinates, validity, within, failed = (
        quantity.model.coordinates,
        quantity.model.validity,
        0,
        0,
    )
    for points in _samples(quantity, distributions or {}, samples, count, rng):
        allowed = points[coordinates.within_limits(points)]
        drawn, within = drawn + len(points), within + len(allowed)
        if validity.zones:
            sites = coordinates.sites(allowed)
            failed += int(validity.failing(sites).sum())
            allowed = allowed[~validity.excludes(sites)]
        accumulator.add(allowed)
    if not within:
        raise InputError("No sample lies in the trained ranges and region. Check the inputs.")
    failing, unexplored = failed / drawn, (within - failed - accumulator.count) / drawn
    if apart := _shares_apart(failing, unexplored):
        if not accumulator.count:
            raise InputError(f"No sample lies where the emulator holds: {apart}. Check the inputs.")
        warn(f"{apart}. They are left out, so the answer holds only for the rest.")
    if (left_out := 1 - within / drawn) > 0 and (distributions or samples is not None):
        warn(
            f"{100 * left_out:.2g}% of the samples lie outside the trained ranges or region, and "
            "are left out. If the tails matter, widen the study's ranges."
        )
    return replace(accumulator.result(left_out, quantiles), failing=failing, unexplored=unexplored)


def _shares_apart(failing: float, unexplored: float) -> str:
    places = (failing, "runs failed"), (unexplored, "no run was made")
    return ", and ".join(
        f"{100 * share:.3g}% of the samples lie where {cause}" for share, cause in places if share
    )


def _samples(
    quantity: Quantity,
    distributions: Mapping[str, Distribution],
    samples: Points | None,
    count: int | None,
    rng: np.random.Generator,
) -> Iterator[Floats]:
    """Yield the samples in blocks and in random order, so that the first represent them all."""
    space, size = quantity.model.space, quantity.model.scaling.span.size
    width = max(size, 16, len(space.inputs))
    if samples is not None:
        points = rng.permutation(encode(space, samples))
        yield from (points[rows] for rows in blocks(len(points), width))
        return
    if count is None:
        count = int(np.clip(_DEFAULT_VALUES // size, _MIN_COUNT, _DEFAULT_COUNT))
    check_whole("count", count, 2)
    to_points = quantile_map(space, distributions, "distributions")
    listed = None if distributions or not space.conditions else in_region(space, count, rng)
    for rows in blocks(count, width):
        unit = rng.random((rows.stop - rows.start, len(space.inputs)))
        yield to_points(unit) if listed is None else listed[rows]


class _Accumulator:
    """Running sums of the predictions. Only the first samples are kept, for the quantiles."""

    def __init__(self, quantity: Quantity, threshold: float | None) -> None:
        self._quantity, self._threshold = quantity, threshold
        self.count, self._sums = 0, np.zeros((6, *quantity.shape))
        self._kept: list[Estimate] = []
        self._points = np.empty((0, len(quantity.model.space.inputs)))

    def add(self, points: Floats) -> None:
        """Predict at a block of samples, and add the results to the sums."""
        if not len(points):
            return
        estimate = self._quantity.predict(points)
        if self.count * estimate.mean[0].size < _KEPT_VALUES:
            self._kept.append(estimate)
        self._points = np.vstack([self._points, points[: _JOINT_POINTS - len(self._points)]])
        shifted = estimate.mean - self._kept[0].mean[0]
        terms = [shifted, shifted**2, estimate.sd**2]
        if (level := self._threshold) is not None:
            z = (estimate.mean - level) / np.maximum(estimate.sd, 1e-150)
            over = stdtr(
                min(self._quantity.model.freedom, 1e6), np.where(estimate.sd > 0, z, z - 1e3)
            )
            terms += [over, estimate.low > level, estimate.high > level]
        self._sums[: len(terms)] += [term.sum(axis=0) for term in terms]
        self.count += len(points)

    def result(self, left_out: float, levels: Sequence[float]) -> Propagation:
        """Turn the sums into the answer, with quantiles at the probabilities `levels`."""
        shift, square, emulator_variance, over, over_at_low, over_at_high = self._sums / self.count
        input_variance = np.maximum(square - shift**2, 0)
        mean, _, low, high = (np.concatenate(part) for part in zip(*self._kept, strict=True))
        ends = np.array([np.quantile(values, levels, axis=0) for values in (mean, low, high)])
        equal_weights = np.full((1, len(self._points)), 1 / len(self._points))
        chance = Bounded(over, np.minimum(over_at_low, over), np.maximum(over_at_high, over))
        return Propagation(
            self._quantity.name,
            self.count,
            left_out,
            mean[0] + shift,
            sd_of_sums(self._quantity, self._points, equal_weights).reshape(self._quantity.shape),
            sd=np.sqrt(input_variance + emulator_variance),
            sd_inputs=np.sqrt(input_variance),
            sd_emulator=np.sqrt(emulator_variance),
            quantiles={level: Bounded(*ends[:, k]) for k, level in enumerate(levels)},
            threshold=self._threshold,
            chance=None if self._threshold is None else chance,
        )
