"""Which inputs matter, and how."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from emulator.analysis.answers import Answer, table
from emulator.analysis.factorial import Factorial, factorial_effects
from emulator.analysis.main_effects import Curve, Interaction, interaction, main_effect
from emulator.analysis.sampling import is_dependent
from emulator.analysis.sobol import Index, Sobol, sobol_indices
from emulator.arrays import Floats
from emulator.model.model import Model, ModelSet
from emulator.model.quantities import Quantity

DEPENDENT = (
    "The region makes the inputs dependent. A first-order index includes what an input tells of "
    "the others, and a total index only what is left to it once they are fixed."
)
_PAIRED_INPUTS = 5
_ROWS = 15
_NOTABLE = 0.001


@dataclass(frozen=True)
class Effects(Answer):
    output: str
    inputs: tuple[str, ...]
    dependent: bool
    sobol: Sobol
    curves: dict[str, Curve]
    interactions: list[Interaction]
    """Among the five inputs that matter most, the largest first; none if they are dependent."""
    factorial: list[Factorial]

    def __str__(self) -> str:
        first, total = self.sobol.pooled_first, self.sobol.pooled_total
        is_field = self.sobol.first.value.ndim > 1
        rows = (
            (name, share(first, j), share(total, j), _size(np.ptp(self.curves[name].mean, axis=0)))
            for j, name in sorted(enumerate(self.inputs), key=lambda p: -first.value[p[0]])
        )
        parts = [
            f"{self.output}: shares of the variance, with 95% intervals"
            + ", pooled over its responses" * is_field,
            table(["input", "first-order", "total", "main effect's range"], rows),
            *[DEPENDENT] * self.dependent,
        ]
        if pairs := [pair for pair in self.interactions if pair.share > _NOTABLE]:
            shares = ((" x ".join(pair.inputs), f"{pair.share:.1%}") for pair in pairs)
            parts += ["", table(["interaction", "share"], shares)]
        if not self.factorial:
            return "\n".join([*parts, "No factorial effects: corners lie outside the region."])
        largest = (
            (" x ".join(e.inputs), _size(e.mean) if is_field else e.mean, _size(e.sd))
            for e in self.factorial[:_ROWS]
        )
        header = ["factorial effect", "root mean square" if is_field else "mean", "sd"]
        return "\n".join([*parts, "", table(header, largest)])


def effects(model: Model | ModelSet, output: str | None = None, *, seed: int = 0) -> Effects:
    """Sobol indices, main-effect curves, interactions and factorial effects of one output."""
    quantity, rng = Quantity.named(model, output), np.random.default_rng(seed)
    space = quantity.model.space
    dependent = is_dependent(space)
    sobol = sobol_indices(quantity, dependent, rng)
    curves = {name: main_effect(quantity, j, dependent, rng) for j, name in enumerate(space.names)}
    leading = [] if dependent else np.argsort(-sobol.pooled_total.value)[:_PAIRED_INPUTS].tolist()
    pairs = [interaction(quantity, i, j, rng) for i, j in combinations(sorted(leading), 2)]
    pairs.sort(key=lambda pair: -pair.share)
    factorial = factorial_effects(quantity, rng)
    return Effects(quantity.name, space.names, dependent, sobol, curves, pairs, factorial)


def share(index: Index, j: int) -> str:
    return f"{index.value[j]:.1%} ({100 * index.low[j]:.1f} to {100 * index.high[j]:.1f})"


def _size(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
