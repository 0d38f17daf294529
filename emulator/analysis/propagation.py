"""How uncertain inputs spread an output."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr

from emulator.analysis.answers import Answer, table
from emulator.analysis.distributions import quantile_map
from emulator.analysis.joint_errors import sd_of_sums
from emulator.analysis.sampling import in_region
from emulator.arrays import Floats, blocks
from emulator.checks import check_whole
from emulator.errors import InputError, warn
from emulator.model.model import Model, ModelSet
from emulator.model.quantities import Estimate, Quantity
from emulator.space.points import encode
from emulator.training.data import entry_name

_USUAL_COUNT, _LEAST_COUNT = 100_000, 2000
_USUAL_VALUES = 2 * 10**7
_KEPT_VALUES = 5 * 10**6
_JOINT_POINTS = 400
_ROWS = 12


@dataclass(frozen=True)
class Bounded:
    """A value, and its ends if the emulator errs by its whole 95% interval in one direction."""

    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Propagation(Answer):
    output: str
    count: int
    left_out: float
    """The share of the samples that lay outside the trained ranges or region."""
    mean: Floats
    mean_sd: Floats
    """How well the emulator knows `mean`."""
    sd: Floats
    sd_inputs: Floats
    sd_emulator: Floats
    """The squares of these two add up to that of `sd`."""
    quantiles: dict[float, Bounded]
    threshold: float | None
    chance: Bounded | None
    """Of exceeding the threshold."""

    def __str__(self) -> str:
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
    distributions: Mapping[str, Any] | None = None,
    samples: Any = None,
    count: int | None = None,
    threshold: float | None = None,
    quantiles: Sequence[float] = (0.05, 0.5, 0.95),
    seed: int = 0,
) -> Propagation:
    """The spread of one output, for inputs given as `distributions` or as a table of `samples`."""
    quantity, rng = Quantity.named(model, output), np.random.default_rng(seed)
    if samples is not None and (distributions or count):
        raise InputError("samples takes the place of distributions and count. Give one or other.")
    if not all(0 < p < 1 for p in quantiles):
        raise InputError(f"quantiles must lie between 0 and 1, as 0.95, got {list(quantiles)}.")
    tally, offered = _Tally(quantity, threshold), 0
    for points in _samples(quantity, distributions or {}, samples, count, rng):
        offered += len(points)
        tally.add(points[quantity.model.coordinates.covers(points)])
    if not tally.count:
        raise InputError("No sample lies in the trained ranges and region. Check the inputs.")
    if (left_out := 1 - tally.count / offered) > 0 and (distributions or samples is not None):
        warn(
            f"{100 * left_out:.2g}% of the samples lie outside the trained ranges or region, and "
            "are left out. If the tails matter, widen the study's ranges."
        )
    return tally.result(left_out, quantiles)


def _samples(
    quantity: Quantity,
    distributions: Mapping[str, Any],
    samples: Any,
    count: int | None,
    rng: np.random.Generator,
) -> Iterator[Floats]:
    """In blocks, and in random order, so that the first are a fair sample of all."""
    space, size = quantity.model.space, quantity.model.scaling.span.size
    width = max(size, 16, len(space.inputs))
    if samples is not None:
        points = rng.permutation(encode(space, samples))
        yield from (points[rows] for rows in blocks(len(points), width))
        return
    if count is None:
        count = int(np.clip(_USUAL_VALUES // size, _LEAST_COUNT, _USUAL_COUNT))
    check_whole("count", count, 2)
    to_points = quantile_map(space, distributions, "distributions")
    listed = None if distributions or not space.conditions else in_region(space, count, rng)
    for rows in blocks(count, width):
        unit = rng.random((rows.stop - rows.start, len(space.inputs)))
        yield to_points(unit) if listed is None else listed[rows]


class _Tally:
    """Running sums; only the first samples are kept, for the quantiles."""

    def __init__(self, quantity: Quantity, threshold: float | None) -> None:
        self._quantity, self._threshold = quantity, threshold
        self.count, self._sums = 0, np.zeros((6, *quantity.shape))
        self._kept: list[Estimate] = []
        self._points = np.empty((0, len(quantity.model.space.inputs)))

    def add(self, points: Floats) -> None:
        if not len(points):
            return
        found = self._quantity.predict(points)
        if self.count * found.mean[0].size < _KEPT_VALUES:
            self._kept.append(found)
        self._points = np.vstack([self._points, points[: _JOINT_POINTS - len(self._points)]])
        shifted = found.mean - self._kept[0].mean[0]
        terms = [shifted, shifted**2, found.sd**2]
        if (level := self._threshold) is not None:
            z = (found.mean - level) / np.maximum(found.sd, 1e-150)
            over = stdtr(min(self._quantity.model.freedom, 1e6), np.where(found.sd > 0, z, z - 1e3))
            terms += [over, found.low > level, found.high > level]
        self._sums[: len(terms)] += [term.sum(axis=0) for term in terms]
        self.count += len(points)

    def result(self, left_out: float, levels: Sequence[float]) -> Propagation:
        shift, square, emulated, over, surely, perhaps = self._sums / self.count
        spread = np.maximum(square - shift**2, 0)
        mean, _, low, high = (np.concatenate(part) for part in zip(*self._kept, strict=True))
        ends = np.array([np.quantile(values, levels, axis=0) for values in (mean, low, high)])
        evenly = np.full((1, len(self._points)), 1 / len(self._points))
        chance = Bounded(over, np.minimum(surely, over), np.maximum(perhaps, over))
        return Propagation(
            self._quantity.name,
            self.count,
            left_out,
            mean[0] + shift,
            sd_of_sums(self._quantity, self._points, evenly).reshape(self._quantity.shape),
            sd=np.sqrt(spread + emulated),
            sd_inputs=np.sqrt(spread),
            sd_emulator=np.sqrt(emulated),
            quantiles={level: Bounded(*ends[:, k]) for k, level in enumerate(levels)},
            threshold=self._threshold,
            chance=None if self._threshold is None else chance,
        )
