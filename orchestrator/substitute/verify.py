"""Verifying a native substitute: run it as the simulator is run, and read its files back."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adapters.base import Field, Point
from adapters.errors import RunFailure
from adapters.execution.process import STDOUT
from adapters.file_adapter import FileAdapter, Reading
from adapters.invocation import Invocation
from adapters.parsing.text import read_lines
from emulator.arrays import Floats
from emulator.codegen.layout import rounding_bound
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from emulator.space import region
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.input_layout import InputLayout
from orchestrator.substitute.number_formats import half_unit
from orchestrator.substitute.series import OutputPlan

_POINTS = 5
_TIMEOUT_SECONDS = 60
_WARNING_THRESHOLD = 0.05
"""The disagreement that earns a warning, as a share of the output's standard deviation."""


def verify(
    program: Path,
    adapter: FileAdapter,
    input_layout: InputLayout,
    models: ModelSet,
    plan: OutputPlan,
) -> Iterator[str]:
    """Check that `program` writes the emulator's predictions at a few new points.

    Raises NoNativeSubstitute if it does not. Yields a warning for each reduced output whose
    emulated column disagrees with the output's own emulator.
    """
    squared_errors: dict[str, list[float]] = {name: [] for name in plan.read_from_column}
    names = {series.output for series in plan.series} | set(squared_errors)
    # An input recovered from a rounded derived value is inexact, and so is the prediction.
    invocation, exact = input_layout.invocation, not input_layout.inversions
    # A netlist may include files from the folders above its own.
    depth = max((name.count("../") for name in invocation.files), default=0)
    for point, row in _points(adapter, models):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, *["below"] * depth)
            folder.mkdir(parents=True, exist_ok=True)
            _run(program, invocation, point, folder)
            try:
                readings = {name: adapter.read_one(name, folder) for name in names}
            except RunFailure as failure:
                raise NoNativeSubstitute(
                    f"the study's readers refuse its files: {failure}"
                ) from None
            for series in plan.series:
                if isinstance(series.source, Model) and not series.is_coordinate:
                    _compare(series.source, row, readings[series.output], folder, exact)
        for name in squared_errors:
            missed = _values(readings[name].value) - _mean(models[name], row)
            squared_errors[name].append(float(np.mean(missed**2)))
    for name, squares in squared_errors.items():
        spread = np.nanmean(np.nanvar(models[name].observed, axis=0))
        if spread and (gap := np.sqrt(np.mean(squares) / spread)) > _WARNING_THRESHOLD:
            yield (
                f"warning: {name}, as read from the substitute's emulated column, differs from "
                f"its own emulator by about {gap:.0%} of its standard deviation."
            )


def _points(adapter: FileAdapter, models: ModelSet) -> Iterator[tuple[Point, Floats]]:
    """Yield random points, rounded as the simulator would see them, by name and as a row.

    If rounding moves a point out of the region, a training run takes its place.
    """
    model = next(iter(models.values()))
    space = model.space
    fresh = region.sample(space, _POINTS, np.random.default_rng(0))
    for row, run in zip(fresh, model.points, strict=False):
        inputs = {name: value for name, value in space.shown(row).items() if name in space.names}
        seen = adapter.as_seen(inputs)
        row = space.rows([seen])[0] if space.holds([seen])[0] else run
        yield space.shown(row), row


def _run(program: Path, invocation: Invocation, point: Point, folder: Path) -> None:
    """Write the simulator's input for `point` in `folder`, and run the substitute there."""
    contents = invocation.contents(point)
    for name, text in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode(errors="surrogateescape"))
    variables = {name: template.fill(point) for name, template in invocation.environment.items()}
    done = subprocess.run(
        [program, *(argument.fill(point) for argument in invocation.arguments)],
        cwd=folder,
        env=os.environ | variables,
        input=(folder / invocation.stdin).read_bytes() if invocation.stdin else b"",
        capture_output=True,
        timeout=_TIMEOUT_SECONDS,
        check=False,
    )
    if b"error: " in done.stderr or done.returncode < 0:
        said = done.stderr.decode(errors="replace").strip() or f"signal {-done.returncode}"
        raise NoNativeSubstitute(f"it failed on the study's own input: {said:.300}")
    (folder / STDOUT).write_bytes(done.stdout)


def _compare(model: Model, row: Floats, reading: Reading, folder: Path, exact: bool) -> None:
    """Require the numbers read to be the model's, to within the digits that were printed."""
    lines = read_lines(folder / reading.file)
    texts = [lines[line - 1][start:end].strip() for line, start, end in reading.places]
    found = _values(reading.whole)
    expected = _mean(model, row)
    extent = np.nanmax(model.observed) - np.nanmin(model.observed)
    tolerance = (rounding_bound(model) if exact else 1e-2) * extent + 1e-14 * np.abs(expected)
    if found.shape != expected.shape or not np.all(
        np.abs(found - expected)
        <= 1.001 * np.array([half_unit(text) for text in texts]) + tolerance
    ):
        raise NoNativeSubstitute(f"{model.name}, as read from its files, is not the model's")


def _mean(model: Model, row: Floats) -> Floats:
    return model.mean_at(model.coordinates.sites(row[None])).ravel()


def _values(value: object) -> Floats:
    return np.ravel(np.asarray(value.values if isinstance(value, Field) else value, dtype=float))
