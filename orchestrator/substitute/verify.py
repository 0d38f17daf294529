"""Running the drop-in as the simulator would be run, and reading it with the study's readers."""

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
from emulator.codegen.layout import rounding
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from emulator.space import region
from orchestrator.substitute.errors import NoDropIn
from orchestrator.substitute.input_layout import Decks
from orchestrator.substitute.series import Plan
from orchestrator.substitute.styles import half_unit

_POINTS = 5
_SECONDS = 60
_NOTABLE = 0.05
"""Of an output's standard deviation."""


def try_out(
    program: Path, adapter: FileAdapter, decks: Decks, models: ModelSet, plan: Plan
) -> Iterator[str]:
    """Raises NoDropIn unless it gives the model's numbers. Yields what the user should know."""
    gaps: dict[str, list[float]] = {name: [] for name in plan.implied}
    names = {series.output for series in plan.series} | set(gaps)
    # An input that is worked out from a rounded derived value is itself a little off.
    invocation, exact = decks.invocation, not decks.inversions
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
                raise NoDropIn(f"the study's readers refuse its files: {failure}") from None
            for series in plan.series:
                if isinstance(series.source, Model) and not series.is_coordinate:
                    _compare(series.source, row, readings[series.output], folder, exact)
        for name in gaps:
            missed = _values(readings[name].value) - _mean(models[name], row)
            gaps[name].append(float(np.mean(missed**2)))
    for name, squares in gaps.items():
        spread = np.nanmean(np.nanvar(models[name].observed, axis=0))
        if spread and (gap := np.sqrt(np.mean(squares) / spread)) > _NOTABLE:
            yield (
                f"warning: {name}, as read from the substitute's emulated column, differs from "
                f"its own emulator by about {gap:.0%} of its standard deviation."
            )


def _points(adapter: FileAdapter, models: ModelSet) -> Iterator[tuple[Point, Floats]]:
    """New points as the simulator would see them; a run, where rounding leaves the region."""
    model = next(iter(models.values()))
    space = model.space
    fresh = region.sample(space, _POINTS, np.random.default_rng(0))
    for row, run in zip(fresh, model.points, strict=False):
        inputs = {name: value for name, value in space.shown(row).items() if name in space.names}
        seen = adapter.as_seen(inputs)
        row = space.rows([seen])[0] if space.holds([seen])[0] else run
        yield space.shown(row), row


def _run(program: Path, invocation: Invocation, point: Point, folder: Path) -> None:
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
        timeout=_SECONDS,
        check=False,
    )
    if b"error: " in done.stderr or done.returncode < 0:
        said = done.stderr.decode(errors="replace").strip() or f"signal {-done.returncode}"
        raise NoDropIn(f"it failed on the study's own input: {said:.300}")
    (folder / STDOUT).write_bytes(done.stdout)


def _compare(model: Model, row: Floats, reading: Reading, folder: Path, exact: bool) -> None:
    lines = read_lines(folder / reading.file)
    texts = [lines[line - 1][start:end].strip() for line, start, end in reading.places]
    found = _values(reading.whole)
    expected = _mean(model, row)
    extent = np.nanmax(model.observed) - np.nanmin(model.observed)
    slack = (rounding(model) if exact else 1e-2) * extent + 1e-14 * np.abs(expected)
    if found.shape != expected.shape or not np.all(
        np.abs(found - expected) <= 1.001 * np.array([half_unit(text) for text in texts]) + slack
    ):
        raise NoDropIn(f"{model.name}, as read from its files, is not the model's")


def _mean(model: Model, row: Floats) -> Floats:
    return model.mean_at(model.coordinates.sites(row[None])).ravel()


def _values(value: object) -> Floats:
    return np.ravel(np.asarray(value.values if isinstance(value, Field) else value, dtype=float))
