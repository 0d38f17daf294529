"""Constrained optimization of the emulator's predictions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import stdtr, stdtrit

from emulator.analysis.answers import Answer, InputValue, cell, table
from emulator.analysis.direct_search import descend
from emulator.analysis.distributions import quantile_map
from emulator.arrays import Floats
from emulator.errors import InputError
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, validity_of
from emulator.model.quantities import InputQuantity, Quantity, output_or_input
from emulator.space import region
from emulator.space.zones import INSIDE, Validity, in_percent

_CANDIDATES, _MAX_LISTED = 4000, 50_000
_MAX_VALUES = 2 * 10**7
_STARTS = 8
_EDGE = 1e-6
_CONSTRAINT = re.compile(r"(.+?)(<=?|>=?)([^<>]+)")


@dataclass(frozen=True)
class Held:
    """How well one constraint holds at the optimum.

    For a constraint on many responses, the numbers are those of the response that is least sure to
    meet it.

    Attributes
    ----------
    limit : str
        The constraint as it was written, such as "max(T) <= 400".
    value : float
        The constrained quantity's predicted value, in its units.
    sd : float
        That prediction's standard deviation, in the same units.
    chance : float
        The probability, from 0 to 1, that the constraint holds.
    """

    limit: str
    value: float
    sd: float
    chance: float


@dataclass(frozen=True)
class Optimum(Answer):
    """The best point according to the emulator: the result of `emulator.optimize`.

    Printing it gives a table, and `to_dict` gives every detail as plain data.

    Attributes
    ----------
    output : str
        The objective: the quantity that was minimized or maximized.
    point : dict of str to float, int or str
        The value of each input, in its own units.
    value : float
        The objective's predicted value there, in its units.
    sd : float
        That prediction's standard deviation.
    low, high : float
        The ends of its 95% interval.
    feasible : bool
        Whether the point meets the constraints. If not, it is the one that comes nearest.
    limits : list of Held
        How well each constraint holds there.
    best_run : float or None
        The objective's best simulated value, among the runs that meet the constraints and match the
        fixed inputs. It is None if there are no such runs.
    chance_of_success : float
        The estimated chance, from 0 to 1, that a run of the simulator at the point succeeds.
    kept_out : tuple of str
        The parts of the region that were not searched, because runs failed there or none was made.
    nearest_failed : bool
        Whether the nearest run failed, of those outside the parts in `kept_out`.
    """

    output: str
    point: dict[str, InputValue]
    value: float
    sd: float
    low: float
    high: float
    feasible: bool
    limits: list[Held]
    best_run: float | None
    chance_of_success: float = 1.0
    kept_out: tuple[str, ...] = ()
    nearest_failed: bool = False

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
        lines += [f"The search kept out of the part {text}." for text in self.kept_out]
        if self.nearest_failed:
            lines.append("The nearest run gave no result. Confirm the point with the simulator.")
        elif self.chance_of_success < 1:
            chance = in_percent(self.chance_of_success)
            lines.append(f"The chance that a run at the point succeeds is {chance}.")
        return "\n".join(lines)


@dataclass(frozen=True)
class Constraint:
    """One of the `limits` of `optimize`, which requires sign * (quantity - bound) <= 0."""

    text: str
    quantity: Quantity
    sign: int
    bound: float

    @classmethod
    def parse(cls, model: Model | ModelSet, text: str) -> "Constraint":
        """Parse text such as "max(T) <= 400"."""
        match = _CONSTRAINT.fullmatch(text)
        try:
            bound = float(match[3] if match else "")
        except ValueError:
            bound = np.nan
        if not match or not np.isfinite(bound):
            raise InputError(f'A limit must be like "max(T) <= 400", got "{text}".')
        return cls(text, output_or_input(model, match[1]), 1 if "<" in match[2] else -1, bound)

    def excess(self, values: Floats) -> Floats:
        """Return how far values pass the bound, as (points, entries). Negative is within it."""
        return self.sign * (values - self.bound).reshape(len(values), -1)

    def violation(self, points: Floats, chance: float) -> Floats:
        """Return how far each point is from meeting the constraint with probability `chance`.

        The distance is relative to the quantity's range over the runs, and is 0 where it is met.
        """
        quantity, model = self.quantity, self.quantity.model
        if chance == 0.5:
            values = quantity.mean(points)
        else:
            estimate = quantity.predict(points)
            values = (
                estimate.mean + self.sign * stdtrit(min(model.freedom, 1e6), chance) * estimate.sd
            )
        return np.maximum(self.excess(values).max(axis=1), 0) / self._extent

    @cached_property
    def _extent(self) -> float:
        at_runs = self.quantity.at_runs()
        return float(np.nanmax(at_runs) - np.nanmin(at_runs)) or 1.0

    def at(self, point: Floats) -> Held:
        """Report how well the constraint holds at one point."""
        estimate = self.quantity.predict(point)
        z = self.excess(estimate.mean)[0] / np.maximum(estimate.sd.ravel(), 1e-150)
        z = np.where(z == 0, -np.inf, z) if not estimate.sd.any() else z  # Exactly on the bound.
        chance = stdtr(min(self.quantity.model.freedom, 1e6), -z.max())
        value, sd = (float(part.flat[z.argmax()]) for part in (estimate.mean, estimate.sd))
        return Held(self.text, value, sd, float(chance))


def optimize(
    model: Model | ModelSet,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    limits: Sequence[str] = (),
    chance: float = 0.5,
    fixed: Mapping[str, InputValue] | None = None,
    seed: int = 0,
) -> Optimum:
    """Find the inputs that minimize or maximize a predicted output, subject to constraints.

    The search stays inside the trained ranges and region, and out of the parts where runs failed
    or none was made. It needs no gradients, so inputs may have levels or categories.

    Parameters
    ----------
    model : Model or ModelSet
        The fitted emulator.
    minimize, maximize : str, optional
        The objective; give exactly one of the two. It must be one number: an output such as
        `"cost"`, an entry such as `"T[3]"`, a reduction such as `"max(T)"` (also `min`, `mean` and
        `sum`), a numeric input or a derived value.
    limits : sequence of str, default ()
        The constraints, such as `["max(T) <= 400", "load >= 2"]`. Each compares a quantity with a
        number in its units. A constraint on many responses must hold for each.
    chance : float, default 0.5
        The least probability with which each constraint must hold, between 0 and 1. At 0.5 the
        predicted mean must meet it.
    fixed : mapping of str to float or str, optional
        Inputs to hold at given values, in their own units.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same answer.

    Returns
    -------
    Optimum
        The best point, its predicted value and how well each constraint holds. If no point meets
        the constraints, `feasible` is false and the point is the nearest. Print it for a table.

    Raises
    ------
    InputError
        If the objective is missing or is not one number, a constraint is malformed, `chance` is out
        of range, or `fixed` leaves no point at which the emulator holds.

    Notes
    -----
    The optimum of a rough emulator is rough. Confirm it with the simulator, or spend runs on
    finding it with a stage whose design is `improvement`.

    Examples
    --------
    >>> import emulator
    >>> a, b = emulator.design.lhs(20, 2).T
    >>> outputs = {"cost": (a - 0.6) ** 2 + b, "heat": a - b}
    >>> model = emulator.fit({"a": a, "b": b}, outputs, domain=(0, 1), correlation="matern")
    >>> best = emulator.optimize(model, minimize="cost", limits=["heat <= 0.2"], fixed={"b": 0.1})
    >>> round(best.point["a"], 2), round(best.value, 2), best.feasible
    (0.3, 0.19, True)
    """
    if (minimize is None) == (maximize is None):
        raise InputError('Give either minimize or maximize an output, such as "peak" or "max(T)".')
    if not 0 < chance < 1:
        raise InputError(f"chance must lie between 0 and 1, as 0.95, got {chance}.")
    objective, sign = (
        output_or_input(model, minimize or maximize or ""),
        1 if maximize is None else -1,
    )
    if objective.shape not in ((), (1,)):
        name = objective.name
        raise InputError(f'{name} is a field. Reduce it, as "max({name})", or name an entry.')
    constraints = [
        Constraint.parse(model, text) for text in ([limits] if isinstance(limits, str) else limits)
    ]
    space, rng = objective.model.space, np.random.default_rng(seed)
    to_points = quantile_map(space, fixed or {}, "fixed")
    observed = objective.at_runs().ravel()
    at_runs = objective.mean(objective.model.points)
    centre, extent = at_runs.mean(), np.ptp(at_runs) or 1

    coordinates, quantities = objective.model.coordinates, [c.quantity for c in constraints]
    emulated = [q.model for q in (objective, *quantities) if not isinstance(q, InputQuantity)]
    validity = validity_of(emulated or [objective.model])

    def cost(unit: Floats) -> Floats:
        """Score feasible points below 2 and the others above it, so that feasible ones win."""
        points = to_points(unit)
        inside, costs = coordinates.within_limits(points), np.full(len(points), np.inf)
        if validity.zones:
            inside[inside] = validity.depth(coordinates.sites(points[inside])) <= deepest
        if inside.any():
            violation = sum(
                constraint.violation(points[inside], chance) for constraint in constraints
            )
            scaled = np.arctan(sign * (objective.mean(points[inside]).ravel() - centre) / extent)
            costs[inside] = np.where(np.greater(violation, 0), 2 + violation, scaled)
        return costs

    all_points = region.listed(space)
    is_listed = all_points is not None and len(all_points) <= _MAX_LISTED
    count = int(np.clip(_MAX_VALUES // objective.model.scaling.span.size, 200, _CANDIDATES))
    sampled = region.sample(space, _MAX_LISTED if is_listed else count, rng)
    unit = space.to_unit(
        sampled if is_listed else np.vstack([sampled, objective.model.points])
    ).clip(0, 1)
    allowed = to_points(unit)
    deepest = _deepest(validity, coordinates.sites(allowed[coordinates.within_limits(allowed)]))
    costs = cost(unit)
    starts = unit[costs.argsort()[:_STARTS]]
    best = starts[:1] if is_listed else descend(cost, starts, rng)[None]
    point = to_points(best)
    runs = objective.model.points
    is_fixed = [name in (fixed or {}) for name in space.names]
    good = np.isfinite(observed) & np.isclose(runs, point, atol=0)[:, is_fixed].all(axis=1)
    for constraint in constraints:
        good &= constraint.excess(constraint.quantity.at_runs()).max(axis=1) <= 0
    mean, sd, low, high = (part.item() for part in objective.predict(point))
    return Optimum(
        objective.name,
        {name: value for name, value in space.shown(point[0]).items() if name in space.names},
        *(mean, sd, low, high),
        feasible=bool(cost(best)[0] < 2),
        limits=[constraint.at(point) for constraint in constraints],
        best_run=sign * float((sign * observed[good]).min()) if good.any() else None,
        chance_of_success=float(validity.chance(coordinates.sites(point))[0]),
        kept_out=tuple(zone.text for zone in validity.zones),
        nearest_failed=_nearest_failed(validity, objective.model, point),
    )


def _deepest(validity: Validity, sites: Floats) -> float:
    """How far into a zone's uncertain edge the search may go: no further than `fixed` forces it.

    An optimum often lies against a zone, and halfway across the edge half the runs would fail.
    """
    if not len(sites):
        raise InputError(
            "fixed leaves no point in the trained ranges and region. Check its values."
        )
    least = validity.depth(sites).min()
    if least > INSIDE:
        zone = max(validity.zones, key=lambda zone: zone.holds(sites).sum())
        raise InputError(
            f"fixed leaves only points {zone.text}, and the emulator does not hold there. "
            "Choose other values."
        )
    return INSIDE if least > _EDGE else _EDGE


def _nearest_failed(validity: Validity, model: Model, point: Floats) -> bool:
    if validity.failed is None:
        return False
    made = model.points[~np.isnan(model.observed).reshape(len(model.points), -1).all(axis=1)]
    site = model.coordinates.sites(point)
    unexplained = validity.failed[~validity.excludes(validity.failed)]
    to_failure = cdist(site, unexplained).min(initial=np.inf)
    return bool(to_failure < cdist(site, model.coordinates.sites(made)).min())
