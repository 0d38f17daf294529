"""Ask and tell: a campaign in which the user makes the runs and reports their results."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from adapters.base import Point
from adapters.parsing.tables import Table, TableError
from emulator.errors import InputError
from emulator.space.points import encode
from orchestrator.campaign.planner import RunPlanner
from orchestrator.campaign.run import open_campaign
from orchestrator.campaign.stage_loop import run_stages
from orchestrator.console import counted, say
from orchestrator.errors import RunsWanted, StudyError
from orchestrator.storage.journal import Journal
from orchestrator.storage.record import Record
from orchestrator.storage.store import Run
from orchestrator.study.points import called_as, listed, read_outputs, read_rows, table_columns
from orchestrator.study.study import Study

_SAME_POINT = 1e-4
"""The tolerance for matching a point, as a share of each range. Spreadsheets round numbers."""


def ask(study: Study, out: Path | None) -> dict[int, Point]:
    """The points to run next, by run number. Empty once the campaign has ended."""
    with open_campaign(study, out, by_hand=True) as (planner, fitter, tables):
        try:
            fitter.conclude(run_stages(planner, fitter, tables, assess=True))
        except RunsWanted as wanted:
            return wanted.points
        fitter.save()
    return {}


def tell(study: Study, source: Path, out: Path | None, decimal: str | None) -> None:
    """Store the results in the table `source`. If any row is refused, nothing is stored."""
    with open_campaign(study, out, by_hand=True) as (planner, _, _):
        try:
            others = [*planner.simulator.outputs, "run", "status"]
            table = called_as(read_rows(source, decimal), study.space, others)
            known = [*study.space.names, *study.space.formulas, "run", "status"]
            outputs = read_outputs(table, str(source), planner.simulator.outputs, known)
            runs = _match_runs(planner, table, source, outputs)
        except (TableError, InputError) as error:
            raise StudyError(str(error)) from None
        if not outputs:
            names = ", ".join(planner.simulator.outputs) or "declared under [outputs]"
            raise StudyError(f"{source} has no column for an output: {names}. Add them.")
        states = table.text("status") if "status" in table.names else [""] * len(table)
        records, empty = [], []
        for index, (run, state) in enumerate(zip(runs, states, strict=True)):
            values = {name: column[index] for name, column in outputs.items()}
            place = f"{source}, line {table.lines[index]}"
            if state.lower() not in ("", "ok", "failed"):
                raise StudyError(f'{place}: status must be ok, failed or empty, got "{state}".')
            if state.lower() == "failed":
                record = Record(
                    run.run_id, dict(run.point), "failed", f"Said so in {source.name}.", math.nan
                )
            elif all(np.isnan(value).all() for value in values.values()):
                empty.append(table.lines[index])
                continue
            else:
                record = planner.imported_record(run, values, source.name)
            if run.status != "ok":
                records.append(record)
            elif not _equals_stored(planner, run, values):
                raise StudyError(
                    f"{place}: run {run.row} already has other results. Remove the row."
                )
        for record in records:
            Journal(planner.folder).write(record)
        planner.compact()
        waiting = sum(run.status == "pending" for run in planner.store.runs)
    if empty:
        say(f"{source}, {listed('line', empty)}: no results, so nothing is stored.")
    say(f"Stored {counted(len(records), 'run')}; {waiting} still to come. Next: simdouble ask")


def _equals_stored(planner: RunPlanner, run: Run, values: dict[str, np.ndarray]) -> bool:
    stored = {name: planner.store.read(name, [run])[0] for name in values}
    return all(np.array_equal(stored[name], values[name], equal_nan=True) for name in values)


def _match_runs(
    planner: RunPlanner, table: Table, source: Path, outputs: dict[str, np.ndarray]
) -> Sequence[Run]:
    """Find each row's run: by its inputs if the table has them, or else by its `run` column.

    Of several runs at one point, it is the one that the row numbers, or else that with the row's
    results, or else the first that waits for them.
    """
    taken: dict[int, Run] = {}
    numbers = table.text("run") if "run" in table.names else [""] * len(table)
    for index, runs in enumerate(_candidates(planner, table)):
        runs = [run for run in runs if str(run.row) == numbers[index]] or runs
        if not (free := [run for run in runs if run.row not in taken]):
            fault = f"repeats run {runs[0].row}" if runs else "is no point that was asked for"
            raise StudyError(
                f"{source}, line {table.lines[index]} {fault}. Keep the inputs as they were given; "
                "runs at other points, and further replicates, join through a stage's `points`."
            )
        values = {name: column[index] for name, column in outputs.items()}
        told = (run for run in free if run.status == "ok" and _equals_stored(planner, run, values))
        run = next(told, min(free, key=lambda run: (run.status == "ok", run.status != "pending")))
        taken[run.row] = run
    return list(taken.values())


def _candidates(planner: RunPlanner, table: Table) -> Iterator[list[Run]]:
    """For each row, the runs that it may belong to."""
    space, stored = planner.study.space, planner.store.runs
    if not set(space.names) & set(table.names):
        for number in table.numbers("run"):
            yield [stored[int(number)]] if number in range(len(stored)) else []
        return
    known = [run for run in stored if space.expresses(run.point)]
    planned = space.rows([run.point for run in known])
    for point in encode(space, table_columns(table, space)):
        scales = [
            x if v.log else (v.high - v.low) or 1 for v, x in zip(space.inputs, point, strict=True)
        ]
        gaps = np.abs((planned - point) / scales).max(axis=1)
        yield [known[n] for n in np.flatnonzero(gaps <= gaps.min(initial=_SAME_POINT))]
