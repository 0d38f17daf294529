"""A study: the simulator, its inputs and outputs, and the stages of runs."""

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
    """Built from the study file's tables as keyword arguments, or by `Study.load`.

    Its paths are relative to `folder`, by default the working directory.
    """

    def __init__(self, *, folder: str | os.PathLike[str] = ".", **tables: Any) -> None:
        self._read(tables, Path(folder), "study")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Study":
        """Read a study file, or the `study.toml` in a folder."""
        file = Path(path)
        if file.is_dir():
            file /= "study.toml"
        study = cls.__new__(cls)
        study._read(parse_toml(file), file.parent, str(file))
        return study

    def _read(self, given: dict[str, Any], folder: Path, source: str) -> None:
        self.folder = folder.absolute()
        self.source = source
        with self.blamed():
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
        """Of each declared output."""
        return {name: output.unit for name, output in self.tables.outputs.items()}

    @property
    def grids(self) -> dict[str, Floats]:
        spaced = {"linear": np.linspace, "log": np.geomspace}
        given = {name: output.grid for name, output in self.tables.outputs.items() if output.grid}
        return {n: spaced[g.scale](g.range[0], g.range[1], g.points) for n, g in given.items()}  # type: ignore[operator]

    @property
    def kept_bytes(self) -> float:
        return self.tables.simulator.keep_megabytes * 1e6

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Errors in what the study says are raised with its file's name."""
        try:
            yield
        except (InputError, SetupError) as error:
            raise StudyError(f"{self.source}: {error}") from None

    def fit_settings(self, output: str) -> dict[str, Any]:
        """The arguments of `emulator.fit` for one output: its own keys over `[emulator]`."""
        settings = {"seed": self.tables.seed}
        for key, value in self.tables.emulator.items():
            if not is_by_output(key, value):
                settings[key] = value
            elif output in value:
                settings[key] = value[output]
        return settings | self._own_fit_settings(output)

    def fit_arguments(self, output: str, dimensions: Sequence[str]) -> dict[str, Any]:
        """`fit_settings`, checked against the output's dimensions and with `along` as a number."""
        settings = self.fit_settings(output)
        with self.blamed():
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
        names = dict.fromkeys(self.tables.outputs)
        for key, value in self.tables.emulator.items():
            if key not in FIT_KEYS:
                raise SetupError(unknown_key("emulator", key, FIT_KEYS))
            names |= dict.fromkeys(value if is_by_output(key, value) else ())
        for name in [*names] or [""]:
            settings = self.fit_settings(name)
            if isinstance(settings.get("along"), str):
                del settings["along"]  # An axis's name is the adapter's to know.
            try:
                Settings(**settings)
            except InputError as error:
                own = error.key in self._own_fit_settings(name)
                raise SetupError(f"{f'outputs.{name}' if own else 'emulator'}.{error}") from None


def _input(name: str, table: InputTable) -> Input:
    log, levels = table.scale == "log", table.levels
    if table.range is not None:
        low, high = table.range
        if levels is None:
            return Input(name, low, high, log, unit=table.unit)
        # Fifteen digits give 0.3 where the steps alone give 0.30000000000000004.
        steps = (np.geomspace if log else np.linspace)(low, high, levels)
        levels = [float(f"{step:.15g}") for step in steps]
    return Input.from_levels(name, levels, log=log, unit=table.unit)


def _check_names(tables: StudyTables) -> None:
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
