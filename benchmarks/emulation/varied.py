"""Test functions on the unit cube that are rough, sparse or noisy, or have many responses."""

import numpy as np

from benchmarks.emulation.standard import physical


def ridge(U):
    """A kink along an oblique plane."""
    return np.abs(U @ [1, -0.7, 0.4] - 0.3) + 0.5 * U[:, 2] ** 2


def product_of_kinks(U):
    """Sobol's g function."""
    a = np.array([0, 1, 4.5, 9, 99])
    return np.prod((np.abs(4 * U - 2) + a) / (1 + a), axis=1)


def cliff(U):
    """A jump along a curve, on a smooth slope."""
    return np.sin(2 * U[:, 0]) + U[:, 1] + 1.0 * (U[:, 1] > 0.3 + 0.5 * U[:, 0] ** 2)


def front(U):
    """A steep but smooth transition, as at ignition."""
    return np.tanh(9 * (U[:, 0] + 0.6 * U[:, 1] * U[:, 2] - 0.7)) + 0.3 * U[:, 3]


def sparse(U):
    """Four of twenty inputs matter."""
    return np.exp(U[:, 2] * U[:, 11]) * np.cos(3 * U[:, 7]) + 0.8 * U[:, 16]


def decaying(U):
    """All of fifteen inputs matter, each less than the last."""
    return 1 / (1 + U @ (0.7 ** np.arange(15)))


def resonance(U):
    """The gain of a damped oscillator."""
    mass, stiffness, damping, frequency = physical(
        U, (0.8, 1.2), (0.7, 1.5), (0.15, 0.5), (0.3, 1.6)
    )
    return 1 / np.hypot(stiffness - mass * frequency**2, damping * frequency)


def wave(U):
    """Oscillation along a diagonal."""
    return np.cos(1 + U @ [4.0, 3.0, 2.0, 1.5, 1.0])


def peak(U):
    """Two bumps on a plain."""
    near, far = (np.sum((U - centre) ** 2, axis=1) for centre in ([0.3, 0.4, 0.6], [0.8, 0.7, 0.2]))
    return np.exp(-9 * near) + 0.6 * np.exp(-16 * far)


def branin(U):
    """Branin's function, which has three equal minima."""
    a, b = physical(U, (-5, 10), (0, 15))
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def beam(U):
    """A cantilever's deflection, which spans two decades."""
    load, length, width, depth, modulus = physical(U, (1, 3), (1, 2), (1, 2), (0.6, 1.5), (1, 1.4))
    return 4 * load * length**3 / (modulus * width * depth**3)


def jittery(U):
    """A smooth response under a solver's repeatable noise."""
    noise = np.sin(1e5 * U @ [1.3, 2.9, 4.7, 6.1]) + np.sin(1e5 * U @ [5.3, 1.1, 3.7, 0.7])
    return np.sin(3 * U[:, 0]) * (1 + U[:, 1]) + U[:, 2] ** 2 + 0.03 * noise


def scarce(U):
    """Smooth, for a design of only four runs an input."""
    return np.log(1 + U[:, 0] + 2 * U[:, 1] * U[:, 2]) + np.sqrt(0.1 + U[:, 3]) * (1 + U[:, 4] / 3)


def ringing(U):
    """A damped oscillator's step response at 200 times."""
    frequency, damping, gain = physical(U, (1, 2), (0.1, 0.6), (0.5, 2))[..., None]
    t = np.linspace(0.05, 10, 200)
    return gain * (1 - np.exp(-damping * t) * np.cos(frequency * t))


def shock(U):
    """A travelling front at 40 places and 25 times."""
    speed, width, height = physical(U, (0.3, 0.9), (0.04, 0.12), (1, 2))[..., None]
    x, t = (grid.ravel() for grid in np.meshgrid(np.linspace(0, 1, 40), np.linspace(0.1, 1, 25)))
    return height / (1 + np.exp((x - speed * t) / width))


def plate(U):
    """The temperature around a movable heat source, on a 50 x 50 grid."""
    x0, y0, power, reach, slope = physical(U, (0.3, 0.7), (0.3, 0.7), (1, 3), (0.15, 0.3), (0, 1))[
        ..., None
    ]
    x, y = (grid.ravel() for grid in np.meshgrid(*[np.linspace(0, 1, 50)] * 2))
    return power / np.sqrt(1 + ((x - x0) ** 2 + (y - y0) ** 2) / reach**2) + slope * x


def unrelated(U):
    """Four responses that each depend on other inputs."""
    a, b, c, d, e, f = U.T
    return np.column_stack([np.sin(5 * a) * b, np.exp(c * d), np.abs(e - 0.4) + f, a * c + e**2])
