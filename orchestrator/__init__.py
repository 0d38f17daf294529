"""Studies, campaigns and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from orchestrator.errors import CampaignError, StudyError

if TYPE_CHECKING:
    from orchestrator.campaign.run import run
    from orchestrator.storage.results import Results
    from orchestrator.study.study import Study

__all__ = ["CampaignError", "Results", "Study", "StudyError", "run"]

# Loaded on first use, so that the command line starts without SciPy, zarr or Dask.
_HOMES = {"run": "campaign.run", "Results": "storage.results", "Study": "study.study"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
