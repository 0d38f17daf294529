"""The default fit of a field: aligned if that clearly predicts left-out runs better, else plain."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt

from emulator.alignment import views
from emulator.alignment.aligned_fit import fit_aligned
from emulator.alignment.axes import Axis
from emulator.alignment.screening import screen
from emulator.arrays import Floats
from emulator.ensemble.default_fit import fit_default, is_large
from emulator.model.scaling import Scaling
from emulator.model.surface import Group
from emulator.training.data import TrainingData
from emulator.training.progress import Progress
from emulator.training.settings import Settings

LEAST_RUNS = 8
MOST_VALUES = 50_000_000
_PROMISING, _PROMISING_IF_LARGE = 0.8, 0.5
"""The screened error over the unaligned one, beyond which no aligned model is fitted."""
_CERTAIN = 0.15
"""The aligned model's error over the screened unaligned one. Below it, no other is fitted."""
_CLEARLY_BETTER = 0.85
_HARM = 1.15
_MOST_HARMED = 0.05


def applies(data: TrainingData, settings: Settings) -> bool:
    """Whether to try aligning these runs."""
    wanted = settings.automatic and (settings.align is None or settings.align)
    runs, responses = data.values.shape
    possible = responses > 1 and runs >= LEAST_RUNS and data.values.size <= MOST_VALUES
    return bool(wanted and possible and data.slopes is None)


def fit_field(
    data: TrainingData,
    responses: Floats,
    scaling: Scaling,
    axes: Sequence[Axis],
    settings: Settings,
    progress: Progress,
) -> tuple[list[Group], Scaling]:
    """Return the fitted groups of responses, and the scaling that they predict in.

    `responses` is (runs, *output shape) in the user's units. `data` holds the same runs, scaled
    response by response by `scaling`.
    """
    varying = np.flatnonzero(scaling.span)

    def unaligned() -> list[Group]:
        found = fit_default(data, settings, progress)[0]
        return [Group(varying[group.responses], group.surface) for group in found]

    fitted = np.log(responses) if scaling.log else responses
    if scaling.unknown.any():
        # Their neighbours' values stand in for these, and add no edge to be aligned.
        holes = scaling.unknown.reshape(responses.shape[1:])
        nearest = distance_transform_edt(holes, return_distances=False, return_indices=True)
        fitted = fitted[:, *nearest]
    low = float(np.nanmin(fitted))
    span = float(np.nanmax(fitted)) - low
    best = screen(data.sites, fitted, low, span, axes, is_large(data), settings.seed, progress)
    if best is None or best.ratio >= (_PROMISING_IF_LARGE if is_large(data) else _PROMISING):
        return unaligned(), scaling
    runs = (fitted - low) / span
    aligned = fit_aligned(data, runs, varying, axes, -low / span, best.recipe, settings, progress)
    if aligned is None:
        return unaligned(), scaling
    aligned = aligned.without(scaling.unknown)
    values, misses = runs.reshape(len(runs), -1), np.zeros((len(runs), len(scaling.span)))
    misses[:, aligned.varying] = np.nan_to_num(aligned.left_out[0] - values[:, aligned.varying])
    spread = np.nansum((values - np.nanmean(values, axis=0)) ** 2)
    related = views.related_axes(runs, axes)
    if len(related) < len(axes) or np.sum(misses**2) > (_CERTAIN * best.unaligned) ** 2 * spread:
        groups, plain = unaligned(), np.zeros(misses.shape)
        for group in groups:
            own = data.values[:, np.searchsorted(varying, group.responses)]
            errors = np.nan_to_num(group.surface.leave_one_out(own)[0] - own)
            plain[:, group.responses] = errors * scaling.span[group.responses] / span
        if not _is_better(misses.reshape(runs.shape) ** 2, plain.reshape(runs.shape) ** 2, related):
            return groups, scaling
    varies = np.isin(np.arange(len(scaling.span)), aligned.varying)
    whole = Scaling(np.where(varies, low, scaling.origin), span * varies, scaling.log)
    return [Group(aligned.varying, aligned)], whole


def _is_better(aligned: Floats, plain: Floats, related: list[int]) -> bool:
    """Compare two models' squared errors, of shape (runs, *output shape).

    The aligned one must be clearly better in all, and still better without its luckiest run. Along
    an axis that is not `related` lie separate quantities, and a small one must not pay for a large.
    """
    gains = (plain - aligned).reshape(len(plain), -1).sum(axis=1)
    within = (0, *(axis + 1 for axis in related))
    harmed = aligned.sum(within) > _HARM**2 * plain.sum(within) + 1e-300
    return bool(
        aligned.sum() < _CLEARLY_BETTER**2 * plain.sum()
        and gains.sum() > gains.max()
        and np.mean(harmed) <= _MOST_HARMED
    )
