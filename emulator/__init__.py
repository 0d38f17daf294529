"""Gaussian process (kriging) emulators, or surrogates, of slow simulators.

`fit` makes a `Model` from runs, and `load` reads a saved one. `design` chooses where to run.
`effects`, `propagate`, `optimize` and `calibrate` answer questions with a model, and `export`
writes it as a program, a C library, a Python module or an FMU.

Examples
--------
>>> import numpy as np, emulator
>>> X = emulator.design.maximin_lhs(20, 2)
>>> model = emulator.fit(X, np.sin(3 * X[:, 0]) + X[:, 1])
>>> model([[0.5, 0.5]]).round(2)
array([1.5])
"""

from emulator import design
from emulator.analysis.calibration import calibrate
from emulator.analysis.effects import effects
from emulator.analysis.optimization import optimize
from emulator.analysis.propagation import propagate
from emulator.codegen.exporting import export
from emulator.errors import EmulatorWarning, InputError
from emulator.fitting.comparison import Comparison, Finalist, compare
from emulator.fitting.fit import fit
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from emulator.model.prediction import Prediction
from emulator.model.serialization import load
from emulator.old_pickles import register_old_paths as _register_old_paths

__all__ = [
    "Comparison",
    "EmulatorWarning",
    "Finalist",
    "InputError",
    "Model",
    "ModelSet",
    "Prediction",
    "calibrate",
    "compare",
    "design",
    "effects",
    "export",
    "fit",
    "load",
    "optimize",
    "propagate",
]

_register_old_paths()
