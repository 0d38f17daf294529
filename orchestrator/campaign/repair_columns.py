"""Working out a lost column or coordinate that has no spare copy, as in a store of version 1.

Each function returns a sentence on how it restored the chunk, or nothing if it could not.
"""

import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

import emulator
from adapters.errors import RunFailure
from adapters.file_adapter import FileAdapter
from orchestrator.errors import StudyError
from orchestrator.storage.arrays import Arrays
from orchestrator.storage.damage.findings import Damage, sentences
from orchestrator.storage.fits import History
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.output_archive import OutputArchive
from orchestrator.storage.store import identity_of
from orchestrator.study.simulator import Simulator, digest
from orchestrator.study.study import Study


def restore_column(
    study: Study, simulator: Simulator, folder: ResultsFolder, damage: Damage, agreed: bool
) -> str:
    """Restore some rows of a column. What can only be inferred waits until it is `agreed`."""
    arrays, rows, name = Arrays(folder), list(damage.rows), damage.name
    how = "Worked out again from the rest of the folder."
    values: Any
    if name in ("status", "stage") and not agreed:
        raise StudyError(
            f"{sentences([damage])[0]} Restore it from a backup, or add --repair to infer it from "
            "the rest of the folder. That repeats no run that has its values."
        )
    if name == "run":
        values = rows
    elif name == "seconds":
        values, how = np.full(len(rows), np.nan), "Their times are lost, and nothing else."
    elif name == "message":
        failed = np.isin(arrays.read("status", rows).tolist(), ["failed", "timeout"])
        values = np.where(failed, "The reason was lost with a file of the store.", "").tolist()
        how = "Their messages are lost, and nothing else."
    elif name == "status":
        values = [
            _status(arrays, row, text)
            for row, text in zip(rows, arrays.read("message", rows).tolist(), strict=True)
        ]
    elif name == "stage":
        values = _stages(study, folder, arrays.read("status").tolist())[rows]
    elif name == "run_id":
        points = zip(
            *(arrays.read(key, rows).tolist() for key in arrays.attributes["inputs"]), strict=True
        )
        values = [
            _run_id(arrays, dict(zip(arrays.attributes["inputs"], point, strict=True)))
            for point in points
        ]
    else:
        known = {_run_id(arrays, point): point for point in _fitted_points(arrays, folder)}
        ids = arrays.read("run_id", rows).tolist()
        if not known.keys() >= set(ids):
            return ""
        values, how = [known[run_id][name] for run_id in ids], "Restored from the emulator's file."
    _write(folder, damage, rows, values)
    return how


def restore_coordinate(
    study: Study, simulator: Simulator, folder: ResultsFolder, damage: Damage, agreed: bool
) -> str:
    """Take a coordinate from a kept run whose values are stored just as they are read."""
    arrays = Arrays(folder)
    if not isinstance(simulator.adapter, FileAdapter):
        return ""
    uses = [
        (name, own)
        for name, layout in arrays.attributes["outputs"].items()
        for own, stored in layout["coordinates"].items()
        if stored == damage.name
        and name in simulator.adapter.readers
        and arrays.attributes["reading"].get(f"outputs.{name}")
        == simulator.reader_digests.get(f"outputs.{name}")
    ]
    with closing(OutputArchive(folder)) as kept:
        for name, own in uses:
            if (
                name in study.grids
                and arrays[name].shape[1:] == study.grids[name].shape
                and arrays.dimensions(name)[1] == damage.name
            ):
                _write(folder, damage, range(len(study.grids[name])), study.grids[name])
                return "Restored from the study's grid."
            for row in (row for row in damage.rows if row in kept.rows):
                with (
                    tempfile.TemporaryDirectory(dir=folder.scratch) as files,
                    suppress(RunFailure, StudyError),
                ):
                    kept.extract(row, Path(files))
                    point = {
                        key: arrays.read(key, [row]).tolist()[0]
                        for key in arrays.attributes["inputs"]
                    }
                    if study.space.expresses(point):
                        point = study.space.shown(study.space.rows([point])[0])
                    found: Any = (
                        simulator.adapter.for_point(point).read_one(name, Path(files)).value
                    )
                    if np.array_equal(found.values, arrays.read(name, [row])[0], equal_nan=True):
                        values = found.coordinates[own][1]
                        _write(folder, damage, range(len(values)), values)
                        return f"Restored from the kept files of run {row}."
    return ""


def _write(folder: ResultsFolder, damage: Damage, rows: Any, values: Any) -> None:
    damage.path.unlink(missing_ok=True)
    Arrays(folder).write(damage.name, rows, values)


def _run_id(arrays: Arrays, point: dict[str, Any]) -> str:
    return digest([identity_of(arrays.attributes), point])


def _status(arrays: Arrays, row: int, message: str) -> str:
    outputs = arrays.attributes.get("outputs", ())
    if any(not np.isnan(arrays.read(name, [row])).all() for name in outputs):
        return "ok"
    return "failed" if message else "pending"


def _stages(study: Study, folder: ResultsFolder, states: list[str]) -> np.ndarray:
    """Each run's stage: by the runs that its last fit had, or else by the study's numbers."""
    fitted = {fit.stage: fit.runs for fit in History.read(folder).fits}
    good = np.flatnonzero(np.array(states) == "ok")
    stages, start = np.ones(len(states), int), 0
    for stage in study.stages:
        stages[start:] = stage.number
        if (stage.goal or not stage.runs) and 0 < fitted.get(stage.number, 0) <= len(good):
            start = good[fitted[stage.number] - 1] + 1
        else:
            start += stage.runs * stage.repeat or len(states)
    return stages


def _fitted_points(arrays: Arrays, folder: ResultsFolder) -> Iterator[dict[str, Any]]:
    """The points in the model file. One counts only if its hash is a stored run's id."""
    with suppress(OSError, emulator.InputError):
        for model in emulator.load(folder.model).values():
            for shown in model.space.all_shown(model.points):
                yield {
                    name: value if isinstance(value, str) else float(value)
                    for name, value in shown.items()
                    if name in arrays.attributes["inputs"]
                }
