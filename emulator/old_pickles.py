"""Opening pickles of the first release, which name each class by the module that then held it."""

import sys
from types import ModuleType

from emulator.analysis.main_effects import Curve, Interaction
from emulator.analysis.optimization import Held, Optimum
from emulator.fitting.comparison import Comparison, Finalist
from emulator.model.prediction import Prediction
from emulator.model.repair import RepairReport
from emulator.storable import PARTS


class _Cache:
    """Stands in for a cached value, which `storable.py` drops as soon as it is read."""


def register_old_paths() -> None:
    """Make each moved class importable from its old module. Call it after all parts are defined."""
    moved: dict[str, dict[str, type]] = {
        "analysis.curves": {"Curve": Curve, "Interaction": Interaction},
        "analysis.optimizing": {"Held": Held, "Optimum": Optimum},
        "automatic": {},
        "automatic.blend": {"Blend": PARTS["Blend"]},
        "automatic.low_rank": {"LowRank": PARTS["LowRank"]},
        "comparison": {"Comparison": Comparison, "Finalist": Finalist},
        "gradients": {},
        "gradients.covariance": {"Layout": _Cache},
        "gradients.predictor": {"GradientKriging": PARTS["GradientKriging"]},
        "kriging.factor": {"Factor": _Cache},
        "model": {"Model": PARTS["Model"], "ModelSet": PARTS["ModelSet"]},
        "prediction": {"Prediction": Prediction},
        "repair": {"Repair": PARTS["Repair"], "RepairReport": RepairReport},
        "runs": {"Scaling": PARTS["Scaling"]},
        "surface": {"Group": PARTS["Group"]},
    }
    for path, classes in moved.items():
        name = f"emulator.{path}"
        vars(sys.modules.setdefault(name, ModuleType(name))).update(classes)
