"""Run a study's simulator on Dask, store the runs, and fit an emulator to them.

A *study* describes a simulator, its inputs and outputs, and stages of runs. A *campaign* carries
it out in a results folder: it designs and makes the runs, fits a Gaussian process emulator, and
compiles a substitute for the simulator. The `simdouble` command lives here too.

Start with `run`, which takes a `Study` and returns `Results`. Messages go to the
``"orchestrator"`` logger.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from orchestrator import console as console  # Sets up the logger.
from orchestrator.errors import CampaignError, StudyError

if TYPE_CHECKING:
    from orchestrator.campaign.run import run
    from orchestrator.storage.results import Results
    from orchestrator.study.study import Study

__all__ = ["CampaignError", "Results", "Study", "StudyError", "run"]

# Loaded on first use, so that the command line starts without SciPy, zarr or Dask.
_MODULES = {"run": "campaign.run", "Results": "storage.results", "Study": "study.study"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"TYPE_CHECKING", "Any", "import_module"})
