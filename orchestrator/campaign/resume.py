"""Resuming in an existing results folder, after the study may have been edited."""

import itertools
import shutil

import numpy as np

from adapters.execution.dependencies import changed_parts
from emulator.space import region
from orchestrator.campaign.decks import Decks
from orchestrator.campaign.edits import NoEdit, apply_edit, explain_edit
from orchestrator.campaign.reread import reread
from orchestrator.console import counted, say, warn
from orchestrator.errors import StudyError
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import Journal
from orchestrator.storage.store import Store
from orchestrator.study.simulator import Simulator, digest
from orchestrator.study.study import Study

_TRIAL_POINTS = 200
_UNCOVERED_SHARE = 0.1


def open_store(study: Study, simulator: Simulator, folder: ResultsFolder, accept: bool) -> Store:
    """Open or create the store, with the journal compacted into it.

    If the readers have changed, the runs are read again. If the simulator has changed, its earlier
    runs are refused unless `accept` is true.
    """
    store = _opened(study, simulator, folder, accept)
    if (decks := Decks.of(simulator)) and not Decks.load(folder, store.fingerprint or {}):
        decks.save(folder, store.fingerprint or {})
    return store


def _opened(study: Study, simulator: Simulator, folder: ResultsFolder, accept: bool) -> Store:
    store = Store(folder)
    if store.fingerprint is not None and _resumable(study, simulator, folder, store, accept):
        if simulator.fingerprint.keys() - store.fingerprint.keys():
            store.accept(store.fingerprint | simulator.fingerprint, [])  # Only indirect parts.
        if store.reader_digests != simulator.reader_digests:
            store = reread(study, simulator, folder, store)
        store.set_units(
            {name: table.unit for name, table in study.tables.inputs.items()} | study.units
        )
        return store
    if store.runs:
        say("No earlier run succeeded and the study has changed, so the campaign starts anew.")
    for leftovers in (folder.failed, folder.kept, folder.originals):
        shutil.rmtree(leftovers, ignore_errors=True)
    folder.store.replace(folder.scratch / "replaced.zarr")
    store = Store(folder)
    store.begin(study.space.inputs, simulator.fingerprint, simulator.reader_digests)
    return store


def _resumable(
    study: Study, simulator: Simulator, folder: ResultsFolder, store: Store, accept: bool
) -> bool:
    """Whether the stored runs are to be kept. False means that none is worth keeping.

    Raises StudyError if successful runs came from another simulator and that is not accepted.
    """
    old, new = store.fingerprint or {}, simulator.fingerprint
    changed = changed_parts(old, new)
    same = not changed and store.reader_digests == simulator.reader_digests
    Compactor(
        folder,
        store,
        study.grids if same else {},
        study.kept_bytes,
        simulator.absent if same else {},
    )(final=not same)
    good = sum(run.status == "ok" for run in store.runs)
    good += len(Journal(folder).run_ids() & store.rows.keys())
    if not good:
        spaces = {digest(space.to_plain()) for space in [*store.spaces[-1:], study.space]}
        return bool(store.runs) and not changed and len(spaces) == 1
    if not changed:
        return True

    def refusal(parts: list[str], remedy: object) -> StudyError:
        return StudyError(
            f"{study.source}: the {counted(good, 'run')} in {shown(folder.path)} came from another "
            f"simulator. Changed: {', '.join(parts)}. --start-anew sets those runs aside; {remedy}."
        )

    try:
        edit = explain_edit(study, store, changed, Decks.load(folder, old), Decks.of(simulator))
    except NoEdit as remedy:
        raise refusal(changed, remedy) from None
    doubts = ", ".join(edit.unexplained)
    if doubts and not accept:
        raise refusal(
            edit.unexplained, "--accept-change keeps them, if the change cannot alter their results"
        )
    apply_edit(edit, folder, store, study.space, new)
    why = f"Accepted the change to {doubts}" if doubts else "The edit alters no result"
    renamed = f", in which {edit}" if str(edit) else ""
    say(f"{why}: the {counted(good, 'earlier run')} stay{renamed}.")
    return True


def set_aside(folder: ResultsFolder) -> None:
    """Rename the results folder to `NAME.old-N`, in one step. No result is deleted."""
    if folder.store.exists() or folder.spare.exists():
        with folder.locked():
            names = (f"{folder.path.name}.old-{number}" for number in itertools.count(1))
            aside = next(p for name in names if not (p := folder.path.with_name(name)).exists())
            folder.path.replace(aside)
        shutil.rmtree(ResultsFolder(aside).scratch.parent, ignore_errors=True)
        say(f"The earlier results are set aside in {shown(aside)}.")


def warn_if_uncovered(study: Study, store: Store) -> None:
    """Warn if much of the region lies outside the spaces for which runs were designed.

    The cross-validated error says nothing about that part.
    """
    trial = region.sample(study.space, _TRIAL_POINTS, np.random.default_rng(0))
    points, designed = study.space.all_shown(trial), store.spaces
    share = 1 - np.any([space.holds(points) for space in designed], axis=0).mean()
    if designed and share > _UNCOVERED_SHARE:
        warn(
            f"{share:.0%} of the study's region lies outside the one that its runs were "
            "designed for. There the emulator extrapolates, and its stated error does not hold. "
            "Add a stage, or raise a stage's runs."
        )
