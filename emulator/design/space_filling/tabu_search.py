"""Raising the separation of a Latin hypercube by a tabu search over swaps within columns."""

import numpy as np
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices
from emulator.space.regularity import on_a_lattice

_STEPS_PER_VALUE = 12
_SPARE_STEPS = 100_000
_MOST_STEPS = 30_000
_VALUES_PER_STEP = 40_000
_AMBITION = 1.1
_TENURE = 6


def separate(slices: Floats, fixed: Floats, rng: np.random.Generator) -> Floats:
    """`slices` with its columns reordered, so that its rows are far apart and far from `fixed`.

    The least distance ignores most swaps, so the search lowers sum max(0, target - d^2)^2 over
    pairs, for a target kept just beyond the best squared separation so far. In two inputs it can
    come upon a lattice, which it passes over.
    """
    runs, inputs = slices.shape
    state = _Crowding(slices, fixed)
    best, widest = slices, state.least()
    state.aim(_AMBITION * widest + 1)
    partners = int(np.clip(_VALUES_PER_STEP // (runs + len(fixed)), 2, runs))
    columns = int(np.clip(_VALUES_PER_STEP // (partners * (runs + len(fixed))), 1, inputs))
    frozen_until = np.zeros((inputs, runs), dtype=int)
    # Few runs or inputs get more than their share: one level is a large part of their separation.
    steps = _STEPS_PER_VALUE * slices.size + min(slices.size**2, _SPARE_STEPS // inputs**2)
    for step in range(min(steps, _MOST_STEPS)):
        shares = np.sqrt(np.maximum(state.by_run, 0)).cumsum()
        run = int(shares.searchsorted(rng.random() * shares[-1]))
        among, within = rng.permutation(runs)[:partners], rng.permutation(inputs)[:columns]
        changes = state.changes(run, among, within)
        changes[(frozen_until[within][:, among] > step) | (among == run)] = np.inf
        changes[frozen_until[within, run] > step] = np.inf
        j, k = divmod(int(changes.argmin()), partners)
        # Going uphill escapes a local optimum, but the best of a sample of swaps is too steep.
        if changes[j, k] >= (np.inf if partners == runs else 0):
            continue
        column, pair = within[j], np.array([run, among[k]])
        state.swap(pair, column)
        frozen_until[column, pair] = step + 2 + rng.integers(_TENURE)
        if state.exceeds(widest) and not (inputs == 2 and on_a_lattice(state.rows())):
            best, widest = state.rows(), state.least()
            state.aim(_AMBITION * widest + 1)
    return best


class _Crowding:
    """Squared distances from each movable run to all runs, in single precision for speed."""

    def __init__(self, slices: Floats, fixed: Floats) -> None:
        whole = np.vstack([slices, fixed])
        self.runs = len(slices)
        self.columns = np.ascontiguousarray(whole.T, dtype=np.float32)
        self.squared = cdist(slices, whole, "sqeuclidean").astype(np.float32)
        np.fill_diagonal(self.squared, np.inf)

    def aim(self, target: float) -> None:
        self.target = target
        self.by_run = self._penalty(self.squared).sum(axis=1, dtype=float)

    def rows(self) -> Floats:
        return self.columns[:, : self.runs].T.astype(float)

    def least(self) -> float:
        return float(self.squared.min())

    def exceeds(self, squared: float) -> bool:
        """Whether all pairs are farther than this. The most crowded run usually settles it."""
        return bool(self.squared[self.by_run.argmax()].min() > squared and self.least() > squared)

    def changes(self, run: int, among: Indices, within: Indices) -> Floats:
        """(within, among): the change in the penalty if `run` swaps that column with that run."""
        values = self.columns[within]
        shift = values[:, among, None] - values[:, None, :]
        shift *= shift
        shift -= (values[:, run, None, None] - values[:, None, :]) ** 2
        # The two runs that swap stay as far from each other as they were.
        shift[:, :, run] = 0
        shift[:, np.arange(len(among)), among] = 0
        own = (self.target - self.squared[run]) - shift
        shift += self.target - self.squared[among]
        np.maximum(own, 0, out=own)
        np.maximum(shift, 0, out=shift)
        after = sum(np.einsum("jbk,jbk->jb", part, part) for part in (own, shift))
        return np.asarray(after - self.by_run[run] - self.by_run[among])

    def swap(self, pair: Indices, column: int) -> None:
        self.columns[column, pair] = self.columns[column, pair[::-1]]
        rows = ((self.columns.T[pair, :, None] - self.columns) ** 2).sum(axis=1)
        rows[[0, 1], pair] = np.inf
        penalty = self._penalty(rows)
        self.by_run += (penalty - self._penalty(self.squared[pair])).sum(axis=0)[: self.runs]
        self.by_run[pair] = penalty.sum(axis=1)
        self.squared[pair] = rows
        self.squared[:, pair] = rows[:, : self.runs].T

    def _penalty(self, squared: Floats) -> Floats:
        return np.maximum(self.target - squared, 0) ** 2
