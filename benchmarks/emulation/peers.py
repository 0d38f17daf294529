"""The set-ups of each library behind one interface: `fit(X, Y)` returns a `Fitted`.

X is (runs, inputs) and Y is (runs, responses). A library is imported when it is first used, since
none is required and mogp lives in an environment of its own. pyproject.toml pins their versions.

Six libraries are compared on one response. scikit-learn, OpenTURNS and mogp have settings changed
from their defaults. SMT, libKriging and egobox are each tried with Matérn 5/2 and with Gaussian
correlation. Only `sklearn-noise` is set up to estimate noise. Many responses are compared with
libKriging and scikit-learn on principal components, and with surmise.
"""

from collections.abc import Callable
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

LEVEL = 0.95


class Fitted(NamedTuple):
    """A fitted model of any library."""

    predict: Callable  # points -> the mean and the interval's two ends, each (points, responses)
    cv_error: Callable = lambda: np.nan  # A function, so that it is not timed with the fit.


class Setup(NamedTuple):
    """A way to fit, and the module that must be installed for it."""

    module: str
    fit: Callable


def fit_simdouble(X, Y, **options):
    import emulator

    model = emulator.fit(X, Y[:, 0] if Y.shape[1] == 1 else Y, **options)

    def predict(Z):
        found = model.predict(Z)
        return [part.reshape(len(Z), -1) for part in (found.mean, *found.interval(LEVEL))]

    return Fitted(predict, lambda: float(model.cv_error))


def fit_simdouble_complete(X, Y):
    """Fit only the runs with no missing value, as a user of most other libraries must."""
    complete = ~np.isnan(Y).any(axis=1)
    return fit_simdouble(X[complete], Y[complete])


def with_normal_intervals(moments):
    """Make a `Fitted` with normal intervals from a function that gives means and variances."""

    def predict(Z):
        mean, variance = (np.reshape(part, (len(Z), -1)) for part in moments(Z))
        half_width = NormalDist().inv_cdf((1 + LEVEL) / 2) * np.sqrt(np.maximum(variance, 0))
        return mean, mean - half_width, mean + half_width

    return Fitted(predict)


def all_responses(fit_all, X, Y, **options):
    """Fit with a library that takes all the responses at once."""
    return with_normal_intervals(fit_all(X, Y, **options))


def by_component(fit_one, X, Y, keep=0.99999, **options):
    """Fit a model to each principal component, with a library that takes one response.

    The components kept hold the share `keep` of the variance. The variance of the others is added
    to that of each prediction.
    """
    centre = Y.mean(axis=0)
    if Y.shape[1] == 1:
        scores, basis = (Y - centre) / Y.std(), np.array([[Y.std()]])
    else:
        left, singular, right = np.linalg.svd(Y - centre, full_matrices=False)
        kept = np.searchsorted(np.cumsum(singular**2) / np.sum(singular**2), keep) + 1
        scores = left[:, :kept] * np.sqrt(len(X))
        basis = singular[:kept, None] * right[:kept] / np.sqrt(len(X))
    dropped = (Y - centre - scores @ basis).var(axis=0)
    models = [fit_one(X, np.ascontiguousarray(y), **options) for y in scores.T]

    def moments(Z):
        means, variances = zip(*(model(Z) for model in models), strict=True)
        variance = np.maximum(np.column_stack(variances), 0) @ basis**2 + dropped
        return centre + np.column_stack(means) @ basis, variance

    return with_normal_intervals(moments)


def fit_sklearn(X, Y, tuned=False, noise=False):
    """Fit scikit-learn's Gaussian process with a Matérn 5/2 kernel.

    `tuned` adds two restarts, and bounds the length scales away from the tiny values at which the
    likelihood is flat and the model predicts only the mean. `noise` adds a `WhiteKernel`, so that a
    nugget is estimated.
    """
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    start, bounds = (0.5, (0.05, 1e3)) if tuned else (1.0, (1e-5, 1e5))
    kernel = kernels.ConstantKernel() * kernels.Matern(np.full(X.shape[1], start), bounds, nu=2.5)
    if noise:
        kernel += kernels.WhiteKernel(1e-4, (1e-10, 1))
    model = GaussianProcessRegressor(
        kernel, normalize_y=True, random_state=0, n_restarts_optimizer=2 if tuned else 0
    ).fit(X, Y)

    def moments(Z):
        mean, sd = model.predict(Z, return_std=True)
        return mean, sd**2

    return moments


def fit_smt(X, y, correlation="matern52"):
    from smt.surrogate_models import KRG

    model = KRG(corr=correlation, theta0=[1e-2] * X.shape[1], print_global=False)
    model.set_training_values(X, y)
    model.train()
    return lambda Z: (model.predict_values(Z), model.predict_variances(Z))


