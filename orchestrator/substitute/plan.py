"""Deciding what fills each cell of the drafts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from emulator.arrays import Floats, Indices, Mask
from emulator.model.model import Model
from emulator.space.space import Space
from orchestrator.storage.remeshing import nodes_of
from orchestrator.substitute.discovery import Fitter, Numbers, discover, fingerprints
from orchestrator.substitute.draft import Column, Draft, Presence
from orchestrator.substitute.responses import Responses
from orchestrator.substitute.samples import SampleRun

_FEWEST_ECHOES = 3
_SINGLE_PRECISION = 2e-7


class Source(IntEnum):
    """What fills a cell."""

    UNKNOWN = 0
    INPUT = 1
    RESPONSE = 2
    CONSTANT = 3
    TALLY = 4


@dataclass
class Plan:
    """The source of every cell. The arrays run through the cells of all the drafts' columns.

    The responses are the study's own, and then those of `further`.
    """

    drafts: Sequence[Draft]
    samples: Sequence[SampleRun]
    responses: Responses
    space: Space
    further: list[Model] = field(default_factory=list)
    presences: dict[Presence, int] = field(default_factory=dict)
    """The response that predicts each presence of lines or values."""
    gaps: dict[int, Presence] = field(default_factory=dict)
    """The cells that hold their column's fill value in some runs."""

    def __post_init__(self) -> None:
        named = [own for draft in self.drafts for own in (draft, draft.own_name) if own]
        self.columns = [column for draft in named for column in draft.columns]
        lengths = [len(column.starts) for column in self.columns]
        ends = np.cumsum(lengths, dtype=int).tolist()
        self.cells = {
            c: slice(e - n, e) for c, e, n in zip(self.columns, ends, lengths, strict=True)
        }
        self._owners = np.repeat(np.arange(len(lengths)), lengths)
        self._values = np.hstack(
            [np.empty((len(self.samples), 0)), *(c.values for c in self.columns)]
        )
        for column, own in self.cells.items():
            column.values = self._values[:, own]
        self.indices: Indices = np.concatenate(
            [np.empty(0, int), *(c.responses for c in self.columns)]
        )
        """Which input or response fills each cell."""
        self.sources = np.where(self.indices >= 0, Source.RESPONSE, Source.UNKNOWN)
        self.constants = np.fmax.reduce(self._values)
        self.errors = np.full(len(self.sources), np.nan)
        """The cross-validated error over the spread, for the cells left to `discovery`."""
        self.is_over_limit = np.zeros(len(self.sources), bool)
        self.is_unpredictable = np.zeros(len(self.sources), bool)
        self.is_exact = np.zeros(self.responses.count, bool)
        """The study's responses that its readers must find as they were predicted."""
        self.is_exact[self.indices[self.indices >= 0]] = True

    @property
    def models(self) -> list[Model]:
        return [*self.responses.models.values(), *self.further]

    def complete(self, fit: Fitter, nodes: dict[str, str], use_means: bool) -> None:
        """Find a source for each cell that holds no response yet. See `Store.nodes` for `nodes`."""
        known = np.count_nonzero(~np.isnan(self._values), axis=0)
        is_constant = (self.constants == np.fmin.reduce(self._values)) & (known > 1)
        is_word = self._by_cell([bool(column.levels) for column in self.columns])
        self.sources[self._is_open & is_constant & ~is_word] = Source.CONSTANT
        self._find_echoes(~is_word & (known >= _FEWEST_ECHOES))
        for column, own in self.cells.items():
            if column.levels:
                self._find_level_echoes(column)
            elif column.tally and self._is_open[own].all():
                self.sources[own] = Source.TALLY
        self._find_responses(nodes, ~is_word)
        self._discover(fit, np.flatnonzero(self._is_open & ~is_word & (known > 1)))
        self.is_unpredictable = self._is_open
        for column, own in self.cells.items():
            if not column.levels and (use_means or not column.number_format.holds_nan):
                cells = own.start + np.flatnonzero(self.is_unpredictable[own] & (known[own] > 1))
                self.sources[cells] = Source.CONSTANT
                self.constants[cells] = np.nanmean(self._values[:, cells], axis=0)
        self._fit_presences(fit)

    @property
    def _is_open(self) -> Mask:
        return self.sources == Source.UNKNOWN

    def _by_cell(self, flags: Sequence[bool]) -> Mask:
        return np.array(flags, bool)[self._owners]

    @cached_property
    def _units(self) -> Floats:
        """The step of the last digit of each cell's largest number."""
        largest = np.nan_to_num(np.fmax.reduce(np.abs(self._values)))
        units = [c.number_format.units(largest[own]) for c, own in self.cells.items()]
        return np.concatenate([np.empty(0), *units])

    def _find_echoes(self, may_echo: Mask) -> None:
        """Fill the cells that show an input or a derived value in every run."""
        for index, name in enumerate([*self.space.names, *self.space.formulas]):
            given = [sample.point[name] for sample in self.samples]
            if any(isinstance(value, str) for value in given):
                continue
            cells = np.flatnonzero(self._is_open & may_echo)
            for run, value in enumerate(map(float, given)):
                slack = 0.5001 * self._units[cells] + _SINGLE_PRECISION * abs(value)
                cells = cells[~(np.abs(self._values[run, cells] - value) > slack)]
            self.sources[cells], self.indices[cells] = Source.INPUT, index

    def _find_level_echoes(self, column: Column) -> None:
        for index, variable in enumerate(self.space.inputs):
            if variable.categories:
                given = [[column.levels.index(str(s.point[variable.name]))] for s in self.samples]
                shows = ((column.values == given) | np.isnan(column.values)).all(axis=0)
                cells = self.cells[column].start + np.flatnonzero(shows)
                self.sources[cells], self.indices[cells] = Source.INPUT, index

    def _find_responses(self, nodes: dict[str, str], may_match: Mask) -> None:
        """Fill the cells that have the very values of one of the study's responses."""
        keys = [fingerprints(own) for own in self._observed(nodes)]
        if not keys:
            return
        every, firsts, counts = np.unique(
            np.concatenate(keys), return_index=True, return_counts=True
        )
        cells = np.flatnonzero(self._is_open & may_match & ~np.isnan(self.constants))
        own = fingerprints(self._values[:, cells])
        places = np.searchsorted(every, own).clip(max=len(every) - 1)
        cells, places = cells[every[places] == own], places[every[places] == own]
        self.sources[cells], self.indices[cells] = Source.RESPONSE, firsts[places]
        is_read = np.ones(self.responses.count, bool)
        for name, offset in self.responses.offsets.items():
            reading = self.samples[0].readings.get(name)
            is_read[offset:] = reading is not None and not reading.reduction
        matched = firsts[places[counts[places] == 1]]
        self.is_exact[matched[is_read[matched]]] = True

    def _observed(self, nodes: dict[str, str]) -> Iterator[Floats]:
        """Yield each output's values in the sample runs, as their files show them."""
        rewritten = self.samples[0].is_on_stored_mesh
        meshes = {nodes[name]: name for name in rewritten if name in nodes}
        for name, model in self.responses.models.items():
            values = model.observed[[sample.index for sample in self.samples]]
            if name in rewritten or name in meshes:
                fields = [sample.readings[meshes.get(name, name)].whole for sample in self.samples]
                own = [
                    nodes_of(f) if name in meshes else np.ma.filled(f.values, np.nan)
                    for f in fields
                ]
                values = (
                    np.array(own) if {np.shape(one) for one in own} == {model.shape} else values
                )
            yield values.reshape(len(values), -1)

    def _discover(self, fit: Fitter, cells: Indices) -> None:
        if not len(cells):
            return
        is_field = self._by_cell([column.is_field for column in self.columns])
        is_needed = np.concatenate([column.is_needed for column in self.columns])
        flags = self._owners, is_field, is_needed, self._units
        numbers = Numbers(self._values[:, cells], *(own[cells] for own in flags))  # type: ignore[arg-type]
        found = discover(numbers, self._sites, fit)
        self.further += found.models
        is_kept = found.responses >= 0
        self.sources[cells[is_kept]] = Source.RESPONSE
        self.indices[cells[is_kept]] = self.responses.count + found.responses[is_kept]
        self.errors[cells], self.is_over_limit[cells] = found.errors, found.is_over_limit

    @property
    def _sites(self) -> Floats:
        points = self.space.rows([sample.point for sample in self.samples])
        return self.space.to_unit(points)

    def _note_gaps(self, column: Column, first: int) -> None:
        """A cell that fewer than two runs fill always holds the fill value. Others may."""
        has = ~np.isnan(column.values)
        compared, counts = has.sum(axis=1) > 0, has.sum(axis=0)
        scarce = first + np.flatnonzero(counts < 2)
        self.sources[scarce], self.constants[scarce] = Source.CONSTANT, column.fill
        self.is_unpredictable[scarce] = False
        for cell in np.flatnonzero((counts > 1) & (counts < compared.sum())).tolist():
            pairs = zip(has[:, cell].tolist(), compared.tolist(), strict=True)
            self.gaps[first + cell] = tuple(own if known else None for own, known in pairs)

    def _fit_presences(self, fit: Fitter) -> None:
        for column, own in self.cells.items():
            if column.fill is not None:
                self._note_gaps(column, own.start)
        conditions = {passage.condition for draft in self.drafts for passage in draft.passages}
        every = {presence for own in conditions for side in own for presence in side}
        if ordered := sorted(every | set(self.gaps.values()), key=str):
            first = sum(model.observed[0].size for model in self.models)
            self.presences = {presence: first + place for place, presence in enumerate(ordered)}
            self.further.append(fit(np.array(ordered, float).T, False))
