"""A study's simulator: its adapter made ready, and what identifies it and its runs."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from adapters import registry
from adapters.errors import SetupError
from adapters.seam import Adapter, Setup
from orchestrator.study.complaints import unknown_key
from orchestrator.study.study import FIT_KEYS, Study


@dataclass(frozen=True)
class Simulator:
    adapter: Adapter
    fingerprint: dict[str, str]
    """A digest of each thing that defines the simulator, by a name that its user knows."""

    @classmethod
    def of(cls, study: Study) -> "Simulator":
        table, space = study.tables.simulator, study.space
        settings = table.model_extra or {}
        with study.blamed():
            adapter = registry.create(table.adapter, settings, study.folder)
            readers = {name: _reader(study, name, adapter) for name in study.tables.outputs}
            sources = {name: formula.names for name, formula in space.formulas.items()}
            levels = {v.name: v.categories or v.levels for v in space.inputs if v.levels}
            adapter.prepare(
                Setup(
                    study.folder,
                    space.names,
                    tuple(sources),
                    readers,
                    table.timeout,
                    sources,
                    levels,
                )
            )
        for name, dimensions in adapter.dimensions().items():
            study.fit_arguments(name, dimensions)
        defining = {
            "simulator.adapter": table.adapter,
            **{f"simulator.{key}": value for key, value in settings.items()},
            **{f"inputs.{name}": "" for name in space.names},
            **_formulas_used(study, adapter),
        }
        parts = {name: digest(value) for name, value in defining.items()}
        return cls(adapter, parts | adapter.fingerprint())


def digest(value: Any) -> str:
    """A hash of plain data. A Python object counts by its type; its adapter tells the rest."""
    text = json.dumps(value, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return type(value).__name__ if callable(value) else str(value)


def _reader(study: Study, name: str, adapter: Adapter) -> dict[str, Any]:
    keys = study.tables.outputs[name].model_extra or {}
    known = [*adapter.output_keys, "unit", *FIT_KEYS]
    for key in keys:
        if key not in known:
            raise SetupError(unknown_key(f"outputs.{name}", key, known))
    return {key: value for key, value in keys.items() if key in adapter.output_keys}


def _formulas_used(study: Study, adapter: Adapter) -> dict[str, str]:
    """Only the derived values that reach the simulator define it; a predictor may change freely."""
    formulas, used = study.space.formulas, adapter.derived_used()
    needed = set(formulas if used is None else used)
    for name in reversed(formulas):
        if name in needed:
            needed |= formulas[name].names
    return {f"derived.{n}": "".join(formulas[n].text.split()) for n in formulas if n in needed}
