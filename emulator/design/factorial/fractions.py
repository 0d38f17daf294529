"""Two-level fractional factorial designs, with their aliases and posterior variances."""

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
    """Make a two-level fractional factorial design, on the levels 0 and 1.

    Use it to screen many inputs for those that matter. It cannot see curvature, so follow it with a
    space-filling design. `Fraction` takes the same arguments, and also describes the aliasing.

    Parameters
    ----------
    runs : int
        The number of points: a power of 2, above `inputs` and at most 2^inputs.
    inputs : int
        The number of inputs, or factors. They are lettered A to Z (with I), and then a to z.
    generators : sequence of str, optional
        The defining relation, such as `["D=AB", "E=AC"]`: one generator for each halving of the
        full factorial. By default a fraction of minimum aberration is searched for.
    seed : int, default 0
        Seeds that search.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points. Every value is 0 or 1.

    Raises
    ------
    InputError
        If `runs` is not such a power of 2, or the generators are malformed, are not independent,
        make two factors equal or give another number of runs.

    Examples
    --------
    >>> from emulator import design
    >>> design.fraction(4, 3, generators=["C=AB"]).astype(int).tolist()
    [[1, 1, 1], [0, 1, 0], [1, 0, 0], [0, 0, 1]]
    """
    return Fraction(runs, inputs, generators=generators, seed=seed).points


class Fraction:
    """A regular two-level fractional factorial, and what its runs can and cannot tell apart.

    The factors are lettered A to Z (with I), and then a to z. An effect is written by its letters,
    as `"AC"`, or by its factors' positions, as `(0, 2)`. The mean is `""`.

    Parameters
    ----------
    runs : int
        The number of points: a power of 2, above `inputs` and at most 2^inputs.
    inputs : int
        The number of inputs, or factors.
    generators : sequence of str, optional
        The defining relation, such as `["D=AB", "E=AC"]`: one generator for each halving of the
        full factorial. By default a fraction of minimum aberration is searched for.
    seed : int, default 0
        Seeds that search.

    Attributes
    ----------
    runs : int
        The number of points.
    inputs : int
        The number of factors.
    columns : tuple of int
        Each factor's column in the Hadamard matrix of order `runs`.

    Raises
    ------
    InputError
        If `runs` is not such a power of 2, or the generators are malformed, are not independent,
        make two factors equal or give another number of runs.

    Notes
    -----
    The methods that take `rho` follow Mitchell, Morris and Ylvisaker (1995). The response has a
    Gaussian process prior with a known mean and variance 1. The correlation between two runs is the
    product of rho_j over the factors j in which they differ.

    Examples
    --------
    >>> from emulator.design import Fraction
    >>> design = Fraction(8, 5, generators=["C=AB", "E=CD"])
    >>> design.aliases("C")
    ['AB', 'DE']
    >>> design.variances(0.5, ["A", "C"]).round(4).tolist()
    [0.0257, 0.032]

    Let the factor that matters least, E, take the most aliased column:

    >>> design.assign([0.1, 0.2, 0.3, 0.4, 0.5]).aliases("E")
    ['AD', 'BC']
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
            columns = aberration.minimum_aberration(runs, inputs, np.random.default_rng(seed))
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
        """The runs, as an array of shape (runs, inputs).

        The values 0 and 1 stand for the signs - and +. The first run is all ones.
        """
        return 1.0 - np.bitwise_count(np.arange(self.runs)[:, None] & np.array(self.columns)) % 2

    @property
    def generators(self) -> list[str]:
        """Generators, such as `["D=AB"]`, that give these runs again, perhaps in another order."""
        products = words.dependent(self.columns)
        return [f"{words.spell((j,))}={words.spell(word)}" for j, word in products.items()]

    @property
    def word_lengths(self) -> dict[int, int]:
        """The word length pattern: the number of words in the defining relation, by length from 3.

        The least length that has a word is the fraction's resolution.
        """
        return aberration.word_lengths(self.columns, self.runs)

    def aliases(self, effect: Effect, *, order: int = 2) -> list[str]:
        """List the other effects that the runs cannot tell from this one.

        Parameters
        ----------
        effect : str or sequence of int
            An effect, such as `"AC"` or `(0, 2)`.
        order : int, default 2
            The most factors that a listed effect may have.

        Returns
        -------
        list of str
            The aliases, in letters, shortest first.

        Raises
        ------
        InputError
            If the effect repeats a factor or names one that the fraction lacks.
        """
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
        """Compute the eigenvalues of the prior correlation matrix of the runs.

        Parameters
        ----------
        rho : float or array_like of shape (inputs,)
            The prior correlation between two runs that differ in one factor alone, from 0 to just
            under 1. Nearer 1 means that the factor matters less.

        Returns
        -------
        ndarray of shape (runs,)
            The eigenvalues, in the order of the Hadamard matrix's columns, which are the
            eigenvectors.

        Raises
        ------
        InputError
            If `rho` is out of range or has another shape.
        """
        prior = posterior.correlations(rho, self.inputs)
        return posterior.eigenvalues(self.columns, self.runs, prior)

    def variances(self, rho: ArrayLike, effects: Sequence[Effect]) -> Floats:
        """Compute the posterior variance of each effect, for a response of prior variance 1.

        Parameters
        ----------
        rho : float or array_like of shape (inputs,)
            The prior correlation between two runs that differ in one factor alone, from 0 to just
            under 1. Nearer 1 means that the factor matters less.
        effects : sequence of str, or of sequences of int
            The effects, such as `["A", "AB"]`.

        Returns
        -------
        ndarray of shape (len(effects),)
            The variances that remain once the fraction has been run.

        Raises
        ------
        InputError
            If `rho` or an effect is not valid, or `effects` is empty or a single string.

        Notes
        -----
        An effect is the average, over all corners, of the response times its factors' signs. Its
        prior variance V is the product of (1 - rho_j) / 2 over its own factors and (1 + rho_j) / 2
        over the others. After N runs that falls to V - N V^2 / lambda, where lambda is the
        eigenvalue that the effect shares with its aliases.
        """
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
        """Assign the factors to this fraction's columns so as to minimise the posterior variance.

        Parameters
        ----------
        rho : float or array_like of shape (inputs,)
            The prior correlation between two runs that differ in one factor alone, from 0 to just
            under 1. Nearer 1 means that the factor matters less.
        effects : sequence of str, or of sequences of int, optional
            The effects to estimate, such as `["A", "AB"]`. By default the aim is to predict the
            response at the corners that are not run.
        criterion : {"generalized", "largest"}, default "generalized"
            Whether to minimise the determinant of the posterior covariance, or the largest
            posterior variance. Without `effects`, "largest" allows at most 16 factors.
        seed : int, default 0
            Seeds the search among more than 7 factors.

        Returns
        -------
        Fraction
            A new fraction with the same columns in another order. The factors keep their letters.

        Raises
        ------
        InputError
            If `rho`, an effect or `criterion` is not valid.

        Notes
        -----
        Up to 7 factors, every assignment is tried. Beyond that, pairs are swapped from several
        starts, which may miss the best.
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
