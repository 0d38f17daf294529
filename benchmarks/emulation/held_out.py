"""Physical models on the unit cube that played no part in tuning the default fit.

Their results are published, so they are not unseen. If the fit is ever changed because of them,
move them to a tuned set, as was done with `engineering`, and write new ones.
"""

import numpy as np

from benchmarks.emulation.ode import integrate
from benchmarks.emulation.standard import physical


def solar(U):
    """A solar cell's greatest power, by the single-diode model with both resistances."""
    light, temperature, ideality, dark, series, shunt = physical(
        U, (1, 9), (275, 345), (1, 1.4), (-10, -8), (0.002, 0.03), (2, 50)
    )[..., None]
    saturation = 10**dark * (temperature / 298) ** 3 * np.exp(13000 * (1 / 298 - 1 / temperature))
    thermal = 8.617e-5 * ideality * temperature
    junction = np.linspace(0.5, 1, 2000) * thermal * np.log1p(light / saturation)
    current = light - saturation * np.expm1(junction / thermal) - junction / shunt
    return np.max(current * (junction - current * series), axis=1)


def reactor(U):
    """The yield of B from A -> B -> C in a stirred tank, with Arrhenius rates."""
    temperature, residence, first, second, selectivity = physical(
        U, (320, 400), (1, 10), (5000, 8000), (8000, 11000), (0.05, 0.4)
    )
    coldness = 1 / temperature - 1 / 360
    making = 0.5 * residence * np.exp(-first * coldness)
    losing = 0.5 * residence * selectivity * np.exp(-second * coldness)
    return making / ((1 + making) * (1 + losing))


def titration(U):
    """The pH of a weak acid with added base, which leaps at the equivalence point."""
    acid, base, pka = physical(U, (0.05, 0.1), (0, 0.1), (3.5, 6.5))
    low, high = np.zeros(len(U)), np.full(len(U), 14.0)
    for _ in range(50):
        ph = (low + high) / 2
        too_acid = 10**-ph + base > 10 ** (ph - 14) + acid / (1 + 10 ** (pka - ph))
        low, high = np.where(too_acid, ph, low), np.where(too_acid, high, ph)
    return ph


def catchment(U):
    """A river's peak flow over 60 days of snow and rain, from stores that fill and spill."""
    capacity, wetness, evaporation, melting, warming, quick_share, quick_rate, slow_rate = physical(
        U, (40, 160), (0.2, 0.9), (1, 4), (1.5, 5), (-2, 2), (0.3, 0.8), (0.2, 0.6), (0.01, 0.08)
    )
    soil = wetness * capacity
    snow = quick = slow = peak = np.zeros(len(U))
    for day in range(60):
        fall = 30 * max(np.sin(0.7 * day) * np.cos(0.23 * day), 0) ** 2
        air = warming - 4 + 0.2 * day + 3 * np.sin(0.4 * day)
        frozen = fall * np.clip(0.5 - air / 2, 0, 1)
        melt = np.minimum(snow, melting * np.maximum(air, 0))
        snow = snow + frozen - melt
        soil = soil * (1 - evaporation / capacity) + fall - frozen + melt
        spill = np.maximum(soil - capacity, 0)
        soil = soil - spill
        quick = quick * (1 - quick_rate) + quick_share * spill
        slow = slow * (1 - slow_rate) + (1 - quick_share) * spill
        peak = np.maximum(peak, quick_rate * quick + slow_rate * slow)
    return peak


def ladder(U):
    """An LC low-pass filter's gain in decibels near its cut-off, with 14 parts each within 10%."""
    parts = 0.9 + 0.2 * U.T
    butterworth = 2 * np.sin((2 * np.arange(12) + 1) * np.pi / 24)
    reactances = 0.97j * butterworth[:, None] * parts[:12]
    voltage, current = 1, 1 / parts[12]
    for capacitor, inductor in zip(reactances[::2], reactances[1::2], strict=True):
        current = current + capacitor * voltage
        voltage = voltage + inductor * current
    return -20 * np.log10(np.abs(voltage + parts[13] * current))


def queue(U):
    """The mean wait of 4,000 simulated customers: noisy, and more so as the queue gets busier."""
    waits = []
    for load, service, shape in physical(U, (0.3, 0.85), (1, 3), (0.7, 4)).T:
        random = np.random.default_rng(int(1e9 * load))
        excess = random.gamma(shape, service / shape, 4000) - random.exponential(
            service / load, 4000
        )
        walk = np.cumsum(excess)
        waits.append(np.mean(walk - np.minimum.accumulate(np.minimum(walk, 0))))
    return np.array(waits)


def orbit(U):
    """A planet's radial velocity over most of an eccentric orbit, by Kepler's equation."""
    phase, eccentricity = physical(U, (-2.5, 2.5), (0, 0.6))
    anomaly = phase
    for _ in range(60):
        anomaly = phase + eccentricity * np.sin(anomaly)
    true = 2 * np.arctan(np.sqrt((1 + eccentricity) / (1 - eccentricity)) * np.tan(anomaly / 2))
    return (np.cos(true + 1) + eccentricity * np.cos(1)) / np.sqrt(1 - eccentricity**2)


def turbine(U):
    """A gas turbine's thermal efficiency, from the Brayton cycle with losses."""
    pressure, firing, ambient, compressor, expander, loss = physical(
        U, (6, 30), (1250, 1700), (260, 310), (0.8, 0.9), (0.84, 0.93), (0.02, 0.07)
    )
    compressed = ambient * (1 + (pressure ** (2 / 7) - 1) / compressor)
    drop = expander * firing * (1 - (pressure * (1 - loss)) ** -0.25)
    return (1.148 * drop - 1.005 * (compressed - ambient)) / (1.148 * (firing - compressed))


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
