"""The best inputs by the emulator, under limits on other outputs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

from emulator.analysis.answers import Answer, cell, table
from emulator.analysis.direct_search import descend
from emulator.analysis.distributions import quantile_map
from emulator.arrays import Floats
from emulator.errors import InputError
from emulator.model.model import Model, ModelSet
from emulator.model.quantities import Quantity, output_or_input
from emulator.space import region

_CANDIDATES, _MOST_LISTED = 4000, 50_000
_VALUES = 2 * 10**7
_STARTS = 8
_LIMIT = re.compile(r"(.+?)(<=?|>=?)([^<>]+)")


@dataclass(frozen=True)
class Held:
    limit: str
    value: float
    """Of a field, the entry that is least sure to hold; so are the others."""
    sd: float
    chance: float


@dataclass(frozen=True)
class Optimum(Answer):
    output: str
    point: dict[str, Any]
    value: float
    sd: float
    low: float
    high: float
    """Of the 95% interval."""
    feasible: bool
    """If not, the point is the one that comes nearest to meeting the limits."""
    limits: list[Held]
    best_run: float | None
    """The best value among the runs that meet the limits and the fixed inputs."""

    def __str__(self) -> str:
        found = "The best point" if self.feasible else "No point meets the limits. The nearest"
        lines = [
            f"{found} by the emulator:",
            table(["input", "value"], self.point.items()),
            f"{self.output} = {cell(self.value)} (95%: {cell(self.low)} to {cell(self.high)})"
            + ("" if self.best_run is None else f"; the best run gave {cell(self.best_run)}"),
        ]
        held = ((h.limit, h.value, h.sd, f"{h.chance:.0%}") for h in self.limits)
        lines += [table(["limit", "value", "sd", "chance it holds"], held)] * bool(self.limits)
        return "\n".join(lines)


@dataclass(frozen=True)
class Constraint:
    text: str
    quantity: Quantity
    sign: int
    bound: float

    @classmethod
    def parse(cls, model: Model | ModelSet, text: str) -> "Constraint":
        match = _LIMIT.fullmatch(text)
        try:
            bound = float(match[3] if match else "")
        except ValueError:
            bound = np.nan
        if not match or not np.isfinite(bound):
            raise InputError(f'A limit must be like "max(T) <= 400", got "{text}".')
        return cls(text, output_or_input(model, match[1]), 1 if "<" in match[2] else -1, bound)

    def excess(self, values: Floats) -> Floats:
        return self.sign * (values - self.bound).reshape(len(values), -1)

    def violation(self, points: Floats, chance: float) -> Floats:
        """Relative to the output's range."""
        quantity, model = self.quantity, self.quantity.model
        if chance == 0.5:
            values = quantity.mean(points)
        else:
            found = quantity.predict(points)
            values = found.mean + self.sign * stdtrit(min(model.freedom, 1e6), chance) * found.sd
        return np.maximum(self.excess(values).max(axis=1), 0) / self._extent

    @cached_property
    def _extent(self) -> float:
        at_runs = self.quantity.at_runs()
        return float(np.nanmax(at_runs) - np.nanmin(at_runs)) or 1.0

    def at(self, point: Floats) -> Held:
        found = self.quantity.predict(point)
        z = self.excess(found.mean)[0] / np.maximum(found.sd.ravel(), 1e-150)
        z = np.where(z == 0, -np.inf, z) if not found.sd.any() else z  # Exactly on the bound.
        chance = stdtr(min(self.quantity.model.freedom, 1e6), -z.max())
        value, sd = (float(part.flat[z.argmax()]) for part in (found.mean, found.sd))
        return Held(self.text, value, sd, float(chance))


def optimize(
    model: Model | ModelSet,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    limits: Sequence[str] = (),
    chance: float = 0.5,
    fixed: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> Optimum:
    """Each of `limits`, such as "max(T) <= 400", must hold with at least this `chance`."""
    if (minimize is None) == (maximize is None):
        raise InputError('Give either minimize or maximize an output, such as "peak" or "max(T)".')
    if not 0 < chance < 1:
        raise InputError(f"chance must lie between 0 and 1, as 0.95, got {chance}.")
    goal, sign = output_or_input(model, minimize or maximize or ""), 1 if maximize is None else -1
    if goal.shape not in ((), (1,)):
        name = goal.name
        raise InputError(f'{name} is a field. Reduce it, as "max({name})", or name an entry.')
    rules = [
        Constraint.parse(model, text) for text in ([limits] if isinstance(limits, str) else limits)
    ]
    space, rng = goal.model.space, np.random.default_rng(seed)
    to_points = quantile_map(space, fixed or {}, "fixed")
    observed = goal.at_runs().ravel()
    at_runs = goal.mean(goal.model.points)
    centre, extent = at_runs.mean(), np.ptp(at_runs) or 1

    def cost(unit: Floats) -> Floats:
        """Any point that meets the limits beats any that does not."""
        points = to_points(unit)
        inside, costs = goal.model.coordinates.covers(points), np.full(len(points), np.inf)
        if inside.any():
            broken = sum(rule.violation(points[inside], chance) for rule in rules)
            own = np.arctan(sign * (goal.mean(points[inside]).ravel() - centre) / extent)
            costs[inside] = np.where(np.greater(broken, 0), 2 + broken, own)
        return costs

    everything = region.listed(space)
    is_listed = everything is not None and len(everything) <= _MOST_LISTED
    count = int(np.clip(_VALUES // goal.model.scaling.span.size, 200, _CANDIDATES))
    sampled = region.sample(space, _MOST_LISTED if is_listed else count, rng)
    unit = space.to_unit(sampled if is_listed else np.vstack([sampled, goal.model.points])).clip(
        0, 1
    )
    costs = cost(unit)
    if costs.min() == np.inf:
        raise InputError(
            "fixed leaves no point in the trained ranges and region. Check its values."
        )
    starts = unit[costs.argsort()[:_STARTS]]
    best = starts[:1] if is_listed else descend(cost, starts, rng)[None]
    point = to_points(best)
    runs = goal.model.points
    held = [name in (fixed or {}) for name in space.names]
    good = np.isfinite(observed) & np.isclose(runs, point, atol=0)[:, held].all(axis=1)
    for rule in rules:
        good &= rule.excess(rule.quantity.at_runs()).max(axis=1) <= 0
    mean, sd, low, high = (part.item() for part in goal.predict(point))
    return Optimum(
        goal.name,
        {name: value for name, value in space.shown(point[0]).items() if name in space.names},
        *(mean, sd, low, high),
        feasible=bool(cost(best)[0] < 2),
        limits=[rule.at(point) for rule in rules],
        best_run=sign * float((sign * observed[good]).min()) if good.any() else None,
    )
