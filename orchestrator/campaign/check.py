"""`simdouble check`: one trial run, shown in full so that the user can verify each value."""

import shutil
import time
from pathlib import Path

import numpy as np

from adapters.base import Field, Point
from adapters.errors import RunFailure
from adapters.file_adapter import FileAdapter, Reading
from adapters.parsing.text import read_lines
from adapters.readers.source import load_source
from emulator.space import region
from emulator.space.points import encode
from orchestrator.campaign.suggestions import suggested_outputs
from orchestrator.console import printable
from orchestrator.errors import CampaignError
from orchestrator.execution.outputs import checked_field, checked_outputs
from orchestrator.storage.folder import shown
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study

_TRIAL_POINTS = 2000
_LINES_SHOWN = 40
_VALUES_SHOWN = 3
_LINE_CHARACTERS = 160


def check(study: Study) -> None:
    """Make one run near the centre of the region, and print its files and values on stdout.

    The run's folder is left in `results/check`. Its result is not stored.
    """
    simulator = Simulator.of(study)
    adapter, workdir = simulator.adapter, study.folder / "results" / "check"
    shutil.rmtree(workdir, ignore_errors=True)
    workdir.mkdir(parents=True)
    point = _central_point(study, simulator)
    _show("A trial run at " + ", ".join(f"{name} = {value}" for name, value in point.items()))
    started = time.perf_counter()
    try:
        if isinstance(adapter, FileAdapter):
            _check_files(study, adapter, point, workdir)
        else:
            for name, output in checked_outputs(
                adapter.run(point, workdir), point, study.units
            ).items():
                _show_output(name, output)
    except RunFailure as failure:
        raise CampaignError(
            f"The trial run failed: {failure} Its files: {shown(workdir)}"
        ) from None
    finally:
        adapter.close()
    _show(f"\nIt took {time.perf_counter() - started:.3g} s. Its files: {shown(workdir)}")


def _central_point(study: Study, simulator: Simulator) -> Point:
    """The sampled point nearest to the centre of the ranges that meets the constraints."""
    space = study.space
    centre = space.from_unit(np.full((1, len(space.inputs)), 0.5))
    points = np.vstack([centre, region.sample(space, _TRIAL_POINTS, np.random.default_rng(0))])
    points = points[space.in_region(points)]
    nearest = points[np.abs(space.to_unit(points) - 0.5).sum(axis=1).argmin()]
    return space.shown(encode(space, simulator.seen(space, space.shortened(nearest[None])[0]))[0])


def _check_files(study: Study, adapter: FileAdapter, point: Point, workdir: Path) -> None:
    """Run a file-based simulator, and show every output even if some cannot be read."""
    try:
        adapter.execute(point, workdir)
    finally:
        _show_files(adapter, workdir)
    adapter.judge(workdir)
    if not adapter.readers:
        _show("\nThe study has no outputs. Paste in those of these that you need:\n")
        given = invocation.given if (invocation := adapter.invocation()) else ()
        for line in suggested_outputs(workdir, given, list(point)):
            _show(line)
    failures, adapter = [], adapter.for_point(point)
    for name in adapter.readers:
        try:
            reading = adapter.read_one(name, workdir)
            _show_output(name, checked_field(name, reading.value, study.units.get(name, "")))
            _show_source(reading, workdir)
        except RunFailure as failure:
            failures.append(str(failure))
    if failures:
        raise RunFailure(" ".join(failures))


def _show_files(adapter: FileAdapter, workdir: Path) -> None:
    """Print the input files that were written, and list the run's folder."""
    for name in adapter.files_written():
        if (workdir / name).is_file():
            lines = read_lines(workdir / name)
            _show(f"\nWrote {name}:")
            for line in lines[:_LINES_SHOWN]:
                _show(f"    {line[:_LINE_CHARACTERS]}")
            if len(lines) > _LINES_SHOWN:
                _show(f"    ... and {len(lines) - _LINES_SHOWN:,} more lines")
    names = sorted(str(path.relative_to(workdir)) for path in workdir.rglob("*") if path.is_file())
    _show(f"\nThe run's folder holds: {', '.join(names[:_LINES_SHOWN])}")


def _show_output(name: str, output: Field) -> None:
    values, unit = np.asarray(output.values), f" {output.unit}".rstrip()
    if not values.ndim:
        _show(f"\n{name} = {values.item()!r}{unit}")
        return
    axes = ", ".join(f"{d} {n}" for d, n in zip(output.dimensions, values.shape, strict=True))
    if not values.size:
        _show(f"\n{name} ({axes}) has no rows in this run.")
        return
    listed = np.array2string(values.ravel(), threshold=8, separator=", ", max_line_width=200)
    _show(f"\n{name} ({axes}), from {np.nanmin(values):g} to {np.nanmax(values):g}{unit}: {listed}")


def _show_source(reading: Reading, workdir: Path) -> None:
    """Print the lines from which a value was read, with carets under its numbers."""
    how = f"the {reading.reduction} of {reading.file}" if reading.reduction else reading.file
    if reading.parts:
        how = f"{len(reading.parts):,} files, {reading.parts[0].file} to {reading.file}"
    if reading.reduction or not len(reading.places):
        _show(f"    from {how}")
    if not len(reading.places):
        return
    lines = load_source(workdir, reading.file).lines
    for index in _entries_shown(reading):
        line, start, end = reading.places[index]
        first = max(0, end - _LINE_CHARACTERS)
        label, text = f"    {reading.file}:{line}: ", lines[line - 1].replace("\t", " ")
        _show(label + text[first : first + _LINE_CHARACTERS])
        _show(" " * (len(label) + start - first) + "^" * (end - start))


def _entries_shown(reading: Reading) -> list[int]:
    """The indices of the numbers to show: those a reduction picked, or the first few and last."""
    whole, count = reading.whole, len(reading.places)
    values = np.ravel(whole.values)
    if reading.reduction in ("first", "last"):
        return [0 if reading.reduction == "first" else count - 1]
    if reading.reduction in ("max", "argmax", "min", "argmin"):
        return [int(values.argmax() if "max" in reading.reduction else values.argmin())]
    if reading.at is not None:
        grid = np.asarray(whole.coordinates[whole.dimensions[0]][1])
        return sorted(np.abs(grid - reading.at).argsort()[:2].tolist())
    return sorted({*range(min(count, _VALUES_SHOWN - 1)), count - 1})


def _show(text: str) -> None:
    print(printable(text), flush=True)
