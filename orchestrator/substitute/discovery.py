"""Emulating the numbers that vary between runs, and that the study does not declare."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices, Mask, blocks
from emulator.fitting.further import fit_in_own_units
from emulator.model.model import Model

MOST_EMULATED = 500_000
"""The most numbers that are emulated without the study reading them."""
WORST_ERROR = 0.5
"""A number is unpredictable if its cross-validated error is above this share of its spread."""
_ROUNDING = 0.45
"""An error below this share of the last printed digit is little more than rounding gives, 0.29."""
_SLIGHT = 0.01
"""A number that most runs share is written if its error is below this share of that number."""
_PROMISING = 0.85
_CHANCE = 0.25
"""Where fewer than this share of a column's numbers seem predictable, they do so by chance."""
_LONG_COLUMN, _OWN_FITS, _MOST_DOUBTFUL, _MOST_ALIGNED = 8, 8, 2000, 20_000

Fitter = Callable[[Floats, bool], Model]
"""Fits responses of shape (runs, responses). The flag says whether it may align them."""


class Numbers(NamedTuple):
    """The numbers to emulate. See `Column` for the flags."""

    values: Floats
    """Of shape (runs, numbers), with NaN where missing."""
    columns: Indices
    """Which column each is in."""
    is_field: Mask
    is_needed: Mask
    units: Floats
    """The step of each one's last printed digit."""


class Discovery(NamedTuple):
    """The emulators, and for each number its response among all of theirs, or -1."""

    models: list[Model]
    responses: Indices
    errors: Floats
    """Cross-validated, over the spread. A field's numbers share one."""
    is_over_limit: Mask


