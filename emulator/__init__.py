"""Kriging emulators: mathematics on arrays."""

from emulator import design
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
    "compare",
    "design",
    "fit",
    "load",
]
