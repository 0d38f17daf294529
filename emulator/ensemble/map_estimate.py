"""A group's responses as the search sees them, and the mode of a form's posterior."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from emulator.arrays import Floats, Indices
from emulator.errors import InputError
from emulator.kriging.criteria import RESTRICTED
from emulator.kriging.hyperparameters import Form
from emulator.kriging.objective import Objective
from emulator.kriging.predictor import Kriging

_START_NUGGET = -9.0
_RUNG = 0.9
_SEARCHED_RUNS = 350
_POLISHING_MOVES = 10
_TOLERANCE = 0.01
"""Of the log probability, for one move and one independent response."""
_WATCHED = 50
TAME = 1e7
"""The most that a response's weights may sum to, in absolute value and over its range."""


@dataclass(frozen=True, eq=False)
class Evidence:
    sites: Floats
    basis: Floats
    responses: Floats
    """Weighted and compressed; a single response is as it was."""
    weight: float = 1.0
    """How many independent responses they amount to."""

    def among(self, rows: Indices) -> "Evidence":
        return replace(
            self, sites=self.sites[rows], basis=self.basis[rows], responses=self.responses[rows]
        )

    def sample(self) -> "Evidence":
        """Enough of the runs to find the way."""
        if len(self.sites) <= _SEARCHED_RUNS:
            return self
        return self.among(np.random.default_rng(0).permutation(len(self.sites))[:_SEARCHED_RUNS])

    def steepest(self) -> Floats:
        """The unit vector along which a plane through the responses rises fastest."""
        slopes = np.linalg.lstsq(self.sites - self.sites.mean(axis=0), self.responses, rcond=1e-3)[
            0
        ]
        return np.linalg.svd(slopes, full_matrices=False)[0][:, 0]

    def objective(self, form: Form) -> Objective:
        return Objective(form, RESTRICTED, self.sites, self.basis, self.responses, tame=True)


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of the restricted likelihood times the form's prior."""

    form: Form
    vector: Floats
    steps: Floats
    """A square root of the inverse Hessian. In these steps a nearby mode is a few moves away."""
    cost: float = np.inf

    @classmethod
    def start(cls, form: Form, evidence: Evidence | None = None) -> "Mode":
        """With evidence, the likeliest of a ladder of rates from gentle to the runs' spacing.

        From one gentle start, a response that wiggles would be taken for noise.
        """
        vector, places = form.table[2].copy(), form.places
        vector[places["rates"]] = 0
        vector[places.get("nugget", slice(0))] = _START_NUGGET
        if evidence is None:
            return cls(form, vector, np.diag(form.table[3]))
        evidence = evidence.sample()
        if form.oblique:
            vector[places["direction"]] = evidence.steepest()
        rungs = np.log(2 * len(evidence.sites) ** (1 / form.predictors)) / _RUNG
        ladder = np.tile(vector, (max(1, int(rungs) + 1), 1))
        ladder[:, places["rates"]] += _RUNG * np.arange(len(ladder))[:, None]
        if len(ladder) > 1:
            objective = evidence.objective(form)
            vector = min(ladder, key=lambda rung: objective(rung)[0])
        return cls(form, vector, np.diag(form.table[3]))

    def condition(self, sites: Floats, terms: Indices, values: Floats) -> Kriging:
        """The search steers clear of wild weights. Where it fell short, the nugget rises."""
        kernel, bend = self.form.decode(self.vector)
        watched = values
        for _ in range(60):
            with suppress(np.linalg.LinAlgError):
                member = Kriging.condition(kernel, RESTRICTED, sites, terms, watched, bend)
                sums = np.abs(member.weights).sum(axis=0)
                if sums.max() <= TAME:
                    if watched is values:
                        return member
                    watched = values
                    continue
                if len(sums) > _WATCHED:  # The wildest responses find the nugget for all.
                    watched = values[:, np.argsort(sums)[-_WATCHED:]]
            kernel = replace(kernel, nugget=max(3 * kernel.nugget, 3e-12))
        raise InputError("The trend cannot be estimated from so few runs. Choose a lower trend.")

    def climb(self, evidence: Evidence, moves: int, learn: bool = True, haste: float = 1) -> "Mode":
        """Search from here. With many runs, most of the way is made on a sample of them.

        `learn` renews `steps` for a later search; `haste` multiplies the tolerance.
        """
        if len(evidence.sites) <= _SEARCHED_RUNS:
            return self._climb(evidence, moves, learn, haste)
        near = self if self.cost < np.inf else self._climb(evidence.sample(), moves, True, haste)
        return near._climb(evidence, min(moves, _POLISHING_MOVES), learn, haste)

    def _climb(self, evidence: Evidence, moves: int, learn: bool, haste: float) -> "Mode":
        low, high, centre, spread = self.form.table
        objective = evidence.objective(self.form)
        count = evidence.weight * RESTRICTED.count(evidence.basis)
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
            if len(costs) > 2 and costs[-3] - costs[-1] < 2 * haste * _TOLERANCE * evidence.weight:
                raise StopIteration

        found = minimize(
            cost,
            np.zeros(len(self.vector)),
            jac=True,
            method="L-BFGS-B",
            callback=stop_when_flat,
            options={"maxiter": moves, "maxfun": 2 * moves, "maxcor": 30},
        )
        steps = self.steps
        if learn:
            energies, directions = np.linalg.eigh(found.hess_inv.todense())
            steps = steps @ directions * np.sqrt(np.clip(energies, 1e-8, 10))
        vector = np.clip(self.vector + self.steps @ found.x, low, high)
        return Mode(self.form, vector, steps, found.fun)
