"""The midpoint voltage of an output-transformerless (OTL) push-pull amplifier."""

SUPPLY = 12.0  # V
DRIVER_DROP = 0.74  # V, from base to emitter, in the input and driver transistors
OUTPUT_DROP = 0.65  # V, in the upper output transistor
FIXED_LOAD = 9.0  # kilohms, in series with rc2


def midpoint_voltage(
    rb1: float, rb2: float, rf: float, rc1: float, rc2: float, beta: float
) -> float:
    """Resistances are in kilohms, and beta is the driver's current gain.

    By Kirchhoff's current law, what flows through rf feeds rc1 and the driver's base:

        (V - emitter) / rf = 0.74 / rc1 + (11.35 - V) / (beta (rc2 + 9))
    """
    emitter = SUPPLY * rb2 / (rb1 + rb2) + DRIVER_DROP
    load = beta * (rc2 + FIXED_LOAD)
    return (emitter / rf + DRIVER_DROP / rc1 + (SUPPLY - OUTPUT_DROP) / load) / (1 / rf + 1 / load)
