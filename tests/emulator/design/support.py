"""Measures of a design, and a small space, that the tests of designs share."""

import numpy as np
from scipy.spatial.distance import pdist

import emulator
from emulator.space.space import Space
from emulator.space.variables import Input

SQUARE = Space([Input("a", 0, 1), Input("b", 0, 1)])


def boxes_hit(points, divisions):
    return len(np.unique(np.floor(points * divisions), axis=0))


def is_latin(points):
    return (np.arange(len(points)) == np.sort(np.floor(points * len(points)), axis=0).T).all()


def projection_sum(points, offset=0.0):
    gaps = [pdist(column[:, None]) + offset for column in points.T]
    return np.sum(np.prod(gaps, axis=0) ** -2.0)


def fitted(function, points, space=SQUARE):
    return emulator.fit(points, {"y": function(points)}, domain=space)
