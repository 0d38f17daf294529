"""Maximum a posteriori (MAP) hyperparameters: REML times a weak normal prior."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from emulator.arrays import Floats, Indices
from emulator.errors import InputError
from emulator.kriging.criteria import RESTRICTED
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.objective import Objective
from emulator.kriging.predictor import Kriging

_START_NUGGET = -9.0
_LOG_RATE_STEP = 0.9
_SEARCHED_RUNS = 350
_FINAL_ITERATIONS = 10
_TOLERANCE = 0.01
"""The search stops at this gain in log probability, per iteration and independent response."""
_WATCHED_RESPONSES = 50
MAX_WEIGHT_SUM = 1e7
"""The limit on the absolute sum of a response's kriging weights, in units of its range. Beyond
it, rounding error would show in the predictions."""


@dataclass(frozen=True, eq=False)
class SearchData:
    """The runs of one group of responses, as the hyperparameter search uses them."""

    sites: Floats
    basis: Floats
    responses: Floats
    """Weighted, and compressed to at most one column a run. A single response is unchanged."""
    weight: float = 1.0
    """The effective number of independent responses, which weighs the data against the prior."""

    def subset(self, rows: Indices) -> "SearchData":
        return replace(
            self, sites=self.sites[rows], basis=self.basis[rows], responses=self.responses[rows]
        )

    def sample(self) -> "SearchData":
        """At most 350 random runs, for the first hyperparameter search."""
        if len(self.sites) <= _SEARCHED_RUNS:
            return self
        return self.subset(np.random.default_rng(0).permutation(len(self.sites))[:_SEARCHED_RUNS])

    def steepest_direction(self) -> Floats:
        """The unit vector along which a plane through the responses rises fastest."""
        slopes = np.linalg.lstsq(self.sites - self.sites.mean(axis=0), self.responses, rcond=1e-3)[
            0
        ]
        return np.linalg.svd(slopes, full_matrices=False)[0][:, 0]

    def objective(self, search_space: HyperparameterSpace) -> Objective:
        return Objective(
            search_space, RESTRICTED, self.sites, self.basis, self.responses, penalize_weights=True
        )


@dataclass(frozen=True, eq=False)
class MapEstimate:
    """A point in a hyperparameter space: a start, or the posterior mode that a search found."""

    search_space: HyperparameterSpace
    vector: Floats
    steps: Floats
    """A square root of the inverse Hessian. It preconditions the next search, which then reaches
    a nearby mode in a few iterations."""
    cost: float = np.inf
    """Minus the log posterior; infinite before any search."""

    @classmethod
    def start(
        cls, search_space: HyperparameterSpace, data: SearchData | None = None
    ) -> "MapEstimate":
        """A starting point. Given data, the likeliest of several length scales.

        They range from the whole domain down to the runs' spacing. From a long length scale alone,
        the search would take a wiggly response for noise.
        """
        vector, places = search_space.table[2].copy(), search_space.places
        vector[places["rates"]] = 0
        vector[places.get("nugget", slice(0))] = _START_NUGGET
        if data is None:
            return cls(search_space, vector, np.diag(search_space.table[3]))
        data = data.sample()
        if search_space.oblique:
            vector[places["direction"]] = data.steepest_direction()
        rungs = np.log(2 * len(data.sites) ** (1 / search_space.predictors)) / _LOG_RATE_STEP
        ladder = np.tile(vector, (max(1, int(rungs) + 1), 1))
        ladder[:, places["rates"]] += _LOG_RATE_STEP * np.arange(len(ladder))[:, None]
        if len(ladder) > 1:
            objective = data.objective(search_space)
            vector = min(ladder, key=lambda rung: objective(rung)[0])
        return cls(search_space, vector, np.diag(search_space.table[3]))

    def condition(self, sites: Floats, terms: Indices, values: Floats) -> Kriging:
        """The Gaussian process with these hyperparameters, conditioned on the runs.

        The search penalises large kriging weights. If they are still too large, the nugget is
        raised until they are not.
        """
        kernel, bend = self.search_space.decode(self.vector)
        watched = values
        for _ in range(60):
            with suppress(np.linalg.LinAlgError):
                member = Kriging.condition(kernel, RESTRICTED, sites, terms, watched, bend)
                sums = np.abs(member.weights).sum(axis=0)
                if sums.max() * self.search_space.amplification <= MAX_WEIGHT_SUM:
                    if watched is values:
                        return member
                    watched = values
                    continue
                if len(sums) > _WATCHED_RESPONSES:  # For speed, try nuggets on the worst ones.
                    watched = values[:, np.argsort(sums)[-_WATCHED_RESPONSES:]]
            kernel = replace(kernel, nugget=max(3 * kernel.nugget, 3e-12))
        raise InputError("The trend cannot be estimated from so few runs. Choose a lower trend.")

    def optimize(
        self,
        data: SearchData,
        iterations: int,
        update_steps: bool = True,
        tolerance_factor: float = 1,
    ) -> "MapEstimate":
        """Search for the mode from here. With many runs, most iterations use a sample of them.

        `update_steps` renews the preconditioner for a later search.
        """
        if len(data.sites) <= _SEARCHED_RUNS:
            return self._minimize(data, iterations, update_steps, tolerance_factor)
        near = (
            self
            if self.cost < np.inf
            else self._minimize(data.sample(), iterations, True, tolerance_factor)
        )
        return near._minimize(
            data, min(iterations, _FINAL_ITERATIONS), update_steps, tolerance_factor
        )

    def _minimize(
        self, data: SearchData, iterations: int, update_steps: bool, tolerance_factor: float
    ) -> "MapEstimate":
        low, high, centre, spread = self.search_space.table
        objective = data.objective(self.search_space)
        count = data.weight * RESTRICTED.count(data.basis)
        costs = [np.inf]

        def cost(step: Floats) -> tuple[float, Floats]:
            vector = self.vector + self.steps @ step
            held = np.minimum(np.maximum(vector, low), high)
            value, gradient = objective(held)
            unlikely = (vector - centre) / spread
            gradient = count * gradient * (held == vector) + unlikely / spread
            return count * value + unlikely @ unlikely / 2, gradient @ self.steps

        def stop_when_flat(intermediate_result: Any) -> None:
            costs.append(intermediate_result.fun)
            if (
                len(costs) > 2
                and costs[-3] - costs[-1] < 2 * tolerance_factor * _TOLERANCE * data.weight
            ):
                raise StopIteration

        found = minimize(
            cost,
            np.zeros(len(self.vector)),
            jac=True,
            method="L-BFGS-B",
            callback=stop_when_flat,
            options={"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 30},
        )
        steps = self.steps
        if update_steps:
            energies, directions = np.linalg.eigh(found.hess_inv.todense())
            steps = steps @ directions * np.sqrt(np.clip(energies, 1e-8, 10))
        vector = np.clip(self.vector + self.steps @ found.x, low, high)
        return MapEstimate(self.search_space, vector, steps, found.fun)
