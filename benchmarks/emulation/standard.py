"""The field's usual test functions, each on the unit cube."""

import numpy as np


def physical(U, *ranges):
    """Scale points of the unit cube to the given ranges. The result has a row for each input."""
    lo, hi = np.array(ranges, float).T
    return (lo + U * (hi - lo)).T


def borehole(U):
    """The flow of water through a borehole between two aquifers."""
    rw, r, Tu, Hu, Tl, Hl, L, Kw = physical(
        U,
        (0.05, 0.15),
        (100, 50000),
        (63070, 115600),
        (990, 1110),
        (63.1, 116),
        (700, 820),
        (1120, 1680),
        (9855, 12045),
    )
    g = np.log(r / rw)
    return 2 * np.pi * Tu * (Hu - Hl) / (g * (1 + 2 * L * Tu / (g * rw**2 * Kw) + Tu / Tl))


def otl(U):
    """The midpoint voltage of an output-transformerless push-pull circuit."""
    Rb1, Rb2, Rf, Rc1, Rc2, beta = physical(
        U, (50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)
    )
    b = beta * (Rc2 + 9)
    Vb1 = 12 * Rb2 / (Rb1 + Rb2)
    return ((Vb1 + 0.74) * b + 11.35 * Rf + 0.74 * Rf * b / Rc1) / (b + Rf)


def piston(U):
    """The cycle time of a piston in a cylinder."""
    M, S, V0, k, P0, Ta, T0 = physical(
        U, (30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 11e4), (290, 296), (340, 360)
    )
    A = P0 * S + 19.62 * M - k * V0 / S
    gas = P0 * V0 * Ta / T0
    V = S / (2 * k) * (np.sqrt(A**2 + 4 * k * gas) - A)
    return 2 * np.pi * np.sqrt(M / (k + S**2 * gas / V**2))


def wing(U):
    """The weight of a light aircraft's wing."""
    Sw, Wfw, A, sweep, q, taper, tc, Nz, Wdg, Wp = physical(
        U,
        (150, 200),
        (220, 300),
        (6, 10),
        (-10, 10),
        (16, 45),
        (0.5, 1),
        (0.08, 0.18),
        (2.5, 6),
        (1700, 2500),
        (0.025, 0.08),
    )
    c = np.cos(np.radians(sweep))
    return (
        0.036
        * Sw**0.758
        * Wfw**0.0035
        * (A / c**2) ** 0.6
        * q**0.006
        * taper**0.04
        * (100 * tc / c) ** -0.3
        * (Nz * Wdg) ** 0.49
        + Sw * Wp
    )


def ishigami(U):
    """Ishigami's function, with a = 7 and b = 0.1."""
    a, b, c = physical(U, *[(-np.pi, np.pi)] * 3)
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def friedman(U):
    """Friedman's function of five inputs."""
    a, b, c, d, e = U.T
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def currin(U):
    """The exponential function of Currin et al. (1988)."""
    a, b = U.T
    return (
        -np.expm1(-0.5 / b)
        * np.polyval([2300, 1900, 2092, 60], a)
        / np.polyval([100, 500, 4, 20], a)
    )


def robot(U):
    """The distance from the shoulder to the end of a robot arm with four segments."""
    angle = np.cumsum(2 * np.pi * U[:, :4], axis=1)
    return np.abs((U[:, 4:] * np.exp(1j * angle)).sum(axis=1))


def spill(U, ns, nt):
    """The concentration C of a pollutant spilled twice into a channel (Bliznyuk et al.).

    The responses are log(1 + sqrt(4 pi) C) at `ns` places in [0, 3] and `nt` times in (0, 60].
    """
    M, D, L, tau = physical(U, (7, 13), (0.02, 0.12), (0.01, 3), (30.01, 30.295))[..., None]
    s, t = (
        g.ravel()
        for g in np.meshgrid(np.linspace(0, 3, ns), np.linspace(60 / nt, 60, nt), indexing="ij")
    )

    def plume(distance, age):
        return M / np.sqrt(D * age) * np.exp(-(distance**2) / (4 * D * age))

    late = t > tau
    return np.log1p(plume(s, t) + late * plume(s - L, np.where(late, t - tau, 1)))
