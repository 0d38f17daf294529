"""Small fields that move or scale. Each function takes points of the unit cube in three inputs."""

import warnings
from functools import cache

import numpy as np
import xarray as xr

import emulator
from emulator.alignment.axes import axes_of
from emulator.alignment.field import Field

RUNS = emulator.design.maximin_lhs(24, 3)
NEW = np.random.default_rng(1).uniform(0.05, 0.95, (40, 3))
PLACES = np.linspace(0, 1, 120)
NODES = np.random.default_rng(2).random((400, 2))


def inputs(U, axes=1):
    return U.T.reshape(3, -1, *[1] * axes)


def front(U, x=PLACES):
    place, width, height = inputs(U)
    return (1 + height) / (1 + np.exp((0.25 + 0.5 * place - x) / (0.012 + 0.01 * width)))


def two_peaks(U):
    first, second, height = inputs(U)
    left, right = (PLACES - 0.15 - 0.2 * first) / 0.04, (PLACES - 0.6 - 0.25 * second) / 0.04
    return np.exp(-(left**2)) + (0.3 + 1.5 * height) * np.exp(-(right**2))


def ringing(U):
    frequency, damping, delay = inputs(U)
    phase = (25 + 20 * frequency) * np.maximum(PLACES - 0.05 * delay, 0)
    return 1 - np.exp(-(0.04 + 0.02 * damping) * phase) * np.cos(phase)


def late_front(U):
    """The front lies beyond the axis in a quarter of the runs."""
    return front(U, 0.65 * PLACES) + 0.05 * PLACES


def beam(U):
    load, length, depth = inputs(U)
    return -(1 + 9 * load) * (1 + 3 * length) ** 3 / (1 + 3 * depth) ** 3 * PLACES[::4] ** 2


def spot(U, x, y):
    centre_x, centre_y, power = inputs(U, np.ndim(x))
    squares = (x - 0.3 - 0.4 * centre_x) ** 2 + (y - 0.3 - 0.4 * centre_y) ** 2
    return (1 + power) / (1 + squares / 0.1**2)


def grid(U):
    return spot(U, np.linspace(0, 1, 26)[:, None], np.linspace(0, 1, 22))


def mesh(U):
    values = spot(U, *NODES.T)[..., None] * [1, 2]
    coordinates = {"x": ("node", 3 * NODES[:, 0]), "y": ("node", NODES[:, 1] - 5)}
    return xr.DataArray(values, coordinates, ("run", "node", "load"))


def volume(U):
    centres, lines = (
        0.35 + 0.3 * inputs(U, 3),
        np.ix_(*(np.linspace(0, 1, n) for n in (12, 11, 10))),
    )
    return np.exp(-sum((x - centre) ** 2 for x, centre in zip(lines, centres, strict=True)) / 0.03)


def travelling(U):
    """A front at each of five times, which are the last axis."""
    speed, width, height = inputs(U, 2)
    front_place = (0.3 + 0.5 * speed) * np.linspace(0.2, 1, 5)
    return (1 + height) / (1 + np.exp((PLACES[::2, None] - front_place) / (0.02 + 0.01 * width)))


FIELDS = {
    function.__name__: function
    for function in (front, two_peaks, ringing, late_front, beam, grid, mesh, volume, travelling)
}


@cache
def fitted(name, align=None):
    return emulator.fit(RUNS, FIELDS[name](RUNS), domain=(0, 1), align=align)


def fit_despite_gaps(Y, **settings):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "y has missing values")
        return emulator.fit(RUNS, Y, domain=(0, 1), **settings)


def error(predicted, truth):
    truth = np.asarray(truth)
    return np.sqrt(np.nanmean((predicted - truth) ** 2) / np.nanvar(truth, axis=0).mean())


def field_of(Y, moving):
    values = np.asarray(Y)
    scaled = (values - np.nanmin(values)) / (np.nanmax(values) - np.nanmin(values))
    return Field.of(scaled, axes_of("y", Y, values.shape[1:]), moving)
