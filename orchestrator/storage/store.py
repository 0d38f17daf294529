"""`runs.zarr`: a row for every run, planned or finished. Only the lock's holder writes it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adapters.seam import Point
from emulator.arrays import Floats
from emulator.space.space import Space
from emulator.space.variables import Input
from orchestrator.storage.arrays import Arrays
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.journal import Record
from orchestrator.storage.layout import Layout, add_outputs

_COLUMNS = {"run_id": str, "stage": int, "seconds": float, "message": str, "status": str}


@dataclass(frozen=True)
class Run:
    row: int
    run_id: str
    point: Point
    """The inputs alone."""
    stage: int
    status: str = "pending"
    message: str = ""
    seconds: float = float("nan")


class Store:
    def __init__(self, folder: ResultsFolder) -> None:
        self._arrays = arrays = Arrays(folder.store, folder.scratch)
        self.runs: list[Run] = []
        self._layout: Layout | None = None
        if self.fingerprint is None:
            return
        columns = {name: arrays.read(name).tolist() for name in _COLUMNS}
        inputs = {name: arrays.read(name).tolist() for name in arrays.attributes["inputs"]}
        for row in range(len(columns["run_id"])):
            point = {name: values[row] for name, values in inputs.items()}
            self.runs.append(Run(row, point=point, **{n: c[row] for n, c in columns.items()}))
        if self.outputs:
            self._layout = Layout(arrays)

    @property
    def fingerprint(self) -> dict[str, str] | None:
        """What defined the simulator of these runs; None in a store not yet begun."""
        return self._arrays.attributes.get("simulator")

    @property
    def outputs(self) -> list[str]:
        return list(self._arrays.attributes.get("outputs", ()))

    @property
    def spaces(self) -> list[Space]:
        """Each space for which runs were designed."""
        return [Space.from_plain(plain) for plain in self._arrays.attributes.get("spaces", ())]

    def dimensions(self, output: str) -> list[str]:
        """As the simulator names them."""
        return self._arrays.attributes["outputs"][output]["dimensions"]

    def read(self, output: str, runs: Sequence[Run]) -> Floats:
        return self._arrays.read(output, [run.row for run in runs])

    def begin(self, inputs: Sequence[Input], fingerprint: dict[str, str]) -> None:
        arrays = self._arrays
        for name, dtype in {"run": int, **_COLUMNS}.items():
            arrays.create(name, ("run",), (0,), dtype)
        for variable in inputs:
            dtype = str if variable.categories else float
            arrays.create(variable.name, ("run",), (0,), dtype, {"units": variable.unit})
        arrays.attributes.update(simulator=fingerprint, inputs=[v.name for v in inputs])
        arrays.commit()

    def plan(self, points: Mapping[str, Point], stage: int, space: Space) -> None:
        """Add a pending row for each point, given by its run's id."""
        first = len(self.runs)
        new = [Run(first + i, *item, stage) for i, item in enumerate(points.items())]
        self._arrays.grow(first + len(new))
        self._arrays["run"][first:] = np.arange(first, first + len(new))
        for name in self._arrays.attributes["inputs"]:
            self._write(name, new, [run.point[name] for run in new])
        self._write_columns(new, list(_COLUMNS))
        spaces = self._arrays.attributes.setdefault("spaces", [])
        if (plain := json.loads(json.dumps(space.to_plain()))) not in spaces:
            spaces.append(plain)
        self._arrays.commit()
        self.runs += new

    def label(self, units: Mapping[str, str]) -> None:
        """Bring the variables' units up to date with the study."""
        for name, unit in units.items():
            if unit and name in self._arrays and self._arrays[name].attrs.get("units") != unit:
                self._arrays[name].attrs["units"] = unit
                self._arrays.commit()

    def mismatch(self, record: Record) -> str | None:
        """Why a good run's outputs cannot be stored, or None. The first one sets the layout."""
        if self._layout is None:
            add_outputs(self._arrays, record.outputs, len(self.runs))
            self._arrays.commit()
            self._layout = Layout(self._arrays)
        return self._layout.mismatch(record.outputs)

    def finish(self, finished: Sequence[tuple[Run, Record]]) -> None:
        """Store results. The status goes last, so that `ok` always means that all is there."""
        good = [(run, record) for run, record in finished if record.status == "ok"]
        for name in self.outputs if good else ():
            values = [record.outputs[name].values for _, record in good]
            self._write(name, [run for run, _ in good], values)
        self.update(
            [
                replace(run, status=r.status, message=r.message, seconds=r.seconds)
                for run, r in finished
            ]
        )

    def update(self, runs: Sequence[Run]) -> None:
        self._write_columns(runs, ["seconds", "message", "status"])
        for run in runs:
            self.runs[run.row] = run

    def _write_columns(self, runs: Sequence[Run], names: list[str]) -> None:
        for name in names:
            self._write(name, runs, [getattr(run, name) for run in runs])

    def _write(self, name: str, runs: Sequence[Run], values: Sequence[Any]) -> None:
        if runs:
            array = self._arrays[name]
            array.oindex[np.array([run.row for run in runs])] = np.array(values, dtype=array.dtype)
