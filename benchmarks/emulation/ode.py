"""The solver for the problems that are differential equations."""

import numpy as np


def integrate(slope, state, step, steps):
    """Integrate all runs at once by classical Runge-Kutta. Return (variables, runs, steps)."""
    state, states = np.array(state), []
    for _ in range(steps):
        a = slope(state)
        b = slope(state + step / 2 * a)
        c = slope(state + step / 2 * b)
        d = slope(state + step * c)
        state = state + step / 6 * (a + 2 * b + 2 * c + d)
        states.append(state)
    return np.stack(states, axis=-1)
