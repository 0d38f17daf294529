"""The hyperparameters that a search may vary, and how their vector becomes a kernel."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.families import FAMILIES
from emulator.correlation.family import Family
from emulator.correlation.kernel import Kernel
from emulator.correlation.warp import usable

EFFECT_DEGREE = 4


class Block(NamedTuple):
    """Hyperparameters of one kind: their bounds, and the mean and sd of their normal prior."""

    size: int
    low: float
    high: float
    centre: float
    spread: float


@dataclass(frozen=True, eq=False)
class HyperparameterSpace:
    """A kernel's structure: which hyperparameters it has, and which of them are fixed.

    `rates` (inverse length scales), `shapes` and `nugget` are searched where they are None.
    """

    correlation: str
    predictors: int
    nugget: float | None = 0.0
    rates: Floats | None = None
    shapes: Floats | None = None
    warped: bool = False
    with_effects: bool = False
    oblique: bool = False
    bent: bool = False
    """Whether the response is warped too. That needs a single response, scaled to [0, 1]."""
    amplification: float = 1.0
    """The limit on the kriging weights is this many times lower, because rounding is magnified."""

    @property
    def family(self) -> Family:
        return FAMILIES[self.correlation]

    @cached_property
    def blocks(self) -> dict[str, Block]:
        """The searched hyperparameters by kind. Rates, nugget and effects are logarithms."""
        p, shape_bounds = self.predictors, self.family.shape_bounds
        low, high = np.log(self.family.rate_bounds)
        blocks = {}
        if self.rates is None:
            # Where a shape already gives each input's importance, the rates get a tighter prior.
            blocks["rates"] = Block(p, low, high, -0.3, 1.2 if shape_bounds else 2.5)
        if self.shapes is None and shape_bounds:
            blocks["shapes"] = Block(p, *shape_bounds, -1.5, 3.0)
        if self.nugget is None:
            blocks["nugget"] = Block(1, -40, 5, -18, 6)
        if self.warped:
            blocks["warps"] = Block(p, -10, 10, 0, 1.2)
        if self.with_effects:
            blocks["effects"] = Block(p, -40, 6, -4, 3)
            blocks["decay"] = Block(1, -12, 1, -2, 1.5)
        if self.oblique:
            blocks["direction"] = Block(p, -100, 100, 0, 2.0)
        if self.bent:
            blocks["bend"] = Block(1, -12, 12, 0, 1.5)
        return blocks

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each block lies in the vector of hyperparameters."""
        ends = accumulate(block.size for block in self.blocks.values())
        return {
            n: slice(end - b.size, end)
            for (n, b), end in zip(self.blocks.items(), ends, strict=True)
        }

    @cached_property
    def table(self) -> Floats:
        """Four rows (low, high, prior mean, prior sd), with a column for each hyperparameter."""
        rows = [block[1:] for block in self.blocks.values() for _ in range(block.size)]
        return np.array(rows, dtype=float).reshape(-1, 4).T

    def decode(self, vector: Floats) -> tuple[Kernel, float]:
        """The kernel, and the strength of the response's warp, which is zero for none."""
        part = {name: vector[place] for name, place in self.places.items()}
        rates = np.exp(part["rates"]) if self.rates is None else self.rates
        shapes = np.zeros(self.predictors) if self.shapes is None else self.shapes
        if "shapes" in part:
            shapes = self.family.shapes(rates, part["shapes"])[0]
        effects = None
        if self.with_effects:
            effects = np.exp(
                (part["effects"][:, None] + part["decay"] * np.arange(EFFECT_DEGREE)) / 2
            )
        nugget = float(np.exp(part["nugget"][0])) if self.nugget is None else self.nugget
        warps = usable(part["warps"]) if self.warped else None
        bend = float(usable(part["bend"][0])) if self.bent else 0.0
        return Kernel(
            self.family.name, rates, shapes, nugget, warps, effects, part.get("direction")
        ), bend

    def gradient(self, vector: Floats, kernel: Kernel, slopes: dict[str, Floats]) -> Floats:
        """The gradient in the searched vector, from the derivatives `slopes` of each block.

        `slopes["shapes"]` is in the shapes themselves, which depend on the rates too.
        """
        if "shapes" in self.places:
            searched, by_shape = vector[self.places["shapes"]], slopes["shapes"]
            _, with_rate, with_searched = self.family.shapes(kernel.rates, searched)
            by_rate = slopes["rates"] + by_shape * with_rate
            slopes = slopes | {"rates": by_rate, "shapes": by_shape * with_searched}
        gradient = np.empty_like(vector)
        for name, place in self.places.items():
            gradient[place] = slopes[name]
        return gradient
