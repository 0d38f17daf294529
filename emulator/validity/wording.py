"""A zone's cuts in the user's own names and units."""

import numpy as np

from emulator.arrays import Floats
from emulator.space.predictors import Coordinates, Predictor
from emulator.space.zones import INSIDE


def in_words(cuts: Floats, coordinates: Coordinates, members: Floats) -> str:
    """Such as "load > 0.6 and metal = tin". `members` are some points of the zone.

    A cut across several inputs has no short form, so the most central member stands for it.
    """
    predictors, phrases, mixed = coordinates.predictors, [], set()
    for cut in cuts:
        used = np.flatnonzero(cut[:-1]).tolist()
        if len(used) == 1 and used[0] < len(predictors):
            slope = cut[used[0]]
            edge = (INSIDE - cut[-1]) / slope
            phrases.append(_bound(coordinates, predictors[used[0]], edge, slope > 0))
        else:
            mixed |= {j % len(predictors) for j in used}
    if columns := sorted(mixed):
        sites = coordinates.sites(members)[:, columns]
        central = np.sum((sites - sites.mean(axis=0)) ** 2, axis=1).argmin()
        shown = coordinates.space.shown(members[central])
        names = dict.fromkeys(predictors[j].source for j in columns)
        phrases.append("around " + ", ".join(f"{name} = {_text(shown[name])}" for name in names))
    return " and ".join(phrases)


def _bound(coordinates: Coordinates, predictor: Predictor, edge: float, above: bool) -> str:
    name = predictor.source
    if predictor.category is None:
        value = predictor.origin + predictor.span * edge
        # Three digits of the range, however far from zero that lies.
        digits = 3 if predictor.log else 3 + int(np.log10(max(abs(value / predictor.span), 1)))
        value = float(f"{np.exp(value) if predictor.log else value:.{digits}g}")
        return f"{name} {'>' if above else '<'} {value:.15g}"
    levels = coordinates.space.inputs[coordinates.space.names.index(name)].categories
    if above or len(levels) == 2:
        return f"{name} = {levels[predictor.category if above else 0]}"
    return f"{name} is not {levels[predictor.category]}"


def _text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.4g}"