def fingerprints(values: Floats) -> Indices:
    """A hash of each column of a matrix. Equal columns have equal hashes."""
    found = np.zeros(values.shape[1], np.uint64)
    for row in values:
        bits = np.where(np.isnan(row), np.nan, row + 0.0).view(np.uint64)
        found = (found ^ bits ^ (bits >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        found ^= found >> np.uint64(32)
    return found.view(np.int64)


def discover(numbers: Numbers, sites: Floats, fit: Fitter) -> Discovery:
    """Fit emulators, and keep the responses that they predict. `sites` are the runs' predictors."""
    return _Search(numbers, sites, fit).run()


@dataclass
class _Search:
    numbers: Numbers
    sites: Floats
    fit: Fitter
    models: list[Model] = field(default_factory=list)

    def run(self) -> Discovery:
        numbers, rough = self.numbers, self._rough_errors()
        is_promising = self._judged(rough, _PROMISING)[0]
        _, firsts, twins = np.unique(
            fingerprints(numbers.values), return_index=True, return_inverse=True
        )
        is_first = np.zeros(len(twins), bool)
        is_first[firsts] = True
        is_over = self._over_limit(is_first & is_promising & ~numbers.is_needed)
        wanted = np.zeros(len(twins), bool)
        wanted[firsts[twins[is_promising & ~is_over]]] = True
        doubtful = np.flatnonzero(is_first & ~wanted & ~is_over)
        if len(doubtful) > _MOST_DOUBTFUL:
            doubtful = doubtful[self._lengths[doubtful] < _LONG_COLUMN][:_MOST_DOUBTFUL]
        responses, errors, count = np.full(len(twins), -1), np.full(len(twins), np.inf), 0
        for chosen, is_field in self._batches(np.flatnonzero(wanted), doubtful):
            values = numbers.values[:, chosen]
            if is_field:
                model = self.fit(values, len(chosen) <= _MOST_ALIGNED)
            else:
                model = fit_in_own_units(values, lambda unit: self.fit(unit, False))
            self.models.append(model)
            responses[chosen] = count + np.arange(len(chosen))
            errors[chosen] = np.sqrt(np.nanmean((model.loo().mean - values) ** 2, axis=0))
            count += len(chosen)
        responses, errors = responses[firsts[twins]], errors[firsts[twins]]
        is_good, shares = self._judged(np.where(responses < 0, rough, errors), WORST_ERROR)
        responses[~is_good] = -1
        return Discovery(self.models, responses, shares, is_over & (responses < 0))

    @cached_property
    def _spreads(self) -> Floats:
        values = self.numbers.values
        parts = blocks(values.shape[1], len(values))
        return np.concatenate([np.nanstd(values[:, own], axis=0) for own in parts])

    @cached_property
    def _usual_sizes(self) -> Floats:
        """The magnitude of the value that over half the runs have, or 0 if there is none."""
        values = np.sort(self.numbers.values, axis=0)
        counts = np.count_nonzero(~np.isnan(values), axis=0)
        middle = np.take_along_axis(values, counts[None] // 2, axis=0)[0]
        return np.where(2 * (values == middle).sum(axis=0) > counts, np.abs(middle), 0)

    @cached_property
    def _lengths(self) -> Indices:
        """The length of each number's column."""
        return np.bincount(self.numbers.columns)[self.numbers.columns]

    def _by_column(self, weights: Floats | Mask) -> Floats:
        """For each number, the sum of `weights` over its column."""
        return np.bincount(self.numbers.columns, weights).astype(float)[self.numbers.columns]

    def _judged(self, errors: Floats, worst: float) -> tuple[Mask, Floats]:
        """Which numbers to write, given their RMS errors, and those errors over their spreads."""
        numbers, own = self.numbers, errors / self._spreads
        scale = self._by_column(self._spreads)
        pooled = np.sqrt(
            self._by_column((errors / scale) ** 2) / self._by_column((self._spreads / scale) ** 2)
        )
        is_good = (own <= worst) | (errors <= _ROUNDING * numbers.units)
        is_good |= errors < _SLIGHT * self._usual_sizes
        is_chance = self._by_column(is_good) < (_CHANCE + (worst > WORST_ERROR) / 4) * self._lengths
        is_good &= ~(is_chance & (self._lengths >= _LONG_COLUMN))
        # A hole in a field would be worse than a number that is small beside the field's spread.
        is_good |= numbers.is_field & (pooled <= worst)
        return is_good | numbers.is_needed, np.where(numbers.is_field, pooled, own)

    def _rough_errors(self) -> Floats:
        """Each number's least leave-one-out error under a few fixed kernels.

        It is cheap, and keeps noise out of the fits of the numbers that can be predicted. The
        residuals are K^-1 y / diag(K^-1) (Rasmussen and Williams, 2006, equation 5.12).
        """
        values, squares = self.numbers.values, cdist(self.sites, self.sites, "sqeuclidean")
        kernels = [10 + np.exp(-squares / (scale * squares.mean())) for scale in (0.3, 3, 30)]
        inverses = [np.linalg.inv(kernel + 1e-5 * np.eye(len(kernel))) for kernel in kernels]
        errors = np.full(values.shape[1], np.inf)
        for own in blocks(values.shape[1], len(values)):
            centred = values[:, own] - np.nanmean(values[:, own], axis=0)
            for inverse in inverses:
                residuals = inverse @ np.nan_to_num(centred) / inverse.diagonal()[:, None]
                found = np.sqrt(np.nanmean((residuals + 0 * centred) ** 2, axis=0))
                errors[own] = np.minimum(errors[own], found)
        return errors

    def _over_limit(self, counted: Mask) -> Mask:
        """The numbers of the longest columns, if the `counted` ones are too many."""
        sizes = np.bincount(self.numbers.columns, counted)
        order = np.argsort(sizes, kind="stable")
        too_long = order[np.cumsum(sizes[order]) > MOST_EMULATED]
        return np.isin(self.numbers.columns, too_long) & ~self.numbers.is_needed

    def _batches(self, wanted: Indices, doubtful: Indices) -> list[tuple[Indices, bool]]:
        """The numbers to fit together, and whether they are a field.

        The longest columns get fits of their own, and so do single numbers if they are few.
        """
        columns = self.numbers.columns[wanted]
        sizes = np.bincount(columns)
        longest = [c for c in np.argsort(-sizes)[:_OWN_FITS] if sizes[c] >= _LONG_COLUMN]
        batches = [wanted[columns == column] for column in longest]
        found = [(own, bool(self.numbers.is_field[own[0]])) for own in batches]
        for rest in (wanted[~np.isin(columns, longest)], doubtful):
            parts = np.split(rest, len(rest)) if 0 < len(rest) <= _OWN_FITS else [rest]
            found += [(own, False) for own in parts if len(own)]
        return found
