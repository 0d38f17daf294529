"""Kriging emulators: mathematics on arrays."""

from emulator import design
from emulator.analysis.calibration import calibrate
from emulator.analysis.effects import effects
from emulator.analysis.optimizing import optimize
from emulator.analysis.propagation import propagate
from emulator.comparison import Comparison, Finalist, compare
from emulator.errors import EmulatorWarning, InputError
from emulator.fitting import fit
from emulator.model import Model, ModelSet
from emulator.model_file import load
from emulator.prediction import Prediction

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
    "fit",
    "load",
    "optimize",
    "propagate",
]
