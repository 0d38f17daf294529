"""Aligning a front that lies beyond the axis in some runs, as a late ignition does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emulator.alignment.field import Field
from emulator.alignment.transforms.transform import Transform, along
from emulator.alignment.transforms.variation import SHARES
from emulator.arrays import Floats, Mask

_FAINT = 0.1
"""A run lacks the front if its steepest slope is under this share of a typical front's."""
_CUT_OFF = 0.15
"""A front is cut off if its slope at an end of the axis is over this share of its steepest."""
_LEAST_WHOLE = 0.4


@dataclass(frozen=True)
class Departing(Transform):
    """Knots on the steepest front, in the runs that show all of it. An end that it leaves by moves.

    The other runs' knots are extrapolated from these, and may lie beyond that end.
    """

    may_scout = False

    @classmethod
    def candidates(cls, field: Field) -> Iterator[Transform]:
        if len(field.lines) == 1 and 0 < _departures(field).any(axis=0).mean() <= 1 - _LEAST_WHOLE:
            yield cls()

    def knots(self, field: Field) -> list[Floats]:
        profile, departures = field.profile(0, shared=True), _departures(field)
        front = profile.quantiles(profile.variation(2), SHARES)[:, 0]
        if (gone := departures.any(axis=0)).mean() <= 1 - _LEAST_WHOLE / 2:
            front[gone] = np.nan
        # A moving end keeps its distance from the front, and never comes inside the axis.
        first, last = np.zeros(len(front)), np.ones(len(front))
        if departures[0].any():
            first = front[:, 0] - np.nanmax(front[:, 0])
        if departures[1].any():
            last = front[:, -1] - np.nanmin(front[:, -1]) + 1
        return [np.column_stack([first, front, last])[:, None]]

    def describe(self, field: Field) -> str:
        return f"aligned by a front that some of them lack {along(field, True)}"


def _departures(field: Field) -> Mask:
    """(2, runs): whether a run's front has left by the start of the axis, or by its end."""
    profile = field.profile(0, shared=True)
    slopes = np.linalg.norm(profile.steps[:, 0], axis=1) / np.diff(profile.places)
    steepest = slopes.max(axis=1)
    faint = steepest < _FAINT * np.quantile(steepest, 0.7)
    is_late = slopes.argmax(axis=1) > slopes.shape[1] / 2
    cut_off = np.transpose(slopes[:, [0, -1]]) > _CUT_OFF * steepest
    # An end at which most of the runs are steep is where they begin or finish, and not a cut.
    cut_off &= (np.mean(cut_off[:, ~faint], axis=1) < 0.5)[:, None]
    return np.where(faint, [~is_late, is_late], cut_off)
