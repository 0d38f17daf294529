"""A criterion as a function of a form's coordinates, with its analytic gradient."""

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.kernel import polynomials
from emulator.correlation.warp import by_strength, unwarp, warp
from emulator.kriging.cholesky import QuickFactor
from emulator.kriging.criteria import Criterion
from emulator.kriging.hyperparameters import EFFECT_DEGREE, Form

INDEFINITE = 1e6
"""The value where the matrix cannot be factored: bad enough to turn any line search back."""
_TAME = 3e7
"""Of sqrt(n) |weights| over the standard deviation: about 5e6 for their sum over the range."""
_STIFFNESS = 0.05


def compress(responses: Floats) -> Floats:
    """At most one column a run, with the same Y Y' and so the same summed misfit."""
    if responses.shape[1] <= len(responses):
        return responses
    # A QR factor keeps the small directions that forming Y Y' would round away.
    return np.transpose(np.linalg.qr(responses.T, mode="r"))


class Objective:
    """For responses of one common variance. `basis` holds the trend's terms at the sites."""

    def __init__(
        self,
        form: Form,
        criterion: Criterion,
        sites: Floats,
        basis: Floats,
        responses: Floats,
        tame: bool = False,
    ) -> None:
        """`tame` adds a penalty on weights so large that rounding would show in predictions."""
        self._limit = _TAME**2 * responses.var(axis=0).sum() / len(sites) if tame else np.inf
        self.form, self.criterion = form, criterion
        self.sites, self.basis, self.responses = sites, basis, responses
        if form.with_effects:
            self._polynomials = polynomials(sites, EFFECT_DEGREE).reshape(len(sites), -1)

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        form, criterion, sites = self.form, self.criterion, self.sites
        kernel, bend = form.decode(vector)
        warped, stretch = (sites, sites) if kernel.warps is None else warp(sites, kernel.warps)
        matrix, pullback = form.family.differentiate(kernel.stretched(warped), kernel.shapes)
        if kernel.effects is not None:
            features = self._polynomials * kernel.effects.ravel()
            matrix += features @ features.T
        try:
            factor = QuickFactor(matrix, kernel.nugget)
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
            push = 4 * _STIFFNESS * excess / size * (factor.projected(self.basis) @ weights)
            cross = push @ weights.T
            value += _STIFFNESS * excess**2
            sensitivity -= (cross + cross.T) / 2
            pull += push

        by_scaled, by_shape = pullback(sensitivity)
        by_warped = by_scaled[:, : form.predictors] * kernel.rates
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
        return value, form.gradient(vector, kernel, slopes)

    def _bend_terms(self, bend: float, unwarped: Floats, pull: Floats) -> tuple[float, Floats]:
        """The mean log dy/dz that a likelihood owes to y = warp(z), and the whole slope in `bend`.

        `pull` is the criterion's derivative in z.
        """
        stretch = warp(unwarped, bend)[1]
        moves = -by_strength(unwarped, self.responses, stretch, bend) / stretch
        jacobian = np.log(bend / np.expm1(bend)) + bend * unwarped.mean()
        slope = 1 / bend + 1 / np.expm1(-bend) + (unwarped + bend * moves).mean()
        return jacobian, slope + np.vdot(pull, moves)