def fit_libkriging(X, y, kernel="matern5_2", objective="LL"):
    import pylibkriging

    model = pylibkriging.Kriging(y, X, kernel, objective=objective)

    def moments(Z):
        mean, sd = model.predict(Z, True, False, False)[:2]
        return mean, sd**2

    return moments


def fit_egobox(X, y, correlation="MATERN52"):
    import egobox

    spec = getattr(egobox.CorrelationSpec, correlation)
    model = egobox.Gpx.builder(corr_spec=spec, seed=0).fit(X, y)
    return lambda Z: (model.predict(Z), model.predict_var(Z))


def fit_openturns(X, y, tuned=False):
    """Fit with OpenTURNS. `tuned` uses gradients, and allows length scales over twice the range."""
    import openturns as ot

    ot.TBB.Disable()
    if tuned:
        ot.ResourceMap.SetAsScalar("GaussianProcessFitter-OptimizationUpperBoundScaleFactor", 100.0)
        ot.ResourceMap.SetAsString("GaussianProcessFitter-DefaultOptimizationAlgorithm", "TNC")
        ot.ResourceMap.SetAsBool("GaussianProcessFitter-OptimizationNormalization", False)
    inputs = X.shape[1]
    fitter = ot.GaussianProcessFitter(
        ot.Sample(X),
        ot.Sample(y[:, None]),
        ot.MaternModel([1.0] * inputs, 2.5),
        ot.ConstantBasisFactory(inputs).build(),
    )
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    mean = regression.getResult().getMetaModel()
    covariance = ot.GaussianProcessConditionalCovariance(regression.getResult())
    return lambda Z: (
        np.asarray(mean(ot.Sample(Z))),
        np.asarray(covariance.getConditionalMarginalVariance(ot.Sample(Z))),
    )


def fit_mogp(X, y, weak_priors=False):
    import mogp_emulator as mogp

    np.random.seed(0)  # mogp draws its starts from the global generator.
    weak = mogp.Priors.GPPriors(n_corr=X.shape[1], nugget_type="adaptive")
    model = mogp.fit_GP_MAP(
        mogp.GaussianProcess(X, y, kernel="Matern52", priors=weak if weak_priors else None)
    )

    def moments(Z):
        found = model.predict(Z)
        return found.mean, found.unc

    return moments


def fit_surmise(X, Y, method="PCGP"):
    """Fit with surmise, which standardises the responses and finds their components itself."""
    import surmise

    surmise.set_RNG(np.random.default_rng(0))
    index = np.arange(Y.shape[1], dtype=float)[:, None]
    model = surmise.emulator(x=index, theta=X, f=Y.T, method=method)

    def moments(Z):
        found = model.predict(index, Z)
        return found.mean().T, found.var().T

    return moments


def _setup(module, *functions, **options):
    return Setup(module, partial(*functions, **options))


OURS = {
    "simdouble": _setup("emulator", fit_simdouble),
    "simdouble-complete": _setup("emulator", fit_simdouble_complete),
    "simdouble-matern": _setup("emulator", fit_simdouble, correlation="matern", starts=1),
    "simdouble-radial": _setup("emulator", fit_simdouble, correlation="radial-matern", starts=1),
}
PEERS = {
    "sklearn": _setup("sklearn.gaussian_process", all_responses, fit_sklearn),
    "sklearn-tuned": _setup("sklearn.gaussian_process", all_responses, fit_sklearn, tuned=True),
    "sklearn-noise": _setup(
        "sklearn.gaussian_process", all_responses, fit_sklearn, tuned=True, noise=True
    ),
    "sklearn-pca": _setup(
        "sklearn.gaussian_process", by_component, fit_sklearn, keep=0.999, tuned=True
    ),
    "smt": _setup("smt.surrogate_models", by_component, fit_smt),
    "smt-gauss": _setup("smt.surrogate_models", by_component, fit_smt, correlation="squar_exp"),
    "libkriging": _setup("pylibkriging", by_component, fit_libkriging),
    "libkriging-gauss": _setup("pylibkriging", by_component, fit_libkriging, kernel="gauss"),
    "libkriging-lmp": _setup("pylibkriging", by_component, fit_libkriging, objective="LMP"),
    "egobox": _setup("egobox", by_component, fit_egobox),
    "egobox-gauss": _setup("egobox", by_component, fit_egobox, correlation="SQUARED_EXPONENTIAL"),
    "openturns": _setup("openturns", by_component, fit_openturns),
    "openturns-tuned": _setup("openturns", by_component, fit_openturns, tuned=True),
    "mogp": _setup("mogp_emulator", by_component, fit_mogp),
    "mogp-weak": _setup("mogp_emulator", by_component, fit_mogp, weak_priors=True),
    "surmise": _setup("surmise", all_responses, fit_surmise),
    "surmise-pcgpwm": _setup("surmise", all_responses, fit_surmise, method="PCGPwM"),
}
SETUPS = OURS | PEERS
