"""Ten curves and fields whose features move or scale. The alignment was tuned on these.

Each function takes points of the unit cube, and returns an array with a row for each.
"""

import numpy as np
from scipy.special import erfc

from benchmarks.emulation.ode import integrate
from benchmarks.emulation.standard import physical


def runaway(U):
    """The temperature of a reacting mixture, which jumps after a long induction."""
    start, heat, rate, loss = physical(U, (-0.6, 0.6), (5, 8), (0.6, 1.4), (0, 0.15))

    def slope(state):
        temperature, fuel = state
        burning = rate * fuel * np.exp(temperature / (1 + temperature / 10)) / 6
        return np.array([heat * burning - loss * temperature, -burning])

    history = integrate(slope, [start, np.ones(len(U))], 6 / 1200, 1200)[0]
    return np.column_stack([start, history[:, 3::4]])


def breakthrough(U):
    """A tracer pulse that passes a well."""
    ranges = (0.6, 1.4), (0.002, 0.01), (1, 2), (0, 0.3)
    speed, dispersion, retardation, decay = physical(U, *ranges)[..., None]
    time = np.linspace(0.02, 5, 300)
    exponent = (1 - speed * time / retardation) ** 2 / (4 * dispersion * time / retardation)
    return np.exp(-exponent - decay * time) / np.sqrt(4 * np.pi * dispersion * time * retardation)


def bode(U):
    """The frequency response of a mass with a tuned damper: two peaks that move apart."""
    ranges = (0.7, 1.5), (0.15, 0.4), (0.15, 0.3), (0.03, 0.08)
    main_spring, spring, mass, damping = physical(U, *ranges)[..., None]
    omega = np.linspace(0.3, 2.2, 400)
    link = spring + 0.4j * omega * damping
    damper = link - mass * omega**2
    main = main_spring + link + 1j * omega * damping - omega**2
    return np.abs(damper / (main * damper - link**2))


def outbreak(U):
    """The infectious share of a population over 250 days, in an SEIR model."""
    reproduction, infectious_days, log_seed, latent_days = physical(
        U, (1.6, 4), (4, 9), (-5, -3), (2, 6)
    )

    def slope(state):
        susceptible, exposed, infectious = state
        caught, onset = (
            reproduction / infectious_days * susceptible * infectious,
            exposed / latent_days,
        )
        return np.array([-caught, caught - onset, onset - infectious / infectious_days])

    seed = 10**log_seed
    history = integrate(slope, [1 - seed, np.zeros(len(U)), seed], 0.5, 500)[2]
    return np.column_stack([seed, history[:, 1::2]])


def cantilever(U):
    """The deflection along a beam, whose size is a power law in five inputs."""
    ranges = (100, 1000), (0.5, 2), (50e9, 210e9), (0.02, 0.06), (0.02, 0.08), (0, 1)
    load, length, modulus, width, height, at_tip = physical(U, *ranges)[..., None]
    x = np.linspace(0, 1, 50)
    point_load, even_load = x**2 * (3 - x) / 6, x**2 * (6 - 4 * x + x**2) / 24
    stiffness = modulus * width * height**3 / 12
    return -load * length**3 / stiffness * (at_tip * point_load + (1 - at_tip) * even_load)


def shock_tube(U):
    """The density in Sod's shock tube: a fan, a contact and a shock."""
    ranges = (5, 14), (4, 10), (1.3, 1.67), (0.42, 0.58)
    pressure, density, gamma, diaphragm = physical(U, *ranges)[..., None]
    x, time = np.linspace(0, 1, 400), 0.15
    sound, ratio = np.sqrt(gamma * pressure / density), (gamma - 1) / (gamma + 1)

    def behind_shock(p):
        return (p - 1) * np.sqrt(2 / ((gamma + 1) * (p + ratio)))

    def behind_fan(p):
        return 2 * sound / (gamma - 1) * (1 - (p / pressure) ** ((gamma - 1) / (2 * gamma)))

    # Bisect for the pressure at which the gas has one speed behind both waves.
    middle, step = (1 + pressure) / 2, (pressure - 1) / 2
    for _ in range(60):
        step = step / 2
        middle = middle + step * np.sign(behind_fan(middle) - behind_shock(middle))
    shocked = (middle + ratio) / (ratio * middle + 1)
    expanded = density * (middle / pressure) ** (1 / gamma)
    shock_speed = np.sqrt(gamma * (1 + (gamma + 1) / (2 * gamma) * (middle - 1)))
    fan = np.maximum(2 / (gamma + 1) - ratio * (x - diaphragm) / (time * sound), 0)
    contact = erfc((diaphragm + behind_shock(middle) * time - x) / 0.01) / 2
    shock = erfc((diaphragm + shock_speed * time - x) / 0.004) / 2
    left = np.clip(density * fan ** (2 / (gamma - 1)), expanded, density)
    return left + (shocked - expanded) * contact + (1 - shocked) * shock


def ringing(U):
    """A delayed step response that rings for four to nine cycles."""
    ranges = (2.5, 5.5), (0.03, 0.12), (0.8, 1.5), (0, 0.6)
    omega, damping, gain, delay = physical(U, *ranges)[..., None]
    phase = omega * np.maximum(np.linspace(0, 10, 500) - delay, 0)
    return gain * (1 - np.exp(-damping * phase) * np.cos(phase))


def discharge(U):
    """A battery's voltage, which falls to its cut-off when it is empty."""
    ranges = (0.8, 1.6), (0.8, 1.2), (0.05, 0.15), (15, 35)
    current, capacity, resistance, knee = physical(U, *ranges)[..., None]
    charge = 1 - current / capacity * np.linspace(0, 1.6, 300)
    volts = 3.4 + 0.7 * charge - current * resistance - np.exp(-knee * np.maximum(charge, -0.1))
    return np.maximum(volts, 2.5)


def dose(U):
    """A drug's concentration over a day: a smooth curve that mainly scales."""
    absorption, clearance, volume = physical(U, (0.8, 3), (0.05, 0.3), (10, 40))[..., None]
    hours = np.linspace(0, 24, 100)
    curve = np.exp(-clearance * hours) - np.exp(-absorption * hours)
    return 100 / volume * absorption / (absorption - clearance) * curve


def hot_spot(U):
    """A plate's temperature around a moving source, on a 48 x 40 grid."""
    ranges = (0.25, 0.75), (0.25, 0.75), (1, 3), (0.05, 0.1)
    centre_x, centre_y, power, width = physical(U, *ranges)[..., None, None]
    x, y = np.linspace(0, 1, 48)[:, None], np.linspace(0, 1, 40)
    return power * (1 + 0.3 * x) / (1 + (np.hypot(x - centre_x, y - centre_y) / width) ** 2)
