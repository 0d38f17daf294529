"""A study's simulator: its prepared adapter, and the digests that reveal a change to it."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from adapters.base import Adapter, Setup
from adapters.errors import SetupError
from adapters.execution.process import limit_threads
from adapters.file_adapter import FileAdapter
from adapters.plugins import registry
from emulator.arrays import Floats
from emulator.space.space import Space
from orchestrator.study.study import FIT_KEYS, Study
from orchestrator.study.validation_errors import unknown_key


@dataclass(frozen=True)
class Simulator:
    """A prepared adapter, with the digests that the store compares when a campaign resumes."""

    adapter: Adapter
    setup: Setup
    fingerprint: dict[str, str]
    """A digest of each thing that defines the simulator, by study key or file name."""
    reader_digests: dict[str, str]
    """A digest of each setting that turns files into values. Changing one needs no new runs."""

    @classmethod
    def of(cls, study: Study) -> "Simulator":
        """Create and prepare the study's adapter. The caller must close it."""
        table, space = study.tables.simulator, study.space
        settings = table.model_extra or {}
        with study.as_study_errors():
            adapter = registry.create(table.adapter, settings, study.folder)
            setup = _setup(study, adapter)
            with limit_threads(table.cores):
                adapter.prepare(setup)
            for name, dimensions in adapter.dimensions().items():
                study.fit_arguments(name, dimensions)
                if name in study.grids and not dimensions:
                    raise SetupError(f"outputs.{name}.grid is for a curve, not one number.")
        defining = {
            "simulator.adapter": table.adapter,
            **{f"simulator.{key}": value for key, value in settings.items()},
            **{
                f"inputs.{name}": "boolean" if name in setup.booleans else ""
                for name in space.names
            },
            **_formulas_used(study, adapter),
        }
        reading: dict[str, Any] = {}
        if isinstance(adapter, FileAdapter):
            judging = {f"simulator.{key}" for key in adapter.judging_keys} & defining.keys()
            reading = {key: defining.pop(key) for key in sorted(judging)}
            for name, reader in adapter.readers.items():
                reading[f"outputs.{name}"] = reader.digest(), study.grids.get(name)
        else:
            defining |= {f"outputs.{name}.grid": grid for name, grid in study.grids.items()}
        return cls(adapter, setup, _digests(defining) | adapter.fingerprint(), _digests(reading))

    @property
    def outputs(self) -> list[str]:
        """The names of the outputs that are known before any run."""
        return list(self.setup.outputs or self.adapter.dimensions())

    @property
    def absent(self) -> dict[str, float]:
        """The value of a row that a run lacks, for the outputs that state one."""
        given = ((name, keys.get("absent")) for name, keys in self.setup.outputs.items())
        return {name: float(value) for name, value in given if type(value) in (int, float)}  # type: ignore[arg-type]

    def seen(self, space: Space, row: Floats) -> dict[str, float | str]:
        """A point's inputs after the templates' rounding, which is how the store holds them."""
        values = zip(space.inputs, row.tolist(), strict=True)
        seen = self.adapter.as_seen({variable.name: variable.shown(x) for variable, x in values})
        return {name: v if isinstance(v, str) else float(v) for name, v in seen.items()}


def _setup(study: Study, adapter: Adapter) -> Setup:
    space = study.space
    return Setup(
        study.folder,
        space.names,
        tuple(space.formulas),
        {name: _reader(study, name, adapter) for name in study.tables.outputs},
        study.tables.simulator.timeout,
        derived_from={name: formula.names for name, formula in space.formulas.items()},
        levels={v.name: v.categories or v.levels for v in space.inputs if v.levels},
        ranges={v.name: (v.low, v.high) for v in space.inputs if not v.categories},
        booleans=tuple(name for name, table in study.tables.inputs.items() if table.is_boolean),
    )


def _digests(parts: dict[str, Any]) -> dict[str, str]:
    return {name: digest(value) for name, value in parts.items()}


def digest(value: Any) -> str:
    """A hash of plain data. A callable counts only by its type; its adapter fingerprints it."""
    text = json.dumps(value, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return type(value).__name__ if callable(value) else str(value)


def _reader(study: Study, name: str, adapter: Adapter) -> dict[str, Any]:
    """The keys of an output's table that are the adapter's. Unknown keys are refused."""
    keys = study.tables.outputs[name].model_extra or {}
    known = [*adapter.output_keys, "unit", "grid", *FIT_KEYS]
    for key in keys:
        if key not in known:
            raise SetupError(unknown_key(f"outputs.{name}", key, known))
    return {key: value for key, value in keys.items() if key in adapter.output_keys}


def _formulas_used(study: Study, adapter: Adapter) -> dict[str, str]:
    """The formulas of the derived values that reach the simulator.

    Only these belong in its fingerprint. One that is only a predictor for the emulator may change
    freely.
    """
    formulas, used = study.space.formulas, adapter.derived_used()
    needed = set(formulas if used is None else used)
    for name in reversed(formulas):
        if name in needed:
            needed |= formulas[name].names
    return {f"derived.{n}": "".join(formulas[n].text.split()) for n in formulas if n in needed}
