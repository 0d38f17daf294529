"""The published peer: elastic alignment by fdasrsf, then kriging of principal components.

The curves are aligned by their square-root slope functions. The aligned curves and the warps are
each reduced to 15 principal components, and each component gets a scikit-learn Gaussian process.
It takes about a minute a design, so running this module stores its errors for the benchmark.
"""

import warnings

import numpy as np

from benchmarks.emulation import cache
from benchmarks.moving_fields.problems import SEEDS, TUNED, case, pooled_error

NAME = "fdasrsf"
COMPONENTS = 15


def stored_error(name, runs):
    """The peer's error on these runs, or None if it has not been measured."""
    return cache.read(name, runs.fingerprint()).get(NAME, {}).get("error")


def through_components(X, curves, test_X):
    from sklearn.decomposition import PCA
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    components = PCA(min(COMPONENTS, len(X) - 1), random_state=0)
    smooth = kernels.Matern(np.full(X.shape[1], 0.5), (0.1, 1e3), nu=2.5)
    kernel = kernels.ConstantKernel(1, (1e-2, 1e6)) * smooth + kernels.WhiteKernel(
        1e-4, (1e-10, 0.1)
    )
    process = GaussianProcessRegressor(
        kernel, normalize_y=True, n_restarts_optimizer=2, random_state=0
    )
    scores = [process.fit(X, score).predict(test_X) for score in components.fit_transform(curves).T]
    return components.inverse_transform(np.transpose(scores))


def predict(X, curves, test_X):
    import fdasrsf

    time = np.linspace(0, 1, curves.shape[1])
    alignment = fdasrsf.fdawarp(curves.T, time)
    alignment.srsf_align(parallel=False, MaxItr=3, verbose=False)
    shapes, warps = (
        through_components(X, part.T, test_X) for part in (alignment.fn, alignment.gam)
    )
    warps = np.maximum.accumulate(warps, axis=1)
    return np.array([np.interp(time, *pair) for pair in zip(warps, shapes, strict=True)])


def main():
    warnings.simplefilter("ignore")
    for seed in SEEDS:
        for name in TUNED:
            runs = case(name, seed)
            if runs.Y.ndim == 2 and stored_error(name, runs) is None:
                error = pooled_error(predict(runs.X, runs.Y, runs.test_X), runs.test_Y)
                cache.add(name, runs.fingerprint(), NAME, {"error": error})
                print(f"{name}, design {seed}: {error:.2%}", flush=True)


if __name__ == "__main__":
    main()
