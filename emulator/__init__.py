"""Kriging emulators: mathematics on arrays."""

from emulator import design
from emulator.analysis.calibration import calibrate
from emulator.analysis.effects import effects
from emulator.analysis.optimization import optimize
from emulator.analysis.propagation import propagate
from emulator.codegen.exporting import export
from emulator.errors import EmulatorWarning, InputError
from emulator.fitting.comparison import Comparison, Finalist, compare
from emulator.fitting.fit import fit
from emulator.model.model import Model, ModelSet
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
