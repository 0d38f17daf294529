"""A criterion as a function of the hyperparameters, with its analytic gradient."""

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.kernel import polynomials
from emulator.correlation.warp import by_strength, unwarp, warp
from emulator.kriging.cholesky import InvertedCholesky
from emulator.kriging.criteria import Criterion
from emulator.kriging.hyperparameters import EFFECT_DEGREE, HyperparameterSpace

INDEFINITE = 1e6
"""The value where the matrix cannot be factored: bad enough to turn any line search back."""
_WEIGHT_LIMIT = 3e7
"""The penalty starts where sqrt(n) |weights| is this many standard deviations of the response.
The weights' absolute sum is then about 5e6 times its range."""
_PENALTY_STRENGTH = 0.05


def compress(responses: Floats) -> Floats:
    """At most one column a run, with the same Y Y' and therefore the same summed misfit."""
    if responses.shape[1] <= len(responses):
        return responses
    # A QR factor keeps the small directions that forming Y Y' would round away.
    return np.transpose(np.linalg.qr(responses.T, mode="r"))


class Objective:
    """The function that a search minimises, for responses that share one process variance.

    `basis` holds the trend's terms at the sites.
    """

    def __init__(
        self,
        search_space: HyperparameterSpace,
        criterion: Criterion,
        sites: Floats,
        basis: Floats,
        responses: Floats,
        penalize_weights: bool = False,
    ) -> None:
        """`penalize_weights` penalises kriging weights so large that rounding would show."""
        self._limit = (
            (_WEIGHT_LIMIT / search_space.amplification) ** 2
            * responses.var(axis=0).sum()
            / len(sites)
            if penalize_weights
            else np.inf
        )
        self.search_space, self.criterion = search_space, criterion
        self.sites, self.basis, self.responses = sites, basis, responses
        if search_space.with_effects:
            self._polynomials = polynomials(sites, EFFECT_DEGREE).reshape(len(sites), -1)

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        search_space, criterion, sites = self.search_space, self.criterion, self.sites
        kernel, bend = search_space.decode(vector)
        warped, stretch = (sites, sites) if kernel.warps is None else warp(sites, kernel.warps)
        matrix, pullback = search_space.family.differentiate(
            kernel.stretched(warped), kernel.shapes
        )
        if kernel.effects is not None:
            features = self._polynomials * kernel.effects.ravel()
            matrix += features @ features.T
        try:
            factor = InvertedCholesky(matrix, kernel.nugget)
        except np.linalg.LinAlgError:
            return INDEFINITE, np.zeros_like(vector)
        responses = unwarp(self.responses, bend) if bend else self.responses
        solution = criterion.solve(factor, self.basis, responses)
        misfit = solution.misfits.sum() + 1e-300
        value = criterion.complexity(factor, solution) + np.log(misfit) / 2
        # The trend minimises the misfit, so its own change drops out of the gradient.
        weights = factor.solve(solution.detrended)
        sensitivity = criterion.sensitivity(factor, self.basis, weights / np.sqrt(misfit))
        pull = weights / (misfit * criterion.count(self.basis))
        if (size := np.vdot(weights, weights)) > self._limit > 0:
            excess = np.log(size / self._limit)
            push = 4 * _PENALTY_STRENGTH * excess / size * (factor.projected(self.basis) @ weights)
            cross = push @ weights.T
            value += _PENALTY_STRENGTH * excess**2
            sensitivity -= (cross + cross.T) / 2
            pull += push

        by_scaled, by_shape = pullback(sensitivity)
        by_warped = by_scaled[:, : search_space.predictors] * kernel.rates
        slopes = {"rates": (by_warped * warped).sum(axis=0), "shapes": by_shape}
        slopes["nugget"] = kernel.nugget * sensitivity.trace()
        if kernel.direction is not None:
            slopes["direction"] = by_scaled[:, -1] @ warped
            by_warped += by_scaled[:, -1:] * kernel.direction
        if kernel.warps is not None:
            moves = by_strength(sites, warped, stretch, kernel.warps)
            slopes["warps"] = (by_warped * moves).sum(axis=0)
        if kernel.effects is not None:
            by_term = ((sensitivity @ features) * features).sum(axis=0).reshape(-1, EFFECT_DEGREE)
            slopes["effects"] = by_term.sum(axis=1)
            slopes["decay"] = by_term.sum(axis=0) @ np.arange(EFFECT_DEGREE)
        if bend:
            jacobian, slopes["bend"] = self._bend_terms(bend, responses, pull)
            value += jacobian
        return value, search_space.gradient(vector, kernel, slopes)

    def _bend_terms(self, bend: float, unwarped: Floats, pull: Floats) -> tuple[float, Floats]:
        """The likelihood's Jacobian term for y = warp(z), and the criterion's derivative in `bend`.

        The term is the mean of log dy/dz. `pull` is the criterion's derivative in z.
        """
        stretch = warp(unwarped, bend)[1]
        moves = -by_strength(unwarped, self.responses, stretch, bend) / stretch
        jacobian = np.log(bend / np.expm1(bend)) + bend * unwarped.mean()
        slope = 1 / bend + 1 / np.expm1(-bend) + (unwarped + bend * moves).mean()
        return jacobian, slope + np.vdot(pull, moves)
