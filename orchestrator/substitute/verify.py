"""Verifying a native substitute: run it as the simulator is run, and read its files back."""

import os
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import cycle
from pathlib import Path

import numpy as np

from adapters.base import Field, Point
from adapters.errors import RunFailure
from adapters.execution.process import STDOUT
from adapters.file_adapter import FileAdapter, Reading
from adapters.invocation import Invocation
from emulator.arrays import Floats
from emulator.codegen.layout import rounding_bound
from emulator.model.model import Model
from emulator.model.model_set import validity_of
from emulator.model.summary import mean_variance
from emulator.space import region
from orchestrator.storage.conforming import entries_of
from orchestrator.storage.grids import keys_of
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.input_layout import InputLayout
from orchestrator.substitute.plan import Plan, Source
from orchestrator.substitute.text.conditions import MARKER

_POINTS = 5
_TIMEOUT_SECONDS = 60
_WARNING_THRESHOLD = 0.05
"""The disagreement that earns a warning, as a share of the output's standard deviation."""


def verify(
    program: Path,
    adapter: FileAdapter,
    input_layout: InputLayout,
    models: Mapping[str, Model],
    plan: Plan,
) -> Iterator[str]:
    """Check that `program` writes the emulator's predictions at a few new points.

    Raises NoNativeSubstitute if it does not. Yields a warning for each output that is read from
    numbers with emulators of their own, if those disagree with the output's.
    """
    squared_errors, invocation = defaultdict(list), input_layout.invocation
    # A netlist may include files from the folders above its own.
    depth = max((name.count("../") for name in invocation.files), default=0)
    for point, row in _points(adapter, models):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, *["below"] * depth)
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in plan.samples[0].given.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            _run(program, invocation, point, folder)
            readings = dict(_readings(adapter.for_point(point), models, plan, folder))
        expected = [_mean(model, row) for model in plan.responses.models.values()]
        units = _units(plan, np.concatenate([np.empty(0), *expected]))
        for (name, model), mean in zip(plan.responses.models.items(), expected, strict=True):
            if name not in readings:
                continue
            own = slice(first := plan.responses.offsets[name], first + mean.size)
            missed = np.abs(_as_stored(readings[name], plan.responses.templates[name]) - mean)
            # An input recovered from a rounded derived value is inexact, and so is the prediction.
            share = 1e-2 if input_layout.inversions else rounding_bound(model)
            extent = np.nanmax(model.observed) - np.nanmin(model.observed)
            tolerance = 0.501 * units[own] + share * extent + 1e-14 * np.abs(mean)
            if (missed > tolerance)[plan.is_exact[own]].any():
                raise NoNativeSubstitute(f"{name}, as read from its files, is not the model's")
            if not np.isnan(missed := np.where(plan.is_exact[own], 0, missed)).all():
                squared_errors[name].append(np.nanmean(missed**2))
    for name, squares in squared_errors.items():
        spread = mean_variance(models[name])
        if spread and (gap := np.sqrt(np.mean(squares) / spread)) > _WARNING_THRESHOLD:
            yield (
                f"warning: {name}, as read from the substitute's files, differs from its own "
                f"emulator by about {gap:.0%} of its standard deviation."
            )


def _points(adapter: FileAdapter, models: Mapping[str, Model]) -> Iterator[tuple[Point, Floats]]:
    """Yield random points, rounded as the simulator would see them, by name and as a row.

    A training run takes the place of a point that a strict substitute would refuse.
    """
    model = next(iter(models.values()))
    space, validity, sites = model.space, validity_of(models.values()), model.coordinates.sites
    runs = model.points[space.contains(model.points) & ~validity.excludes(sites(model.points))]
    fresh = region.sample(space, _POINTS, np.random.default_rng(0))
    for row, run in zip(fresh, cycle(runs if len(runs) else model.points), strict=False):
        inputs = {name: value for name, value in space.shown(row).items() if name in space.names}
        seen = adapter.as_seen(inputs)
        row = space.rows([seen])[0] if space.holds([seen])[0] else run
        row = run if validity.excludes(sites(row[None]))[0] else row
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


def _readings(
    adapter: FileAdapter, models: Mapping[str, Model], plan: Plan, folder: Path
) -> Iterator[tuple[str, Reading]]:
    """Yield what the study's readers find in the substitute's files."""
    for name in (name for name in adapter.readers if name in models):
        try:
            yield name, adapter.read_one(name, folder)
        except RunFailure as failure:
            # A table whose rows are marked as unknown is rightly refused.
            file = folder / plan.samples[0].readings[name].file
            if not (file.is_file() and MARKER.encode() in file.read_bytes()):
                raise NoNativeSubstitute(
                    f"the study's readers refuse its files: {failure}"
                ) from None


def _units(plan: Plan, expected: Floats) -> Floats:
    """The step of the last digit to which each of the study's responses is written."""
    units = np.zeros(len(expected))
    for column, own in plan.cells.items():
        indices = plan.indices[own][plan.sources[own] == Source.RESPONSE]
        indices = indices[indices < len(units)]
        found = column.number_format.units(1.001 * expected[indices])
        # Some formats cannot show a negative prediction.
        found[column.number_format.non_negative & (expected[indices] < 0)] = np.inf
        np.maximum.at(units, indices, found)
    return units


def _as_stored(reading: Reading, template: Field) -> Floats:
    """The values read, flat and in the stored order, with NaN for those that are not there."""
    output = reading.value if isinstance(reading.value, Field) else Field(reading.value, ())
    values: Floats = np.ma.filled(np.ma.asarray(output.values, float), np.nan)
    keys = [keys_of(template, dimension) for dimension in template.dimensions]
    is_named = any(own is not None and own.dtype.kind == "U" for own in keys)
    if values.shape == np.shape(template.values) and not is_named:
        return values.ravel()
    found = np.full(np.size(template.values), np.nan)
    entries = entries_of(Field(values, template.dimensions, output.coordinates), template)
    if entries is not None:
        found[entries[entries >= 0]] = values.ravel()[entries >= 0]
    return found


def _mean(model: Model, row: Floats) -> Floats:
    return model.mean_at(model.coordinates.sites(row[None])).ravel()
