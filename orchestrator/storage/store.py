"""`runs.zarr`: a row for every run, planned or finished.

Only the process that holds the results folder's lock writes to it.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adapters.base import Field, Point
from emulator.arrays import Floats
from emulator.space.space import Space
from emulator.space.variables import Input
from orchestrator.console import counted
from orchestrator.errors import StudyError
from orchestrator.storage.arrays import REPAIR, Arrays
from orchestrator.storage.attributes import unit_of
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.layout import ConformedRun, Layout, add_outputs
from orchestrator.storage.names import STATES
from orchestrator.storage.record import Record
from orchestrator.storage.remeshing import mesh_axis

_COLUMNS = {"run_id": str, "stage": int, "seconds": float, "message": str, "status": str}


@dataclass(frozen=True)
class Run:
    """One row of the store, without its outputs."""

    row: int
    run_id: str
    point: Point
    """The values of the inputs, without derived values."""
    stage: int
    status: str = "pending"
    message: str = ""
    seconds: float = float("nan")


def require_states(states: Sequence[str], folder: ResultsFolder) -> None:
    """Refuse a store with an unknown status. That is how a missing chunk file shows in zarr."""
    if not set(states) <= set(STATES):
        raise StudyError(f"{shown(folder.store)} is damaged: it lacks some files. {REPAIR}")


def identity_of(attributes: Mapping[str, Any]) -> dict[str, str]:
    history = attributes.get("accepted")
    return attributes.get("identity") or (
        history[0]["before"] if history else attributes["simulator"]
    )


def caveats(attributes: Mapping[str, Any]) -> list[str]:
    """A sentence for each source of error that the emulator's stated error leaves out.

    Nothing can verify that an accepted change to the simulator was harmless, so it is mentioned for
    as long as the earlier runs are used.
    """
    interpolated = [
        f"{name} is interpolated onto one reference mesh in {counted(len(losses), 'run')}. That "
        f"loses about {np.sqrt(np.mean(np.square([*losses.values()]))):.2g} (RMS, in its own "
        "unit), which its stated error leaves out."
        for name, losses in attributes.get("interpolated", {}).items()
    ]
    return interpolated + [
        f"{counted(change['after_runs'], 'run')} came before an accepted change to "
        f"{', '.join(change['changed'])}. If that altered the results, the emulator is wrong."
        for change in attributes.get("accepted", ())
    ]


class Store:
    """The runs of a campaign, open for writing. All but the outputs is also held in memory."""

    def __init__(self, folder: ResultsFolder) -> None:
        self.open(folder)

    def open(self, folder: ResultsFolder) -> None:
        """Read the folder's store, which may have replaced the one that was open."""
        self._arrays = arrays = Arrays(folder)
        self.runs: list[Run] = []
        self.rows: dict[str, int] = {}
        """The row of each run, by run id."""
        self._layout = Layout(arrays)
        if self.fingerprint is None:
            return
        columns = {name: arrays.read(name).tolist() for name in _COLUMNS}
        require_states(columns["status"], folder)
        inputs = {name: arrays.read(name).tolist() for name in arrays.attributes["inputs"]}
        for row in range(len(columns["run_id"])):
            point = {name: values[row] for name, values in inputs.items()}
            self.runs.append(Run(row, point=point, **{n: c[row] for n, c in columns.items()}))
        self.rows = {run.run_id: run.row for run in self.runs}

    @property
    def fingerprint(self) -> dict[str, str] | None:
        """The fingerprint of the simulator that made these runs. None before `begin`."""
        return self._arrays.attributes.get("simulator")

    @property
    def identity(self) -> dict[str, str]:
        """The first fingerprint. Run ids derive from it, so a later one keeps them."""
        return identity_of(self._arrays.attributes)

    @property
    def caveats(self) -> list[str]:
        return caveats(self._arrays.attributes)

    def accept(self, fingerprint: dict[str, str], changed: list[str]) -> None:
        """Adopt another fingerprint, and record the parts whose change may have altered results."""
        self._arrays.attributes["identity"] = self.identity
        if changed:
            finished = sum(run.status != "pending" for run in self.runs)
            entry = {"changed": changed, "after_runs": finished, "before": self.fingerprint}
            self._arrays.attributes.setdefault("accepted", []).append(entry)
        self._arrays.attributes["simulator"] = fingerprint
        self._arrays.commit()

    @property
    def reader_digests(self) -> dict[str, str]:
        """The digests of the readers that gave the stored values (the attribute `reading`)."""
        return self._arrays.attributes["reading"]

    @property
    def outputs(self) -> dict[str, Field]:
        """Each output's dimensions and coordinates, as the simulator names them."""
        return self._layout.templates

    @property
    def nodes(self) -> dict[str, str]:
        """For a field whose mesh differs between runs, the output that holds its nodes' places."""
        return self._layout.nodes

    @property
    def interpolated(self) -> dict[str, list[int]]:
        """For each output that some runs gave on a mesh of their own, those runs' rows."""
        losses = self._arrays.attributes.get("interpolated", {})
        return {name: list(map(int, rows)) for name, rows in losses.items()}

    @property
    def outputs_read(self) -> dict[str, Field]:
        """Those of `outputs` that the simulator gives."""
        return self._layout.read

    @property
    def revision(self) -> int:
        """How many times the outputs have been laid out anew, or corrected."""
        return self._arrays.attributes.get("revision", 0)

    def note_correction(self) -> None:
        """Record that stored values are about to change, so that no earlier fit is reused."""
        self._arrays.attributes["revision"] = self.revision + 1
        self._arrays.commit()

    @property
    def spaces(self) -> list[Space]:
        """Each space for which runs were designed."""
        return [Space.from_plain(plain) for plain in self._arrays.attributes.get("spaces", ())]

    def read(self, output: str, runs: Sequence[Run]) -> Floats:
        """An output's values in the given runs, with one row for each run."""
        return self._arrays.read(output, [run.row for run in runs])

    def field(self, output: str, row: int) -> Field:
        """An output's values in one run, with their coordinates."""
        found = replace(self.outputs[output], values=self._arrays.read(output, [row])[0])
        if (
            output in self.nodes
            and np.isfinite(nodes := self._arrays.read(self.nodes[output], [row])[0]).all()
        ):
            own = {
                name: (str(mesh_axis(found)), at) for name, at in zip("xyz", nodes.T, strict=False)
            }
            return replace(found, coordinates={**found.coordinates, **own})
        return found

    def begin(
        self, inputs: Sequence[Input], fingerprint: dict[str, str], reading: dict[str, str]
    ) -> None:
        """Create the columns of an empty store, and record its simulator and readers."""
        arrays = self._arrays
        for name, dtype in {"run": int, **_COLUMNS}.items():
            arrays.create(name, ("run",), (0,), dtype)
        for variable in inputs:
            dtype = str if variable.categories else float
            arrays.create(variable.name, ("run",), (0,), dtype, {"units": variable.unit})
        names = [variable.name for variable in inputs]
        arrays.attributes.update(simulator=fingerprint, reading=reading, inputs=names, spaces=[])
        arrays.commit()

    def begin_like(self, other: "Store", reading: dict[str, str]) -> None:
        """Start an empty store with the runs of another, all marked pending."""
        self.begin(other.spaces[0].inputs, other.fingerprint or {}, reading)
        for key in ("spaces", "accepted"):
            self._arrays.attributes[key] = other._arrays.attributes.get(key, [])
        self._arrays.attributes["identity"] = other.identity
        self._arrays.attributes["revision"] = other.revision + 1
        self._add([replace(run, status="pending") for run in other.runs])

    def change_inputs(
        self, inputs: Sequence[Input], runs: Sequence[Run], spaces: Sequence[Space]
    ) -> None:
        """Give every run another point and id. Only a draft may do so, since it is not atomic."""
        arrays, names = self._arrays, [variable.name for variable in inputs]
        for name in arrays.attributes["inputs"]:
            arrays.remove(name)
        for variable in inputs:
            if variable.name in arrays:
                raise StudyError(
                    f"inputs.{variable.name} is the name of a stored array. Rename it."
                )
            dtype = str if variable.categories else float
            arrays.create(variable.name, ("run",), (len(runs),), dtype, {"units": variable.unit})
            self._write(variable.name, runs, [run.point[variable.name] for run in runs])
        self._write_columns(runs, ["run_id"])
        plain = [json.loads(json.dumps(space.to_plain())) for space in spaces]
        arrays.attributes.update(inputs=names, spaces=plain)
        arrays.commit()

    def plan(self, points: Mapping[str, Point], stage: int, space: Space) -> None:
        """Add a pending row for each point. `points` is keyed by run id."""
        first = len(self.runs)
        spaces = self._arrays.attributes["spaces"]
        if (plain := json.loads(json.dumps(space.to_plain()))) not in spaces:
            spaces.append(plain)
        self._add([Run(first + i, *item, stage) for i, item in enumerate(points.items())])

    def _add(self, new: list[Run]) -> None:
        first = len(self.runs)
        self._arrays.grow(first + len(new))
        self._arrays["run"][first:] = np.arange(first, first + len(new))
        for name in self._arrays.attributes["inputs"]:
            self._write(name, new, [run.point[name] for run in new])
        self._write_columns(new, list(_COLUMNS))
        self._arrays.commit()
        self.runs += new
        self.rows |= {run.run_id: run.row for run in new}

    def set_units(self, units: Mapping[str, str]) -> None:
        """Bring the variables' units up to date with the study."""
        for name, unit in units.items():
            if unit and name in self._arrays and unit_of(self._arrays[name].attrs) != unit:
                self._arrays.set_unit(name, unit)
                self._arrays.commit()

    def create_outputs(self, pattern: Mapping[str, Field], nodes: Mapping[str, str]) -> None:
        """Create an array for each output, with the shape and coordinates of those in `pattern`."""
        add_outputs(self._arrays, pattern, nodes, len(self.runs))
        self._arrays.commit()
        self._layout = Layout(self._arrays)

    def conform(self, record: Record, absent: Mapping[str, float]) -> ConformedRun:
        return self._layout.conform(record, absent)

    def note_losses(self, row: int, losses: Mapping[str, float]) -> None:
        """Record what interpolating a run's fields from its own mesh has lost."""
        for name, loss in losses.items():
            self._arrays.attributes.setdefault("interpolated", {}).setdefault(name, {})[
                str(row)
            ] = loss
        self._arrays.commit()

    def finish(self, finished: Sequence[tuple[Run, Record]]) -> None:
        """Store results. The status is written last, so `ok` means that all values are there."""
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
        """Write the status, message and time of existing runs."""
        self._write_columns(runs, ["seconds", "message", "status"])
        for run in runs:
            self.runs[run.row] = run

    def erase(self, runs: Sequence[Run]) -> None:
        """Remove the outputs of runs that are no longer `ok`."""
        for name in self.outputs if runs else ():
            self._arrays.write(name, [run.row for run in runs], np.nan)

    def upgrade(self) -> None:
        """Bring the store to the present format. It must have been found sound."""
        self._arrays.upgrade()

    def _write_columns(self, runs: Sequence[Run], names: list[str]) -> None:
        for name in names:
            self._write(name, runs, [getattr(run, name) for run in runs])

    def _write(self, name: str, runs: Sequence[Run], values: Sequence[Any]) -> None:
        if runs:
            self._arrays.write(name, [run.row for run in runs], values)
