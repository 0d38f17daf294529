"""`Results`: a user's read-only view of a results folder."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator.console import warn
from orchestrator.errors import StudyError
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.inventory import read_inventory

if TYPE_CHECKING:
    import xarray

    from emulator import ModelSet


class Results:
    """A campaign's results folder: its runs and its emulator.

    `run` returns one, and ``Results(path)`` opens an earlier one. Nothing is read until `dataset`
    or `model` is first used, and each is then cached.

    Parameters
    ----------
    path : str or path-like
        The results folder, which holds ``runs.zarr``.

    Attributes
    ----------
    path : pathlib.Path
        The folder's absolute path.

    Examples
    --------
    >>> import orchestrator
    >>> study = orchestrator.Study(
    ...     simulator={"adapter": "python", "function": lambda n: n**2},
    ...     inputs={"n": {"levels": [1, 2, 3]}},
    ... )
    >>> _ = orchestrator.run(study, out="squares", workers=1, runs_only=True)
    >>> results = orchestrator.Results("squares")
    >>> results.dataset.sortby("n")["y"].values
    array([1., 4., 9.])
    >>> results.model is None
    True
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._folder = ResultsFolder(Path(path))
        self.path = self._folder.path

    @cached_property
    def dataset(self) -> "xarray.Dataset":
        """The runs, with values loaded lazily from ``runs.zarr``.

        Returns
        -------
        xarray.Dataset
            Its dimension ``run`` has an entry for every run, planned or finished. Each input is a
            variable of shape (runs,), and each output one of shape (runs, ...) that is NaN where
            the run gave no result. Units are in each variable's ``units`` attribute. The other
            variables are ``status`` ("ok", "failed", "timeout" or "pending"), ``message``,
            ``stage``, ``seconds`` (the run's wall time) and ``run_id``.

        Raises
        ------
        StudyError
            If the folder holds no ``runs.zarr``, or that is damaged. Damage to another file of the
            folder is logged as a warning.
        """
        import xarray

        from orchestrator.storage.attributes import decoded, encoded, unit_of
        from orchestrator.storage.damage.findings import IN_STORE, REMEDY, sentences
        from orchestrator.storage.damage.inspection import find_damage

        if damage := find_damage(self._folder):
            message = " ".join([*sentences(damage), REMEDY])
            if any(own.part in IN_STORE for own in damage):
                raise StudyError(message)
            warn(message)
        if not self._folder.store.exists():
            raise StudyError(f"{self.path} holds no runs.zarr. Give a campaign's results folder.")
        runs = xarray.open_zarr(
            self._folder.store, chunks=None, decode_times=False, decode_timedelta=False
        )
        runs.attrs = encoded(decoded(runs.attrs))
        for name, variable in list(runs.data_vars.items()):
            if variable.dtype.kind == "T":  # As in a store of version 1.
                runs[name] = variable.astype(object)
            if unit := unit_of(variable.attrs):
                runs[name].attrs["units"] = unit
        return runs

    @cached_property
    def model(self) -> "ModelSet | None":
        """The emulator, loaded from ``emulator.npz``.

        Returns
        -------
        emulator.ModelSet or None
            A model for each output, by name. None if no emulator has been saved, as after a
            campaign with ``runs_only=True``.

        Raises
        ------
        emulator.InputError
            If the model file is damaged or lost, or was written by a newer simdouble.
        """
        import emulator

        if not self._folder.model.exists() and self._folder.model.name in read_inventory(
            self._folder
        ):
            raise emulator.InputError(
                f"{self.path} is damaged: it has lost {self._folder.model.name}. `simdouble run` "
                "fits it again from the stored runs."
            )
        return emulator.load(self._folder.model) if self._folder.model.exists() else None

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"
