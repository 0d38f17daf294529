"""Deciding which emulator supplies which numbers of the output files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from adapters.base import Field
from emulator.arrays import Floats
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from orchestrator.storage.grids import common_grid, curve_axes, resampled, same_values
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.samples import SampleRun, Span

Fitter = Callable[[str, Sequence[SampleRun], Floats], Model]
_EXACT_FOR_ONE_ROW = ("first", "last", "max", "min", "max-abs", "sum", "mean", "rms")


@dataclass(eq=False)
class OutputSeries:
    """The numbers of one output, or of its coordinate, and their positions in one file."""

    output: str
    file: str
    spans: list[list[Span]]
    """For each compared run, the offsets of each number."""
    source: Model | Floats
    """The emulator that predicts the numbers, or the fixed values of a grid."""
    regridded: bool
    """Whether the substitute writes other rows than the runs did."""
    is_coordinate: bool = False

    @property
    def size(self) -> int:
        return self.source.observed[0].size if isinstance(self.source, Model) else len(self.source)


@dataclass
class OutputPlan:
    """The series that the substitute writes, collected output by output.

    An output that is a reduction, such as a column's maximum, cannot be written itself. The whole
    column is emulated instead, by a model from `fit`.
    """

    compared: Sequence[SampleRun]
    all_runs: Sequence[SampleRun]
    fit: Fitter
    series: list[OutputSeries] = field(default_factory=list)
    read_from_column: list[str] = field(default_factory=list)
    """The outputs that are read from an emulated column, not written from their own model."""
    _grids: dict[tuple[str, tuple[int, ...]], tuple[str, Floats | None]] = field(
        default_factory=dict
    )
    """For each regridded table, by file and lines: the output that set its grid, and the grid.

    The grid is None where each run is resampled over its own span.
    """

    def add_all(
        self, models: ModelSet, stored_fields: Mapping[str, Field], names: Sequence[str]
    ) -> None:
        """Add the named outputs. Curves go first, since they may hold other outputs' numbers."""
        first = self.compared[0].readings
        for name in sorted(
            names, key=lambda n: (bool(first[n].reduction), not first[n].coordinate_places)
        ):
            covered = {
                s for one in self.series if one.file == first[name].file for s in one.spans[0]
            }
            if covered >= set(self._spans(name)[0]):
                self.read_from_column.append(name)
            elif first[name].reduction:
                self._add_reduced(name, models[name])
            else:
                self._add_whole(name, models[name], stored_fields[name])

    def _add_whole(self, name: str, model: Model, stored: Field) -> None:
        """Add an output that is not reduced, with its coordinate if its runs were resampled."""
        grid = _grid(stored)
        as_stored = all(
            np.shape(curve.values) == model.shape
            and (grid is None or same_values(_grid(curve), grid))
            for curve in (sample.readings[name].whole for sample in self.compared)
        )
        self._add(name, model, not as_stored)
        if not as_stored:
            if grid is None:
                raise NoNativeSubstitute(f"{name} is resampled and has several axes")
            self._regrid(name, grid, grid)

    def _add_reduced(self, name: str, model: Model) -> None:
        """Add the column behind a reduced output."""
        curves = [sample.readings[name].whole for sample in self.all_runs]
        grid_owner, grid = self._grids.get(self._table(name), (name, None))
        axes = [_grid(sample.readings[grid_owner].whole) for sample in self.all_runs]
        alike = all(np.shape(curve.values) == np.shape(curves[0].values) for curve in curves)
        is_new = grid_owner == name
        if is_new and alike and (axes[0] is None or all(same_values(a, axes[0]) for a in axes)):
            self._add_fitted(name, [curve.values for curve in curves], regridded=False)
        elif all(axis is not None for axis in axes):
            # Runs may end at different times, and "last" must still give the value at each end.
            # So each run is resampled over its own span, unless the table already has a grid.
            known = [axis for axis in axes if axis is not None]
            steps = len(common_grid(known))
            grids = [np.linspace(a[0], a[-1], steps) if grid is None else grid for a in known]
            rows = [
                resampled(Field(curve.values, ("x",), {"x": ("x", axis)}), "x", own).values
                for curve, axis, own in zip(curves, known, grids, strict=True)
            ]
            self._add_fitted(name, rows, regridded=True)
            if is_new:
                fixed = all(same_values(own, grids[0]) for own in grids)
                along = (
                    grids[0] if fixed else self.fit(f"{name} axis", self.all_runs, np.array(grids))
                )
                self._regrid(name, along, None)
        elif self.compared[0].readings[name].reduction in _EXACT_FOR_ONE_ROW:
            self._add(name, model, regridded=True)  # Such as an iteration log's last line.
        else:
            raise NoNativeSubstitute(
                f"the numbers that {name} reduces differ in count between runs"
            )

    def _add_fitted(self, name: str, rows: Sequence[object], regridded: bool) -> None:
        """Fit an emulator to a column, given its values in each run, and add it."""
        self._add(name, self.fit(f"{name} column", self.all_runs, np.array(rows)), regridded)
        self.read_from_column.append(name)

    def _add(self, name: str, model: Model, regridded: bool) -> None:
        file = self.compared[0].readings[name].file
        self.series.append(OutputSeries(name, file, self._spans(name), model, regridded))

    def _regrid(self, name: str, source: Model | Floats, grid: Floats | None) -> None:
        """Add the coordinate of the series that was just added, unless its table has it already."""
        file, spans = self.series[-1].file, self._spans(name, of_coordinate=True)
        self._grids.setdefault(self._table(name), (name, grid))
        for other in self.series:
            if (other.file, other.spans) == (file, spans):
                if grid is None or same_values(other.source, grid):
                    return
                raise NoNativeSubstitute(
                    f"{name} and {other.output} share a table. Give them one grid"
                )
        self.series.append(OutputSeries(name, file, spans, source, True, is_coordinate=True))

    def _table(self, name: str) -> tuple[str, tuple[int, ...]]:
        reading = self.compared[0].readings[name]
        return reading.file, tuple(place.line for place in reading.places)

    def _spans(self, name: str, of_coordinate: bool = False) -> list[list[Span]]:
        readings = ((sample, sample.readings[name]) for sample in self.compared)
        return [
            sample.spans(r.file, r.coordinate_places if of_coordinate else r.places)
            for sample, r in readings
        ]


def _grid(curve: Field) -> Floats | None:
    """The coordinate of a curve with one axis, or else None."""
    return curve_axes(curve).get(curve.dimensions[0]) if len(curve.dimensions) == 1 else None
