"""An aligned field: its parts are kriged apart, and put together at each new point."""

from dataclasses import dataclass, replace

import numpy as np

from emulator.alignment.assembly import Assembly, Parts
from emulator.alignment.component import Component
from emulator.arrays import Floats, Indices, Mask
from emulator.model.posterior import FittedOutput
from emulator.model.surface import Surface
from emulator.storable import stored_as

_STEP = 1e-6


@stored_as("Aligned", since=2)
@dataclass(frozen=True, eq=False)
class Aligned(Surface):
    """Responses predicted as level + size * shape(place between the knots) + residual.

    The whole output is scaled to [0, 1] at once, not response by response.
    """

    assembly: Assembly
    components: tuple[Component, ...]
    """The emulators of the knots, the level, the size and the shape, as in `Parts`."""
    residual: Component
    """What resampling lost from the runs, kriged in its own place."""
    varying: Indices
    """The responses that the surface predicts, among all of the output's."""
    knot_scaling: float
    """The factor on the knots' standard deviations that cross-validation called for."""
    scaling: float
    """The same for the level, the size and the shape."""
    floor: float
    """A variance that is added to every response's."""
    variance_shares: Floats
    """Each component's share of the cross-validated variance."""
    left_out: tuple[Floats, Floats]
    """The leave-one-out mean and standard deviation."""
    description: str

    @property
    def named_components(self) -> dict[str, Component]:
        """The parts' emulators and the residual's, by name."""
        return dict(zip(Parts._fields, self.components, strict=True), residual=self.residual)

    def without(self, responses: Mask) -> "Aligned":
        """The surface that predicts none of these, which are marked among all of the output's."""
        if (kept := ~responses[self.varying]).all():
            return self
        mean, sd = self.left_out
        return replace(self, varying=self.varying[kept], left_out=(mean[:, kept], sd[:, kept]))

    def mean(self, sites: Floats) -> Floats:
        field = self.assembly(Parts(*(own.mean(sites) for own in self.components)))
        return (field + self.residual.mean(sites))[:, self.varying]

    def predict(self, sites: Floats) -> tuple[Floats, Floats]:
        mean, sd = zip(*(own.predict(sites) for own in self.components), strict=True)
        return self.assemble(Parts(*mean), Parts(*sd), self.residual.predict(sites))

    def assemble(
        self, mean: Parts[Floats], sd: Parts[Floats], residual: tuple[Floats, Floats]
    ) -> tuple[Floats, Floats]:
        """The responses' mean and standard deviation, from those of the parts and the residual."""
        sd = sd._replace(knots=self.knot_scaling * sd.knots)
        field, moved, rest = self.assembly.variances(mean, sd)
        variance = moved + self.scaling**2 * rest + residual[1] ** 2 + self.floor
        return (field + residual[0])[:, self.varying], np.sqrt(variance)[:, self.varying]

    def gradient(self, sites: Floats) -> Floats:
        """The parts' exact derivatives, carried through the assembly by a central difference.

        The assembly is piecewise rational and well conditioned, unlike the kriging before it.
        """
        mean = [own.mean(sites) for own in self.components]
        slopes = self.residual.gradient(sites)
        by_predictor = zip(*(own.gradient(sites) for own in self.components), strict=True)
        for total, moves in zip(slopes, by_predictor, strict=True):
            for step in (_STEP, -_STEP):
                moved = (part + step * move for part, move in zip(mean, moves, strict=True))
                total += self.assembly(Parts(*moved)) / (2 * step)
        return slopes[..., self.varying]

    def correlation(self, sites: Floats) -> Floats:
        """The components' correlations, averaged by their shares of the variance."""
        total, shares = np.zeros((len(sites), len(sites))), 0.0
        for share, own in zip(self.variance_shares, self.components, strict=True):
            if own.groups:
                widest = max(own.groups, key=lambda g: np.sum(own.scaling.span[g.responses] ** 2))
                total, shares = total + share * widest.surface.correlation(sites), shares + share
        return total / shares if shares else np.eye(len(sites))

    def leave_one_out(self, responses: Floats) -> tuple[Floats, Floats]:
        return self.left_out

    def describe(self) -> str:
        return self.description

    def parts(self) -> list[tuple[str, Surface]]:
        named = self.named_components.items()
        return [(name, group.surface) for name, own in named for group in own.groups]


def aligned_surface(model: FittedOutput) -> Aligned | None:
    """The model's one surface, if it is aligned."""
    return next((g.surface for g in model.groups if isinstance(g.surface, Aligned)), None)
