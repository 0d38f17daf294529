"""Small physical models on the unit cube. The default fit was tuned on these too.

They were the first held-out set, until the default fit was changed because of its results on them.
"""

import numpy as np

from benchmarks.emulation.ode import integrate
from benchmarks.emulation.standard import physical


def pipe(U):
    """Head loss by Churchill's friction factor, from laminar flow to turbulent."""
    speed, diameter, viscosity, roughness, length = physical(
        U, (0.2, 1.2), (0.02, 0.05), (2e-6, 1e-5), (1e-5, 5e-4), (8, 12)
    )
    reynolds = speed * diameter / viscosity
    turbulent = (-2.457 * np.log((7 / reynolds) ** 0.9 + 0.27 * roughness / diameter)) ** 16
    friction = 8 * ((8 / reynolds) ** 12 + (turbulent + (37530 / reynolds) ** 16) ** -1.5) ** (
        1 / 12
    )
    return friction * length / diameter * speed**2 / 19.62


def projectile(U):
    """The range of a ball under quadratic drag, in a wind."""
    speed, angle, drag, wind, height = physical(
        U, (20, 60), (0.2, 1.2), (0.002, 0.03), (-8, 8), (1, 10)
    )

    def slope(state):
        _, _, u, w = state
        resistance = drag * np.hypot(u - wind, w)
        return np.array([u, w, -resistance * (u - wind), -9.81 - resistance * w])

    start = [np.zeros(len(U)), height, speed * np.cos(angle), speed * np.sin(angle)]
    x, z, _, _ = integrate(slope, start, 0.02, 650)
    run, after = np.arange(len(U)), np.argmax(z < 0, axis=1)
    share = z[run, after] / (z[run, after] - z[run, after - 1])
    return share * x[run, after - 1] + (1 - share) * x[run, after]


def film(U):
    """A thin film's reflectance against the wavelength."""
    (wavelength,) = physical(U, (400, 900))
    index = 1.9 + 4e4 / wavelength**2
    top, bottom = (1 - index) / (1 + index), (index - 1.5) / (index + 1.5)
    phase = np.exp(4j * np.pi * index * 380 / wavelength)
    return np.abs((top + bottom * phase) / (1 + top * bottom * phase)) ** 2


def strut(U):
    """The load a tube bears: the least of yielding, buckling and wrinkling."""
    radius, wall, length, modulus, strength, quality = physical(
        U, (0.02, 0.04), (3e-4, 9e-4), (0.7, 1.8), (6e10, 8e10), (1.8e8, 3.2e8), (0.2, 0.5)
    )
    buckling = np.pi**2 * modulus * radius**2 / (2 * length**2)
    wrinkling = 0.6 * quality * modulus * wall / radius
    return 2 * np.pi * radius * wall * np.minimum.reduce([strength, buckling, wrinkling])


def exchanger(U):
    """A heat exchanger's duty: four inputs matter, and twenty sections' fouling barely does."""
    hot, cold, conductance, difference = physical(U[:, 3::6], (1, 3), (3.5, 8), (1, 8), (40, 70))
    fouling = np.delete(U, np.s_[3::6], axis=1).mean(axis=1)
    units = 1 / (hot * (1 / conductance + 0.03 * fouling))
    decay = np.exp(-units * (1 - hot / cold))
    return hot * difference * (1 - decay) / (1 - hot / cold * decay)


def fin(U):
    """The heat that a pin fin sheds."""
    transfer, conductivity, diameter, length = physical(
        U, (20, 100), (50, 400), (0.003, 0.008), (0.03, 0.12)
    )
    rate = np.sqrt(4 * transfer / (conductivity * diameter))
    return conductivity * np.pi * diameter**2 / 4 * rate * np.tanh(rate * length)


def epidemic(U):
    """The share ever infected after 120 days, on both sides of the threshold for an outbreak."""
    contact, onset, recovery, immune = physical(U, (0.15, 0.7), (0.2, 0.5), (0.1, 0.25), (0, 0.5))

    def slope(state):
        susceptible, exposed, infectious = state
        caught, ill = contact * susceptible * infectious, onset * exposed
        return np.array([-caught, caught - ill, ill - recovery * infectious])

    first = np.full(len(U), 1e-3)
    susceptible, _, _ = integrate(slope, [1 - immune, first, first], 0.5, 240)
    return 1 - immune - susceptible[:, -1]


def quench(U):
    """The time for a radiating body to cool, known only to the solver's step."""
    start, emissivity, convection = physical(U, (800, 1300), (0.2, 0.9), (10, 60))

    def slope(T):
        return -(5.67e-8 * emissivity * (T**4 - 300.0**4) + convection * (T - 300)) / 1e4

    step = 8.0
    (T,) = integrate(slope, [start], step, 150)
    return step * np.argmax(T < 500, axis=1)
