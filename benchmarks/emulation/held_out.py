"""Problems on the unit cube that played no part in tuning the default fit. Keep it so."""

import numpy as np

from benchmarks.emulation.standard import physical


def integrate(slope, state, step, steps):
    """Classical Runge-Kutta for all runs at once; the states are (variables, runs, steps)."""
    state, states = np.array(state), []
    for _ in range(steps):
        a = slope(state)
        b = slope(state + step / 2 * a)
        c = slope(state + step / 2 * b)
        d = slope(state + step * c)
        state = state + step / 6 * (a + 2 * b + 2 * c + d)
        states.append(state)
    return np.stack(states, axis=-1)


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


def predators(U):
    """Prey and their predators, each at 120 times."""
    growth, capacity, attack, death = physical(U, (0.8, 1.2), (3, 6), (0.7, 1.1), (0.4, 0.7))

    def slope(state):
        prey, hunters = state
        eaten = attack * prey * hunters / (1 + 0.2 * prey)
        return np.array([growth * prey * (1 - prey / capacity) - eaten, eaten - death * hunters])

    return np.hstack(integrate(slope, [np.full(len(U), 2.0), np.full(len(U), 0.5)], 0.15, 120))


def spectrum(U):
    """Light through three absorption lines that shift and broaden, in 600 channels."""
    first, second, width, shift, temperature, haze = physical(
        U, (0.2, 3), (0.1, 1.5), (0.015, 0.05), (-0.03, 0.03), (0.7, 1.4), (0, 0.4)
    )[..., None]
    channel = np.linspace(0, 1, 600)
    lines = [(0.25, first), (0.55, first * np.exp(-1.5 / temperature)), (0.7, second)]
    depth = sum(size / (1 + ((channel - at - shift) / width) ** 2) for at, size in lines)
    return np.exp(-depth - haze * (1 + channel) ** 2)


def clay(U):
    """Terzaghi's pore pressure in a loaded layer, at 40 depths and 30 times."""
    consolidation, thickness, load, deeper = physical(U, (0.5, 4), (2, 5), (50, 150), (-0.5, 0.5))[
        ..., None
    ]
    z, t = (
        grid.ravel() for grid in np.meshgrid(np.linspace(0.025, 1, 40), np.geomspace(0.05, 10, 30))
    )
    pressure = 0
    for mode in range(40):
        root = np.pi * (mode + 0.5)
        size = 2 / root + deeper * 2 * (-1) ** mode / root**2
        pressure += size * np.sin(root * z) * np.exp(-(root**2) * consolidation * t / thickness**2)
    return load * pressure
