"""A two-level fraction, and what can be asked of it."""

from collections.abc import Sequence
from copy import copy
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats
from emulator.checks import check_whole, require_size
from emulator.design.arguments import check_size
from emulator.design.factorial import aberration, assignment, posterior, words
from emulator.design.factorial.words import Effect, Word
from emulator.errors import InputError


def fraction(
    runs: int, inputs: int, *, generators: Sequence[str] | None = None, seed: int = 0
) -> Floats:
    """A two-level fraction on levels 0 and 1, from `generators` or else of least aberration."""
    return Fraction(runs, inputs, generators=generators, seed=seed).points


class Fraction:
    """A regular fraction in factors A, B, C..., from generators such as ["D=AB", "E=AC"].

    Without generators, one of minimum aberration is searched for. An effect is written "AC" or
    (0, 2), and the mean "". `rho`, one number or one a factor, is the prior correlation between
    two runs that differ in that factor alone.
    """

    def __init__(
        self, runs: int, inputs: int, *, generators: Sequence[str] | None = None, seed: int = 0
    ) -> None:
        check_size(runs, inputs)
        runs, inputs = int(runs), int(inputs)
        sizes = (2**m for m in range(inputs.bit_length(), inputs + 1))
        rule = f"fraction needs a power of 2 runs, above its {inputs} inputs and up to 2^{inputs}"
        require_size(runs, sizes, rule)
        if generators is None:
            columns = aberration.least_aberration(runs, inputs, np.random.default_rng(seed))
        else:
            columns = words.columns_from(generators, inputs)
            if (given := 2 ** (inputs - len(generators))) != runs:
                raise InputError(
                    f"{runs} runs of {inputs} inputs need {inputs - runs.bit_length() + 1} "
                    f"generators, got {len(generators)}. Change them, or use {given} runs."
                )
        self.runs, self.inputs = runs, inputs
        self.columns = tuple(columns)

    @property
    def points(self) -> Floats:
        """(runs, inputs) of 0 and 1, for the signs - and +. The first run is all ones."""
        return 1.0 - np.bitwise_count(np.arange(self.runs)[:, None] & np.array(self.columns)) % 2

    @property
    def generators(self) -> list[str]:
        """Generators that give these runs again, perhaps in another order."""
        products = words.dependent(self.columns)
        return [f"{words.spell((j,))}={words.spell(word)}" for j, word in products.items()]

    @property
    def word_lengths(self) -> dict[int, int]:
        """How many words of the defining relation have each length, from 3."""
        return aberration.word_lengths(self.columns, self.runs)

    def aliases(self, effect: Effect, *, order: int = 2) -> list[str]:
        """The other effects, of up to `order` factors, that the runs cannot tell from this one."""
        check_whole("order", order, 0)
        word = words.parse(effect, self.inputs)
        column = words.column_of(word, self.columns)
        return [
            words.spell(other)
            for size in range(min(order, self.inputs) + 1)
            for other in combinations(range(self.inputs), size)
            if other != word and words.column_of(other, self.columns) == column
        ]

    def eigenvalues(self, rho: ArrayLike) -> Floats:
        """Of the runs' correlation matrix, in the order of the Hadamard matrix's columns."""
        prior = posterior.correlations(rho, self.inputs)
        return posterior.eigenvalues(self.columns, self.runs, prior)

    def variances(self, rho: ArrayLike, effects: Sequence[Effect]) -> Floats:
        """The posterior variance of each effect, for a response of prior variance 1."""
        prior = posterior.correlations(rho, self.inputs)
        covariance = posterior.effect_covariance(
            self.columns, self.runs, prior, self._parse(effects)
        )
        return covariance.diagonal().copy()

    def assign(
        self,
        rho: ArrayLike,
        effects: Sequence[Effect] | None = None,
        *,
        criterion: str = "generalized",
        seed: int = 0,
    ) -> "Fraction":
        """This fraction with its columns dealt to the factors so as to leave the least doubt.

        The doubt is about `effects`, or without them the corners not run. It is measured by the
        "generalized" posterior variance or the "largest".
        """
        chosen = None if effects is None else list(dict.fromkeys(self._parse(effects)))
        prior = posterior.correlations(rho, self.inputs)
        loss = assignment.loss(criterion, self.runs, prior, chosen)
        best = copy(self)
        best.columns = assignment.best_order(self.columns, loss, np.random.default_rng(seed))
        return best

    def _parse(self, effects: Sequence[Effect]) -> list[Word]:
        if isinstance(effects, str) or not len(effects):
            raise InputError(f'effects must be a list such as ["A", "AB"], got {effects!r}.')
        return [words.parse(effect, self.inputs) for effect in effects]
