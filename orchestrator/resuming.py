"""Taking up a results folder whose study may have been edited."""

import shutil

import numpy as np

from emulator.space import region
from orchestrator.console import counted, say
from orchestrator.errors import StudyError
from orchestrator.rereading import reread
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.folding import Folding
from orchestrator.storage.journal import Journal
from orchestrator.storage.store import Store
from orchestrator.study.simulator import Simulator, digest
from orchestrator.study.study import Study

_TRIAL_POINTS = 200
_UNCOVERED_SHARE = 0.1


def open_store(study: Study, simulator: Simulator, folder: ResultsFolder) -> Store:
    """The store with its journal folded in. Runs of another simulator are never mixed with it."""
    store = Store(folder)
    if store.fingerprint is not None:
        old, new = store.fingerprint, simulator.fingerprint
        same = (old, store.reading) == (new, simulator.reading)
        Folding(folder, store, study.grids if same else {}, study.kept_bytes)(final=not same)
        changed = ", ".join(name for name in old | new if old.get(name) != new.get(name))
        good = sum(run.status == "ok" for run in store.runs)
        good += same and len(Journal(folder).run_ids() & store.rows.keys())
        if changed and good:
            raise StudyError(
                f"{study.source}: the {counted(good, 'run')} in {shown(folder.path)} came from "
                f"another simulator. Changed: {changed}. Undo that to go on with "
                "them, or start anew in another folder with --out."
            )
        spaces = {digest(space.to_plain()) for space in [*store.spaces[-1:], study.space]}
        if good or (not changed and store.runs and len(spaces) == 1):
            if not same:
                store = reread(study, simulator, folder, store)
            store.label({name: table.unit for name, table in study.tables.inputs.items()})
            store.label(study.units)
            return store
        if store.runs:
            say("No earlier run succeeded and the study has changed, so the campaign starts anew.")
        for leftovers in (folder.failed, folder.kept):
            shutil.rmtree(leftovers, ignore_errors=True)
        folder.store.replace(folder.scratch / "replaced.zarr")
        store = Store(folder)
    store.begin(study.space.inputs, simulator.fingerprint, simulator.reading)
    return store


def warn_if_uncovered(study: Study, store: Store) -> None:
    """The cross-validated error says nothing of ground that no design has covered."""
    trial = region.sample(study.space, _TRIAL_POINTS, np.random.default_rng(0))
    points, designed = [study.space.shown(row) for row in trial], store.spaces
    share = np.mean([not any(space.holds(point) for space in designed) for point in points])
    if share > _UNCOVERED_SHARE:
        say(
            f"warning: {share:.0%} of the study's region lies outside the one that its runs were "
            "designed for. There the emulator extrapolates, and its stated error does not hold. "
            "Add a stage, or raise a stage's runs."
        )
