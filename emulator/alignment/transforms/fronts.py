"""Aligning several fronts, each by its own variation, so that they may move and grow apart.

A front is a rise or a fall between two flat places, so a peak has two.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emulator.alignment.field import Field
from emulator.alignment.profiles import MOST_FRONTS, Profile
from emulator.alignment.transforms.transform import Transform, along, sharing_options, with_ends
from emulator.alignment.transforms.variation import SHARES
from emulator.arrays import Floats, Mask

_WEAKEST_CUT = 1e-4
_NEGLIGIBLE_CUT = 2e-3
_LEAST_AGREEMENT = 0.6
"""The share of the runs that must show the same fronts."""
_COUNTS_TRIED = 2


@dataclass(frozen=True)
class Fronts(Transform):
    """Knots at quantiles of the variation within each of a run's `count` strongest fronts."""

    count: int
    shared: bool = True
    may_scout = False

    @classmethod
    def candidates(cls, field: Field) -> Iterator[Transform]:
        if len(field.lines) != 1:
            return
        for shared in sharing_options(field):
            profile, clearness = field.profile(0, shared), {}
            strengths = profile.fronts[1]
            for count in range(2, MOST_FRONTS + 1):
                # A count is clear if its last cut is strong and the next would be weak.
                ratios = strengths[count - 2] / (strengths[count - 1] + _NEGLIGIBLE_CUT)
                if _agreeing(profile, count).mean(axis=0).max() >= _LEAST_AGREEMENT:
                    clearness[count] = np.mean(np.log(ratios + 0.1))
            for count in sorted(clearness, key=clearness.__getitem__)[-_COUNTS_TRIED:]:
                yield cls(count, shared)

    def knots(self, field: Field) -> list[Floats]:
        profile = field.profile(0, self.shared)
        mass, owners = profile.variation(1), profile.fronts[0][self.count - 1]
        parts = [profile.quantiles(mass * (owners == k), SHARES) for k in range(self.count)]
        knots, agreeing = np.concatenate(parts, axis=-1), _agreeing(profile, self.count)
        knots[~agreeing] = np.nan
        # A channel without these fronts, as before they have formed, is aligned as a whole.
        others = agreeing.mean(axis=0) < _LEAST_AGREEMENT
        shares = np.linspace(0, 1, knots.shape[-1] + 2)[1:-1]
        if others.any():
            knots[:, others] = profile.quantiles(mass[:, others], shares, 0.02)
        return [with_ends(knots)]

    def describe(self, field: Field) -> str:
        return f"aligned at {self.count} rises and falls {along(field, self.shared)}"


def _agreeing(profile: Profile, count: int) -> Mask:
    """(runs, warps): whether a run has `count` fronts, which rise and fall as most runs' do."""
    owners, strengths = profile.fronts
    steps = profile.steps.sum(axis=2)
    rises = [np.sum(steps, axis=-1, where=owners[count - 1] == k) > 0 for k in range(count)]
    patterns = np.tensordot(2 ** np.arange(count), rises, 1)
    # A cut splits a single front if it is far weaker than usual, or weak and much like the next.
    last, following = strengths[count - 2 : count]
    usual_strength = np.median(last, axis=0)
    is_spurious = last < np.clip(3 * following, 0.02 * usual_strength, 0.2 * usual_strength)
    present = (last > _WEAKEST_CUT) & ~is_spurious
    usual = [
        np.bincount(own[seen], minlength=1).argmax()
        for own, seen in zip(patterns.T, present.T, strict=True)
    ]
    return present & (patterns == usual)
