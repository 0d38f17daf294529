"""Global sensitivity analysis: which inputs matter, and how."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from emulator.analysis.answers import Answer, table
from emulator.analysis.factorial import Factorial, factorial_effects
from emulator.analysis.main_effects import Curve, Interaction, interaction, main_effect
from emulator.analysis.sampling import is_dependent
from emulator.analysis.sobol import Index, Sobol, sobol_indices
from emulator.arrays import Floats
from emulator.errors import warn
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from emulator.model.quantities import Quantity

DEPENDENT = (
    "The region makes the inputs dependent. A first-order index includes what an input tells of "
    "the others, and a total index only what is left to it once they are fixed."
)
_PAIRED_INPUTS = 5
_ROWS = 15
_MIN_SHARE_SHOWN = 0.001


@dataclass(frozen=True)
class Effects(Answer):
    """How the inputs affect one output: the result of `emulator.effects`.

    Printing it gives a table, and `to_dict` gives every detail as plain data.

    Attributes
    ----------
    output : str
        The output, entry or reduction that was analysed.
    inputs : tuple of str
        The inputs' names, in the order that the Sobol indices follow.
    dependent : bool
        Whether the region's constraints make the inputs dependent. A first-order index then
        includes what an input tells of the others, so it may exceed the total index.
    sobol : Sobol
        Each input's first-order and total share of the output's variance.
    curves : dict of str to Curve
        Each input's main effect, by the input's name.
    interactions : list of Interaction
        The interactions of pairs among the five inputs that matter most, the largest first. The
        list is empty if the inputs are dependent.
    factorial : list of Factorial
        The factorial effects, the largest first. The list is empty if a corner of the inputs' box
        lies outside the region.
    """

    output: str
    inputs: tuple[str, ...]
    dependent: bool
    sobol: Sobol
    curves: dict[str, Curve]
    interactions: list[Interaction]
    factorial: list[Factorial]

    def __str__(self) -> str:
        first, total = self.sobol.pooled_first, self.sobol.pooled_total
        is_field = self.sobol.first.value.ndim > 1
        rows = (
            (
                name,
                share(first, j),
                share(total, j),
                _root_mean_square(np.ptp(self.curves[name].mean, axis=0)),
            )
            for j, name in sorted(enumerate(self.inputs), key=lambda p: -first.value[p[0]])
        )
        parts = [
            f"{self.output}: shares of the variance, with 95% intervals"
            + ", pooled over its responses" * is_field,
            table(["input", "first-order", "total", "main effect's range"], rows),
            *[DEPENDENT] * self.dependent,
        ]
        if pairs := [pair for pair in self.interactions if pair.share > _MIN_SHARE_SHOWN]:
            shares = ((" x ".join(pair.inputs), f"{pair.share:.1%}") for pair in pairs)
            parts += ["", table(["interaction", "share"], shares)]
        if not self.factorial:
            return "\n".join([*parts, "No factorial effects: corners lie outside the region."])
        largest = (
            (
                " x ".join(e.inputs),
                _root_mean_square(e.mean) if is_field else e.mean,
                _root_mean_square(e.sd),
            )
            for e in self.factorial[:_ROWS]
        )
        header = ["factorial effect", "root mean square" if is_field else "mean", "sd"]
        return "\n".join([*parts, "", table(header, largest)])


def effects(model: Model | ModelSet, output: str | None = None, *, seed: int = 0) -> Effects:
    """Find which inputs matter to an output, and how: a global sensitivity analysis.

    The inputs are taken to be spread evenly over their ranges, within the region.

    Parameters
    ----------
    model : Model or ModelSet
        The fitted emulator.
    output : str, optional
        An output such as `"T"`, an entry such as `"T[3]"`, or a reduction such as `"max(T)"` (also
        `min`, `mean` and `sum`). It may be left out if there is only one output.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same answer.

    Returns
    -------
    Effects
        Sobol indices, main-effect curves, interactions and factorial effects, each with the
        emulator's own uncertainty. Print it for a table.

    Raises
    ------
    InputError
        If `output` names nothing in the model, or is left out when there are several outputs.

    Notes
    -----
    The Sobol indices use the estimators of Saltelli et al. (2010), or those of Kucherenko,
    Tarantola and Annoni (2012) if the inputs are dependent. Main effects and interactions follow
    Sacks et al. (1989), and factorial effects Currin et al. (1988), section 5.4. The averages use
    predictions whose order has not been repaired.

    Examples
    --------
    In y = 2 a + b, the input a causes four fifths of the variance:

    >>> import emulator
    >>> a, b = emulator.design.lhs(12, 2).T
    >>> model = emulator.fit({"a": a, "b": b}, 2 * a + b, domain=(0, 1), correlation="matern")
    >>> found = emulator.effects(model)
    >>> found.inputs
    ('a', 'b')
    >>> found.sobol.first.value.round(2).tolist()
    [0.8, 0.2]
    """
    # No input has an effect on a response that the runs lack.
    quantity, rng = replace(Quantity.named(model, output), fill=0), np.random.default_rng(seed)
    space = quantity.model.space
    dependent = is_dependent(space)
    if zones := quantity.model.validity.zones:
        warn(
            "These effects average over the whole region, though the emulator does not hold "
            f"{zones[0].text}. To leave that part out, narrow the ranges or add to region.where."
        )
    sobol = sobol_indices(quantity, dependent, rng)
    curves = {name: main_effect(quantity, j, dependent, rng) for j, name in enumerate(space.names)}
    leading = [] if dependent else np.argsort(-sobol.pooled_total.value)[:_PAIRED_INPUTS].tolist()
    pairs = [interaction(quantity, i, j, rng) for i, j in combinations(sorted(leading), 2)]
    pairs.sort(key=lambda pair: -pair.share)
    factorial = factorial_effects(quantity, rng)
    return Effects(quantity.name, space.names, dependent, sobol, curves, pairs, factorial)


def share(index: Index, j: int) -> str:
    """Format input j's index as a percentage, with its interval."""
    return f"{index.value[j]:.1%} ({100 * index.low[j]:.1f} to {100 * index.high[j]:.1f})"


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
