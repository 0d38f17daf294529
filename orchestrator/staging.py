"""One stage of a campaign: design, run, assess, and again until it has done enough."""

import numpy as np

from emulator.arrays import Floats
from emulator.design.placement import NEED_MODEL, place
from orchestrator.console import say
from orchestrator.ledger import Ledger
from orchestrator.modelling import Modeller
from orchestrator.study.points import Points
from orchestrator.study.schema import StageTable


def run_stage(
    ledger: Ledger,
    modeller: Modeller,
    number: int,
    stage: StageTable,
    table: Points | None,
    assess: bool,
) -> None:
    if table is not None:
        ledger.plan(table.to_run, number)
        ledger.take_in(table, number)
    while True:
        ledger.run_pending(number)
        made = sum(run.stage == number and run.status != "pending" for run in ledger.store.runs)
        fit = modeller.assess(number) if stage.until or (assess and made) else None
        if stage.until and fit and fit.cv_error <= stage.until.cv_error:
            say(f"stage {number}: the error is within until.cv_error = {stage.until.cv_error:g}")
            return
        if stage.runs is None or made >= stage.runs * stage.repeat:
            if stage.until:
                say(f"warning: stage {number} ran out of runs above until.cv_error.")
            return
        ledger.heed_stop()
        points = _design(ledger, modeller, number, stage, stage.runs - made % stage.runs)
        if not ledger.plan(points, number):
            say(f"stage {number}: every point of the region has been run")
            return


def _design(
    ledger: Ledger, modeller: Modeller, number: int, stage: StageTable, runs: int
) -> Floats:
    study, stored = ledger.study, ledger.store.runs
    made = study.space.rows([run.point for run in stored if study.space.expresses(run.point)])
    seed = int(
        np.random.SeedSequence([study.tables.seed, number, len(stored)]).generate_state(1)[0]
    )
    model = modeller.model() if stage.design in NEED_MODEL else None
    with study.blamed():
        points = place(stage.design, study.space, runs, made, seed, model)
        study.space.require_defined(points)
    return points
