"""Write this folder's fixtures. It must run on the code of release 159a991, and never again."""

import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import emulator
from emulator.sklearn import EmulatorRegressor

warnings.simplefilter("ignore")
folder = Path(sys.argv[1])
X = np.random.default_rng(0).random((14, 2))
y = np.exp(X[:, 0]) + np.sin(3 * X[:, 1])
slopes = np.column_stack([np.exp(X[:, 0]), 3 * np.cos(3 * X[:, 1])])
curves = np.cumsum(np.column_stack([y, X + 1]), axis=1)
curves[3, 2] = np.nan
many = np.random.default_rng(1).random((142, 2))
field = np.round(np.outer(40 * many[:, 0] + 20 * many[:, 1] ** 2, 1 + np.arange(1001) % 3))
models = {
    "default": emulator.fit(X, y),
    "missing": emulator.fit(X, curves, monotone="increasing", bounds=(0, None), scale="log"),
    "named": emulator.fit(X, y, correlation="cubic", trend="linear"),
    "low_rank": emulator.fit(many, field),
    "gradient": emulator.fit(X, y, gradients=slopes),
    "limit": emulator.fit(X, y, correlation="limit"),
    "regression": emulator.fit(X, y, correlation="none"),
    "set": emulator.fit({"a": X[:, 0], "b": X[:, 1]}, {"y": y, "curve": curves}),
}
new = np.array([[0.3, 0.6], [0.8, 0.2]])
expected = {}
for name, model in models.items():
    model.save(folder / f"{name}.npz")
    one = model["curve"] if name == "set" else model
    found = one.predict(new)
    one.summary(), one.gradient(new)  # A model that has been used pickles its caches too.
    expected[name] = {
        "surface": type(one.groups[0].surface).__name__,
        "mean": found.mean.reshape(2, -1)[:, :3].tolist(),
        "high": found.interval()[1].reshape(2, -1)[:, :3].tolist(),
        "cv_error": one.cv_error,
    }
    (folder / f"{name}.pickle").write_bytes(pickle.dumps(model))
(folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
regressor = EmulatorRegressor().fit(X, y)
regressor.predict(new, return_std=True)
(folder / "regressor.pickle").write_bytes(pickle.dumps(regressor))
model = models["default"]
answers = {
    "prediction": model.predict(new),
    "comparison": emulator.compare(X, y, correlations=["gaussian"]),
    "effects": emulator.effects(model),
    "optimum": emulator.optimize(model, minimize="y"),
}
(folder / "answers.pickle").write_bytes(pickle.dumps(answers))
