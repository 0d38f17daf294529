"""Markov chain Monte Carlo (MCMC) on the unit cube, with emcee (Foreman-Mackey et al. 2013)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats

_BURN_IN_STEPS, _BURN_IN_ROUNDS = 150, 3
_FIRST_STEPS, _MAX_STEPS = 600, 10_000
_MIN_EFFECTIVE_SAMPLES, _MAX_R_HAT = 400, 1.05
_SAMPLES_KEPT = 4000


class Chains(NamedTuple):
    """A posterior sample, with the effective sample size and R-hat of its worst input."""

    samples: Floats
    effective: float
    r_hat: float

    @property
    def converged(self) -> bool:
        return self.effective >= _MIN_EFFECTIVE_SAMPLES and self.r_hat <= _MAX_R_HAT


def walkers_for(inputs: int) -> int:
    """Return the number of walkers in the ensemble, for so many inputs."""
    return max(40, 6 * inputs)


def sample(
    log_density: Callable[[Floats], Floats], starts: Floats, rng: np.random.Generator
) -> Chains:
    """Sample a posterior by differential evolution, with one walker for each row of `starts`.

    After the burn-in, the chains double in length until they converge or become too long.
    """
    import emcee

    walkers, width = starts.shape
    # The full-length steps carry walkers between modes.
    moves = [(emcee.moves.DEMove(), 0.85), (emcee.moves.DEMove(gamma0=1.0), 0.15)]
    sampler = emcee.EnsembleSampler(walkers, width, log_density, moves=moves, vectorize=True)
    sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    for _ in range(_BURN_IN_ROUNDS):
        state = sampler.run_mcmc(starts, _BURN_IN_STEPS, store=False, skip_initial_state_check=True)
        # A walker on a local peak of negligible density would never leave it, so it starts again
        # from another walker's position.
        stranded = state.log_prob < state.log_prob.max() - (width + 12)
        starts = state.coords
        starts[stranded] = rng.choice(starts[~stranded], stranded.sum())
    state, steps = starts, _FIRST_STEPS
    while True:
        state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        chain = sampler.get_chain(discard=sampler.iteration // 4)
        with np.errstate(all="ignore"):
            autocorrelation_times = np.nan_to_num(
                emcee.autocorr.integrated_time(chain, tol=0), nan=np.inf
            )
        flat = chain.reshape(-1, width)
        kept = flat[rng.permutation(len(flat))[:_SAMPLES_KEPT]]
        chains = Chains(
            kept, float(len(flat) / max(autocorrelation_times.max(), 1)), _split_r_hat(chain)
        )
        if chains.converged or 2 * sampler.iteration > _MAX_STEPS:
            return chains
        steps = sampler.iteration


def _split_r_hat(chain: Floats) -> float:
    """Return the worst input's split R-hat (Gelman et al. 2013, equation 11.4).

    Each half of each walker's chain counts as one chain.
    """
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    within = np.maximum(halves.var(axis=0, ddof=1).mean(axis=0), 1e-300)
    return float(np.sqrt(1 - 1 / half + halves.mean(axis=0).var(axis=0, ddof=1) / within).max())
