"""Raising the separation of a Latin hypercube by a tabu search over swaps within columns."""

import numpy as np
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices
from emulator.space.regularity import on_a_lattice

_STEPS_PER_VALUE = 12
_SPARE_STEPS = 100_000
_MAX_STEPS = 30_000
_VALUES_PER_STEP = 40_000
_TARGET_RATIO = 1.1
_TABU_TENURE = 6


def tabu_search(slices: Floats, fixed: Floats, rng: np.random.Generator) -> Floats:
    """Reorder each column of `slices`, so that its rows are far apart and far from `fixed`.

    Most swaps leave the least distance unchanged, so the search lowers a penalty instead: the sum
    over pairs of max(0, target - d^2)^2. The target is kept just beyond the best squared separation
    so far. In two inputs the search can reach a lattice, which is never returned, since a lattice
    misleads cross-validation.
    """
    runs, inputs = slices.shape
    state = _PairDistances(slices, fixed)
    best, best_separation = slices, state.min_squared()
    state.set_target(_TARGET_RATIO * best_separation + 1)
    n_partners = int(np.clip(_VALUES_PER_STEP // (runs + len(fixed)), 2, runs))
    n_columns = int(np.clip(_VALUES_PER_STEP // (n_partners * (runs + len(fixed))), 1, inputs))
    tabu_until = np.zeros((inputs, runs), dtype=int)
    # Small designs get extra steps, since one slice is a large part of their separation.
    steps = _STEPS_PER_VALUE * slices.size + min(slices.size**2, _SPARE_STEPS // inputs**2)
    for step in range(min(steps, _MAX_STEPS)):
        shares = np.sqrt(np.maximum(state.run_penalties, 0)).cumsum()
        run = int(shares.searchsorted(rng.random() * shares[-1]))
        other_runs, swap_columns = (
            rng.permutation(runs)[:n_partners],
            rng.permutation(inputs)[:n_columns],
        )
        penalty_changes = state.penalty_changes(run, other_runs, swap_columns)
        penalty_changes[(tabu_until[swap_columns][:, other_runs] > step) | (other_runs == run)] = (
            np.inf
        )
        penalty_changes[tabu_until[swap_columns, run] > step] = np.inf
        j, k = divmod(int(penalty_changes.argmin()), n_partners)
        # An uphill move escapes a local optimum. It is allowed only when every partner was tried,
        # since the best of a mere sample of swaps goes too far uphill.
        if penalty_changes[j, k] >= (np.inf if n_partners == runs else 0):
            continue
        column, pair = swap_columns[j], np.array([run, other_runs[k]])
        state.swap(pair, column)
        tabu_until[column, pair] = step + 2 + rng.integers(_TABU_TENURE)
        if state.exceeds(best_separation) and not (inputs == 2 and on_a_lattice(state.rows())):
            best, best_separation = state.rows(), state.min_squared()
            state.set_target(_TARGET_RATIO * best_separation + 1)
    return best


class _PairDistances:
    """The squared distances from each movable run to all runs, and each run's penalty.

    They are kept in single precision, for speed.
    """

    def __init__(self, slices: Floats, fixed: Floats) -> None:
        all_points = np.vstack([slices, fixed])
        self.runs = len(slices)
        self.columns = np.ascontiguousarray(all_points.T, dtype=np.float32)
        self.squared = cdist(slices, all_points, "sqeuclidean").astype(np.float32)
        np.fill_diagonal(self.squared, np.inf)

    def set_target(self, target: float) -> None:
        """Set the squared distance below which a pair is penalised."""
        self.target = target
        self.run_penalties = self._penalty(self.squared).sum(axis=1, dtype=float)

    def rows(self) -> Floats:
        return self.columns[:, : self.runs].T.astype(float)

    def min_squared(self) -> float:
        return float(self.squared.min())

    def exceeds(self, squared: float) -> bool:
        """Whether all squared distances exceed this. The most penalised run is tested first."""
        return bool(
            self.squared[self.run_penalties.argmax()].min() > squared
            and self.min_squared() > squared
        )

    def penalty_changes(self, run: int, other_runs: Indices, swap_columns: Indices) -> Floats:
        """Return the change in the penalty if `run` swaps one value with another run.

        The result has shape (len(swap_columns), len(other_runs)).
        """
        values = self.columns[swap_columns]
        shift = values[:, other_runs, None] - values[:, None, :]
        shift *= shift
        shift -= (values[:, run, None, None] - values[:, None, :]) ** 2
        # The two runs that swap stay as far from each other as they were.
        shift[:, :, run] = 0
        shift[:, np.arange(len(other_runs)), other_runs] = 0
        own = (self.target - self.squared[run]) - shift
        shift += self.target - self.squared[other_runs]
        np.maximum(own, 0, out=own)
        np.maximum(shift, 0, out=shift)
        after = sum(np.einsum("jbk,jbk->jb", part, part) for part in (own, shift))
        return np.asarray(after - self.run_penalties[run] - self.run_penalties[other_runs])

    def swap(self, pair: Indices, column: int) -> None:
        """Swap two runs' values in one column, and update the distances and penalties."""
        self.columns[column, pair] = self.columns[column, pair[::-1]]
        rows = ((self.columns.T[pair, :, None] - self.columns) ** 2).sum(axis=1)
        rows[[0, 1], pair] = np.inf
        penalty = self._penalty(rows)
        self.run_penalties += (penalty - self._penalty(self.squared[pair])).sum(axis=0)[: self.runs]
        self.run_penalties[pair] = penalty.sum(axis=1)
        self.squared[pair] = rows
        self.squared[:, pair] = rows[:, : self.runs].T

    def _penalty(self, squared: Floats) -> Floats:
        return np.maximum(self.target - squared, 0) ** 2
