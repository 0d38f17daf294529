"""What a campaign leaves behind."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator.errors import StudyError
from orchestrator.storage.folder import ResultsFolder

if TYPE_CHECKING:
    import xarray

    from emulator import ModelSet


class Results:
    """A results folder, read when asked."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._folder = ResultsFolder(Path(path))
        self.path = self._folder.path

    @cached_property
    def dataset(self) -> "xarray.Dataset":
        """The runs, loaded lazily."""
        import xarray

        if not self._folder.store.exists():
            raise StudyError(f"{self.path} holds no runs.zarr. Give a campaign's results folder.")
        return xarray.open_zarr(self._folder.store, chunks=None)

    @cached_property
    def model(self) -> "ModelSet | None":
        """The emulator, or None where only runs were made."""
        import emulator

        return emulator.load(self._folder.model) if self._folder.model.exists() else None

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"
