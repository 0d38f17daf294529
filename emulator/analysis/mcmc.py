"""Sampling a posterior on the unit cube with emcee (Foreman-Mackey et al. 2013)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats

_BURN_STEPS, _BURNS = 150, 3
_FIRST_STEPS, _MOST_STEPS = 600, 10_000
_ENOUGH, _AGREED = 400, 1.05
_KEPT = 4000


class Chains(NamedTuple):
    samples: Floats
    effective: float
    r_hat: float
    """Both of the worst input."""

    @property
    def converged(self) -> bool:
        return self.effective >= _ENOUGH and self.r_hat <= _AGREED


def walkers_for(inputs: int) -> int:
    return max(40, 6 * inputs)


def sample(
    log_density: Callable[[Floats], Floats], starts: Floats, rng: np.random.Generator
) -> Chains:
    """The chains double in length until they pass both checks, or are too long."""
    import emcee

    walkers, width = starts.shape
    # The full-length steps carry walkers between modes.
    moves = [(emcee.moves.DEMove(), 0.85), (emcee.moves.DEMove(gamma0=1.0), 0.15)]
    sampler = emcee.EnsembleSampler(walkers, width, log_density, moves=moves, vectorize=True)
    sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    for _ in range(_BURNS):
        state = sampler.run_mcmc(starts, _BURN_STEPS, store=False, skip_initial_state_check=True)
        # A walker stranded on a hopeless local peak would never leave it.
        lost = state.log_prob < state.log_prob.max() - (width + 12)
        starts = state.coords
        starts[lost] = rng.choice(starts[~lost], lost.sum())
    state, steps = starts, _FIRST_STEPS
    while True:
        state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        chain = sampler.get_chain(discard=sampler.iteration // 4)
        with np.errstate(all="ignore"):
            times = np.nan_to_num(emcee.autocorr.integrated_time(chain, tol=0), nan=np.inf)
        flat = chain.reshape(-1, width)
        kept = flat[rng.permutation(len(flat))[:_KEPT]]
        found = Chains(kept, float(len(flat) / max(times.max(), 1)), _split_r_hat(chain))
        if found.converged or 2 * sampler.iteration > _MOST_STEPS:
            return found
        steps = sampler.iteration


def _split_r_hat(chain: Floats) -> float:
    """Gelman et al. (2013), equation 11.4, over the halves of each walker's chain."""
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    within = np.maximum(halves.var(axis=0, ddof=1).mean(axis=0), 1e-300)
    return float(np.sqrt(1 - 1 / half + halves.mean(axis=0).var(axis=0, ddof=1) / within).max())
