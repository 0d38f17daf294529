"""`Study`: a simulator, its inputs and outputs, and the stages of runs to make."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from adapters.errors import SetupError
from emulator.analysis.distributions import quantile_map
from emulator.arrays import Floats
from emulator.errors import InputError, choose
from emulator.space import region
from emulator.space.space import Space
from emulator.space.variables import Derived, Input
from emulator.training.settings import Settings, is_by_output
from orchestrator.errors import StudyError
from orchestrator.storage.names import RESERVED, invalid_name_reason
from orchestrator.study.file import parse_toml
from orchestrator.study.schema import InputTable, StudyTables
from orchestrator.study.stages import build_stages
from orchestrator.study.validation_errors import format_validation_error, unknown_key

FIT_KEYS = tuple(field.name for field in fields(Settings))
_TRIAL_POINTS = 2000


class Study:
    """A simulator, its inputs and outputs, and the stages of runs to make.

    Give the tables of a study file as keyword arguments, or read a file with `Study.load`. The
    tables are checked at once, except for the adapter's own keys, which `run` checks.

    Parameters
    ----------
    folder : str or path-like, default "."
        The folder to which the study's paths are relative, and in which `run` puts ``results``.
    **tables : dict, list or int
        The study file's top-level keys, with a dict for each TOML table. ``simulator`` and
        ``inputs`` are required. The others are ``outputs``, ``derived``, ``region``, ``stages``
        (a list of dicts), ``emulator``, ``distributions``, ``budget``, ``substitute``,
        ``cluster``, ``seed`` and ``exclude``. With the ``python`` adapter, ``function`` may be
        a callable.

    Attributes
    ----------
    folder : pathlib.Path
        The study's folder, as an absolute path.
    source : str
        The name by which errors refer to the study: its file's path, or "study".
    tables : StudyTables
        The validated tables, with their defaults.
    space : Space
        The inputs, the derived values and the constraints.
    stages : list of Stage
        The stages in order. If none is given, there is one with ten runs for each input.

    Raises
    ------
    StudyError
        If a table has a mistake. The message names the key and gives a remedy.

    Examples
    --------
    >>> from orchestrator import Study
    >>> study = Study(
    ...     simulator={"adapter": "python", "function": lambda k, load: load / k},
    ...     inputs={"k": {"range": [1, 10], "scale": "log"}, "load": {"range": [0, 5]}},
    ... )
    >>> [(stage.design, stage.runs) for stage in study.stages]
    [('maximin-lhs', 20)]
    """

    def __init__(self, *, folder: str | os.PathLike[str] = ".", **tables: Any) -> None:
        self._read(tables, Path(folder), "study")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Study":
        """Read a study file.

        Parameters
        ----------
        path : str or path-like
            A TOML study file, or a folder that holds ``study.toml``.

        Returns
        -------
        Study
            The study. Its paths are relative to the file's folder.

        Raises
        ------
        StudyError
            If the file cannot be read, is not valid TOML, or has a mistake in a table.

        Examples
        --------
        >>> from pathlib import Path
        >>> from orchestrator import Study
        >>> lines = ["[simulator]", 'adapter = "manual"', "[inputs]", "k = { range = [1, 10] }"]
        >>> with Path("study.toml").open("w") as file:
        ...     for line in lines:
        ...         print(line, file=file)
        >>> Study.load("study.toml").space.names
        ('k',)
        """
        file = Path(path)
        if file.is_dir():
            file /= "study.toml"
        study = cls.__new__(cls)
        study._read(parse_toml(file), file.parent, str(file))
        return study

    def _read(self, given: dict[str, Any], folder: Path, source: str) -> None:
        """Validate the tables, and build the space and the stages from them."""
        self.folder = folder.absolute()
        self.source = source
        with self.as_study_errors():
            try:
                self.tables = tables = StudyTables.model_validate(given)
            except ValidationError as error:
                raise SetupError(format_validation_error(error, StudyTables)) from None
            _check_names(tables)
            self.space = Space(
                [_input(name, table) for name, table in tables.inputs.items()],
                [Derived(name, d.value, d.predictor) for name, d in tables.derived.items()],
                tables.region.where,
            )
            inside = region.sample(self.space, _TRIAL_POINTS, np.random.default_rng(0))
            self.space.require_defined(inside)
            self.stages = build_stages(tables.stages, self.space)
            quantile_map(self.space, tables.distributions, "distributions")
            self._check_fit_settings()

    @property
    def units(self) -> dict[str, str]:
        """The unit of each declared output.

        Returns
        -------
        dict of str to str
            By output name. The unit is empty where the study gives none.
        """
        return {name: output.unit for name, output in self.tables.outputs.items()}

    @property
    def grids(self) -> dict[str, Floats]:
        """The grids onto which curves are interpolated, for the outputs that declare one.

        Returns
        -------
        dict of str to ndarray
            By output name, the coordinate's values, of shape (points,).
        """
        spaced = {"linear": np.linspace, "log": np.geomspace}
        given = {name: output.grid for name, output in self.tables.outputs.items() if output.grid}
        return {n: spaced[g.scale](g.range[0], g.range[1], g.points) for n, g in given.items()}  # type: ignore[operator]

    @property
    def kept_bytes(self) -> float:
        """The size limit of the archive of runs' files, from ``simulator.keep_megabytes``.

        Returns
        -------
        float
            The limit in bytes.
        """
        return self.tables.simulator.keep_megabytes * 1e6

    @contextmanager
    def as_study_errors(self) -> Iterator[None]:
        """A context in which errors about the study's settings are reported with its name.

        Raises
        ------
        StudyError
            In place of an `emulator.InputError` or `adapters.SetupError` raised in the context.
        """
        try:
            yield
        except (InputError, SetupError) as error:
            raise StudyError(f"{self.source}: {error}") from None

    def fit_settings(self, output: str) -> dict[str, Any]:
        """The settings of one output's fit, as the study gives them.

        Parameters
        ----------
        output : str
            The output's name.

        Returns
        -------
        dict
            The study's seed and the keys of ``[emulator]``, overridden by the output's own keys.
        """
        settings = {"seed": self.tables.seed}
        for key, value in self.tables.emulator.items():
            if not is_by_output(key, value):
                settings[key] = value
            elif output in value:
                settings[key] = value[output]
        return settings | self._own_fit_settings(output)

    def fit_arguments(self, output: str, dimensions: Sequence[str]) -> dict[str, Any]:
        """The keyword arguments of `emulator.fit` for one output.

        Parameters
        ----------
        output : str
            The output's name.
        dimensions : sequence of str
            The names of the output's dimensions in one run. Empty for a single number.

        Returns
        -------
        dict
            The result of `fit_settings`, with a dimension's name in ``along`` replaced by its
            axis number.

        Raises
        ------
        StudyError
            If a setting does not suit an output with these dimensions.
        """
        settings = self.fit_settings(output)
        with self.as_study_errors():
            try:
                if isinstance(along := settings.get("along"), str) and settings.get("monotone"):
                    axes = {name: axis for axis, name in enumerate(dimensions, 1)}
                    settings["along"] = choose("along", along, axes) if axes else None
                elif isinstance(along, str):
                    raise InputError("along names the axis for monotone, so give monotone too.")
                Settings(**settings).repair_for(output, (1,) * len(dimensions))
            except InputError as error:
                raise SetupError(f"outputs.{output}.{error}") from None
        return settings

    def _own_fit_settings(self, output: str) -> dict[str, Any]:
        table = self.tables.outputs.get(output)
        extra = (table.model_extra if table else None) or {}
        return {key: value for key, value in extra.items() if key in FIT_KEYS}

    def _check_fit_settings(self) -> None:
        """Refuse bad settings of the fit before any run is spent."""
        names = dict.fromkeys(self.tables.outputs)
        for key, value in self.tables.emulator.items():
            if key not in FIT_KEYS:
                raise SetupError(unknown_key("emulator", key, FIT_KEYS))
            names |= dict.fromkeys(value if is_by_output(key, value) else ())
        for name in [*names] or [""]:
            settings = self.fit_settings(name)
            if isinstance(settings.get("along"), str):
                del settings["along"]  # Only the adapter knows the axes' names.
            try:
                Settings(**settings)
            except InputError as error:
                own = error.key in self._own_fit_settings(name)
                raise SetupError(f"{f'outputs.{name}' if own else 'emulator'}.{error}") from None


def _input(name: str, table: InputTable) -> Input:
    log, levels = table.scale == "log", table.levels
    if table.range is not None:
        low, high = map(float, table.range)
        if levels is None:
            return Input(name, low, high, log, unit=table.unit)
        # Fifteen digits give 0.3 where the steps alone give 0.30000000000000004.
        steps = (np.geomspace if log else np.linspace)(low, high, levels)
        levels = [float(f"{step:.15g}") for step in steps]
        if isinstance(table.range[0], int) and all(
            v.is_integer() and abs(v) < 1e15 for v in levels
        ):
            levels = list(map(int, levels))
    elif table.is_boolean:
        levels = [str(level).lower() for level in levels]
    return Input.from_levels(name, levels, log=log, unit=table.unit)


def _check_names(tables: StudyTables) -> None:
    """Refuse a name that is used twice, or that the store or a formula could not use."""
    seen: dict[str, str] = {}
    for section in ("inputs", "derived", "outputs"):
        for name in getattr(tables, section):
            if name in RESERVED or section == "outputs":
                fault = invalid_name_reason(name)
            elif not name.isidentifier() or name in ("and", "or", "not") or name.startswith("__"):
                fault = "is not a name of letters, digits and underscores that arithmetic can use"
            else:
                fault = None
            if name in seen:
                fault = f"has the same name as {seen[name]}.{name}"
            if fault:
                raise SetupError(f"{section}.{name} {fault}. Rename it.")
            seen[name] = section
