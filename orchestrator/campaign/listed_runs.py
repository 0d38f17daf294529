"""Keeping the store in step with a stage's table of points, in which every row is a run."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adapters.base import Point
from emulator.arrays import Floats
from orchestrator.campaign.planner import RunPlanner
from orchestrator.console import say, warn
from orchestrator.errors import OutOfBudget
from orchestrator.storage.journal import Journal
from orchestrator.storage.names import WITHDRAWN, made_elsewhere
from orchestrator.storage.record import DamagedRecord
from orchestrator.storage.store import Run
from orchestrator.study.points import Points, listed

_ROUNDING = 1e-5
"""A row that agrees so closely with a run from another source is that run, with fewer digits."""


class ListedRuns:
    """Pairs each row of a stage's table with a run of its own, so repeated points are replicates.

    Call `import_results`, and then `plan`. Both can be repeated when a campaign resumes.
    """

    def __init__(self, planner: RunPlanner, table: Points, stage: int) -> None:
        self._planner, self._store, self._table, self._stage = planner, planner.store, table, stage
        self._paired: set[int] = set()
        self._is_imported = False

    @property
    def was_imported(self) -> bool:
        """Whether the store has results that came from this table."""
        return any(map(self._is_own, self._store.runs))

    def import_results(self) -> None:
        """Store the rows that have results, and follow the edits to those stored earlier."""
        if self._is_imported:
            return
        self._is_imported = True
        space, journal = self._planner.study.space, Journal(self._planner.folder)
        points = {
            index: {n: v if isinstance(v := shown[n], str) else float(v) for n in space.names}
            for index, shown in enumerate(space.all_shown(self._table.made))
        }
        stored = {name: self._stored(name) for name in self._table.outputs}

        def agrees(run: Run, index: int, tolerance: float) -> bool:
            return run.status == "ok" and all(
                (old := stored[name].get(run.row)) is not None
                and old.shape == new.shape
                and np.allclose(old, new, tolerance, 0, equal_nan=True)
                for name, new in self._values(index).items()
            )

        same = self._pair(points, lambda run, i: self._is_own(run) and agrees(run, i, 0))
        known = self._pair(points, lambda r, i: not self._is_own(r) and agrees(r, i, _ROUNDING))
        corrected = self._pair(points, lambda run, _: self._is_own(run))
        filled = self._pair(points, lambda run, _: self._lacks_results(run, journal))
        self._name_replicates(points)
        added = dict(zip(points, self._planner.add([*points.values()], self._stage), strict=True))
        self._paired |= {run.row for run in added.values()}
        if changed := {index: run for index, run in corrected.items() if run.status == "ok"}:
            self._store.note_correction()
            rows = listed("run", [run.row for run in changed.values()])
            warn(f"{self._place(changed)}: the results have changed. They replace those of {rows}.")
            if out := sorted(
                {r.row for r in changed.values()} & {*self._planner.study.tables.exclude}
            ):
                warn(f"exclude still leaves out {listed('run', out)}. Remove it if it is right.")
        for index, run in (corrected | filled | added).items():
            source = self._table.source
            journal.write(self._planner.imported_record(run, self._values(index), source))
        self._adopt(known)
        self._withdraw_the_rest([*same.values()])
        if corrected:
            self._planner.compact()

    def plan(self) -> None:
        """Plan a run for each row without results, and name the rows that get none."""
        planner, table, space = self._planner, self._table, self._planner.study.space
        seen = [planner.simulator.seen(space, row) for row in table.to_run]
        points, first, outside, merged = {}, dict[object, int](), [], []
        for index, (point, inside) in enumerate(zip(seen, space.holds(seen), strict=True)):
            if not inside:
                outside.append(index)
            elif (table.to_run[first.setdefault(_key(point), index)] != table.to_run[index]).any():
                merged.append(index)
            else:
                points[index] = point
        for rows, where in ((outside, "out of the region"), (merged, "onto an earlier row's")):
            if rows:
                warn(
                    f"{self._place(rows, made=False)}: not run, since a template's format rounds "
                    f"the point {where}. Give the format more digits, or remove the row."
                )
        repeats = [index for index, point in points.items() if first[_key(point)] != index]
        self._pair(points, lambda run, _: run.stage == self._stage and not _is_withdrawn(run))
        if earlier := self._pair(points, lambda run, _: not _is_withdrawn(run)):
            rows_there = listed("run", [run.row for run in earlier.values()])
            say(f"{self._place(earlier, made=False)}: already in the store, as {rows_there}.")
        if repeats := [index for index in repeats if index in points]:
            say(f"{self._place(repeats, made=False)}: a repeated point, run again as a replicate.")
        self._name_unlisted()
        self._add_within_budget(points)

    def _add_within_budget(self, points: dict[int, dict[str, float | str]]) -> None:
        allowed = 0
        try:
            allowed = self._planner.runs_allowed(len(points)) if points else 0
        except OutOfBudget:
            self._name_unaffordable([*points])
            raise
        self._name_unaffordable([*points][allowed:])
        self._planner.add([*points.values()][:allowed], self._stage)

    def _name_unaffordable(self, rows: list[int]) -> None:
        if rows:
            warn(f"{self._place(rows, made=False)}: not run, since the budget is spent. Raise it.")

    def _pair(
        self, points: dict[int, dict[str, float | str]], suits: Callable[[Run, int], bool]
    ) -> dict[int, Run]:
        """Give rows the first free run at their point that suits, and take them from `points`."""
        free, pairs = defaultdict(list), {}
        for run in self._store.runs:
            if run.row not in self._paired:
                free[_key(run.point)].append(run)
        for index, point in list(points.items()):
            there = free[_key(point)]
            place = next((n for n, run in enumerate(there) if suits(run, index)), None)
            if place is not None:
                pairs[index] = there.pop(place)
                self._paired.add(pairs[index].row)
                del points[index]
        return pairs

    def _is_own(self, run: Run) -> bool:
        return run.message.removeprefix(WITHDRAWN).startswith(made_elsewhere(self._table.source))

    def _lacks_results(self, run: Run, journal: Journal) -> bool:
        """Whether the simulator has given the run no results, counting those in the journal."""
        with suppress(FileNotFoundError, DamagedRecord):
            record = journal.read(run.run_id)
            if record.status == "ok":
                return record.message == made_elsewhere(self._table.source)
        return run.status != "ok"

    def _stored(self, output: str) -> dict[int, Floats]:
        """An output's stored values by row, for the runs at the table's points."""
        space, at = self._planner.study.space, {*map(tuple, self._table.made.tolist())}
        runs = [
            run for run in self._store.runs if run.status == "ok" and space.expresses(run.point)
        ]
        places = space.rows([run.point for run in runs]).tolist()
        runs = [run for run, place in zip(runs, places, strict=True) if tuple(place) in at]
        if not runs or output not in self._store.outputs:
            return {}
        return dict(zip((run.row for run in runs), self._store.read(output, runs), strict=True))

    def _values(self, index: int) -> dict[str, Floats]:
        return {name: column[index] for name, column in self._table.outputs.items()}

    def _name_replicates(self, new: Mapping[int, Point]) -> None:
        """Warn of new rows that contradict a run from another source."""
        others = {
            _key(run.point): run.row
            for run in self._store.runs
            if run.status == "ok" and not self._is_own(run) and not _is_withdrawn(run)
        }
        if twins := {i: others[_key(point)] for i, point in new.items() if _key(point) in others}:
            rows = sorted({*twins.values()})
            warn(
                f"{self._place(twins)}: the store has other results at the same point, in "
                f"{listed('run', rows)}. Both are used, as replicates. If the stored ones are "
                f"wrong, add them to the study's first lines: exclude = {rows}"
            )

    def _adopt(self, known: Mapping[int, Run]) -> None:
        """Take over the runs that another table gave up, as after a renaming. Name the others."""
        tables = {
            made_elsewhere(stage.points) for stage in self._planner.study.stages if stage.points
        }
        moved = {
            index: replace(run, message=made_elsewhere(self._table.source))
            for index, run in known.items()
            if _is_withdrawn(run) or (np.isnan(run.seconds) and run.message not in tables)
        }
        self._store.update([*moved.values()])
        if rest := {index: run.row for index, run in known.items() if index not in moved}:
            say(f"{self._place(rest)}: already in the store, as {listed('run', [*rest.values()])}.")

    def _withdraw_the_rest(self, same: list[Run]) -> None:
        """Mark the runs whose rows have gone, and unmark those whose rows are back."""
        back = [run for run in same if _is_withdrawn(run)]
        gone = [
            run
            for run in self._store.runs
            if run.status == "ok" and self._is_own(run) and not _is_withdrawn(run)
            if run.row not in self._paired and self._planner.study.space.expresses(run.point)
        ]
        self._store.update(
            [replace(run, message=run.message.removeprefix(WITHDRAWN)) for run in back]
            + [replace(run, message=WITHDRAWN + run.message) for run in gone]
        )
        if gone:
            warn(
                f"{self._table.source} no longer has the results of "
                f"{listed('run', [run.row for run in gone])}. They stay in the store, marked as "
                "withdrawn, and the emulator leaves them out. Put a row back to use it again."
            )

    def _name_unlisted(self) -> None:
        waiting = [
            run.row
            for run in self._store.runs
            if (run.stage, run.status) == (self._stage, "pending") and run.row not in self._paired
        ]
        if waiting:
            warn(
                f"{self._table.source} no longer has the point of {listed('run', waiting)}. "
                "What was planned is still run."
            )

    def _place(self, indices: Mapping[int, object] | list[int], made: bool = True) -> str:
        lines = self._table.lines_made if made else self._table.lines_to_run
        return f"{self._table.source}, {listed('line', lines[sorted(indices)].tolist())}"


def _key(point: Point) -> frozenset[tuple[str, float | str]]:
    return frozenset(point.items())


def _is_withdrawn(run: Run) -> bool:
    return run.message.startswith(WITHDRAWN)
