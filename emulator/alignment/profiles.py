"""The runs along one axis, smoothed and refined so that features can be located between nodes."""

from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from emulator.arrays import Floats, Indices, Mask

MOST_FRONTS = 8
_FINE_POINTS = 1200
_MOST_FINE_VALUES = 400_000
_NOISE_SHARE = 0.3
"""Curves are smoothed until noise makes at most this share of their total variation."""
_WIDTHS = (0.7, 1, 1.5, 2, 3, 4.5, 7, 10, 15)


class Profile:
    """Curves of shape (runs, warps, members, nodes). The members of a warp move together."""

    def __init__(self, places: Floats, curves: Floats, inside: Mask | None = None) -> None:
        count = len(places)
        refinement = max(1, min(4, _FINE_POINTS // count, _MOST_FINE_VALUES // curves.size))
        fine = np.linspace(0, count - 1, refinement * (count - 1) + 1)
        self.places = np.interp(fine, np.arange(count), places)
        self.curves, noise = _smoothed(curves)
        if refinement > 1:
            with np.errstate(all="ignore"):  # Slopes in a far tail underflow.
                self.curves = PchipInterpolator(places, self.curves, axis=-1)(self.places)
        self._noise = 2 * noise / refinement
        self.inside = None if inside is None else inside[..., fine.round().astype(int)]

    @cached_property
    def steps(self) -> Floats:
        """Each curve's change over each cell. A change within the noise is shrunk towards zero."""
        steps = np.diff(self.curves)
        if self._noise:
            strength = np.square(np.square(steps / self._noise))
            steps *= strength / (strength + 1)
        return steps if self.inside is None else steps * self.inside[..., 1:]

    def variation(self, power: int) -> Floats:
        """(runs, warps, cells): |slope|^power integrated over each cell, for all members."""
        widths = np.diff(self.places)
        slopes = np.abs(self.steps) / widths
        slopes /= slopes.max(axis=(2, 3), keepdims=True) + 1e-300
        return np.sum(raised(slopes, power), axis=2) * widths

    @cached_property
    def fronts(self) -> tuple[list[Indices], Floats]:
        """Each curve cut into 1, 2, ... fronts, at the valleys of its |slope|.

        Returns the front that each cell belongs to after each cut, and each cut's strength as
        (cuts, runs, warps). The strongest cut is made first: a deep valley with much variation on
        both sides. The strength is the smaller side's share of the variation, times the depth.
        """
        mass = self.variation(1)
        slope = mass / np.diff(self.places)
        slope /= slope.max(axis=-1, keepdims=True) + 1e-300
        before = (mass.cumsum(axis=-1) - mass) / (mass.sum(axis=-1, keepdims=True) + 1e-300)
        valleys = np.zeros(mass.shape, dtype=bool)
        valleys[..., 1:-1] = slope[..., 1:-1] <= np.minimum(slope[..., :-2], slope[..., 2:])
        cells = np.arange(mass.shape[-1])
        owners, strengths = [np.zeros(mass.shape, dtype=np.int8)], []
        low, high = np.zeros(mass.shape), np.ones(mass.shape)
        for _ in range(MOST_FRONTS):
            # The offset restarts a running maximum at each front.
            offset = 2.0 * owners[-1]
            left = np.maximum.accumulate(slope + offset, axis=-1) - offset
            right = np.maximum.accumulate((slope - offset)[..., ::-1], axis=-1)[..., ::-1] + offset
            depth = 1 - slope / (np.minimum(left, right) + 1e-12)
            scores = np.minimum(before - low, high - before) * depth * valleys
            cut = scores.argmax(axis=-1)[..., None]
            strengths.append(np.take_along_axis(scores, cut, -1)[..., 0])
            at_cut, after = np.take_along_axis(before, cut, -1), cells >= cut
            low = np.where(after, np.maximum(low, at_cut), low)
            high = np.where(after, high, np.minimum(high, at_cut))
            owners.append(owners[-1] + after)
        return owners, np.array(strengths)  # type: ignore[return-value]

    def quantiles(self, mass: Floats, shares: Floats, floor: float = 1e-9) -> Floats:
        """(runs, warps, shares): the places before which these shares of each curve's mass lie.

        `mass` is (runs, warps, cells). The share `floor` is spread evenly over the axis.
        """
        totals = np.concatenate([np.zeros((*mass.shape[:2], 1)), mass.cumsum(axis=-1)], axis=-1)
        totals = (1 - floor) * totals / (totals[..., -1:] + 1e-300) + floor * self.places
        totals /= totals[..., -1:]
        # Offsets put the curves end to end, so that one search serves them all.
        offsets = 2.0 * np.arange(totals[..., 0].size).reshape(*mass.shape[:2], 1)
        places = np.tile(self.places, offsets.size)
        return np.interp(shares + offsets, (totals + offsets).ravel(), places)


def raised(values: Floats, power: int) -> Floats:
    """A whole power by multiplication, which is far quicker than `**` on tiny values."""
    result = values
    for _ in range(power - 1):
        result = result * values
    return result


def _smoothed(curves: Floats) -> tuple[Floats, float]:
    """The curves with their noise smoothed away, and the noise left in a step between nodes.

    A fourth difference of white noise has 70 times its variance, and of a smooth curve almost none.
    """
    sample = curves.reshape(-1, curves.shape[-1])
    sample = sample[:: max(1, sample.size // 50_000)]
    noise = np.median(np.abs(np.diff(sample, 4))) / 0.6745 / np.sqrt(70)
    left, width, smooth = np.sqrt(2) * noise, 0.0, sample
    for wider in _WIDTHS:
        if 0.8 * left <= _NOISE_SHARE * np.abs(np.diff(smooth)).mean():
            break
        # The derivative of white noise under a Gaussian filter has variance 1 / (4 sqrt(pi) w^3).
        width, left = wider, noise / np.sqrt(4 * np.sqrt(np.pi) * wider**3)
        smooth = gaussian_filter1d(sample, width, mode="nearest")
    smooth = gaussian_filter1d(curves, width, mode="nearest") if width else curves
    return smooth, float(left) if left > 1e-9 * np.ptp(sample) else 0.0
