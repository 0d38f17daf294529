"""Mending a damaged results folder before any run starts.

Nothing is guessed and no stored run is repeated without `--repair`. A file counts as damaged until
the last step of its repair, so a repair that is cut short is simply done again.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

from adapters.file_adapter import FileAdapter
from orchestrator.campaign.repair_columns import restore_column, restore_coordinate
from orchestrator.campaign.reread import Rereader
from orchestrator.console import counted, say, warn
from orchestrator.errors import StudyError
from orchestrator.storage.damage.findings import IN_STORE, Damage, numbered, sentences
from orchestrator.storage.damage.inspection import LOST_FILES, Inspection
from orchestrator.storage.damage.spares import renew_spares, restore_from_spare
from orchestrator.storage.fits import History
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.inventory import note, read_inventory, write_inventory
from orchestrator.storage.journal import Journal
from orchestrator.storage.originals import Originals
from orchestrator.storage.output_archive import OutputArchive, salvage
from orchestrator.storage.record import DamagedRecord, Record
from orchestrator.storage.revision import outputs_as_read
from orchestrator.storage.store import Run, Store
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study


def repair_folder(study: Study, simulator: Simulator, folder: ResultsFolder, rerun: bool) -> None:
    """Find and tell all damage, and restore what the folder's other files hold.

    With `rerun`, every file is read, and runs that cannot be restored become pending. Without it,
    they raise StudyError.
    """
    inspection = Inspection(folder, thorough=rerun)
    found = _restore_table(study, simulator, folder, inspection, rerun)
    if not inspection.entries:
        return
    for line in sentences(found):
        warn(line)
    for damage in found:
        _clear_away(folder, damage)
    if found or rerun or LOST_FILES in inspection.entries:
        _restore_runs(study, simulator, folder, found, rerun)
        inspection.run()
    write_inventory(folder, inspection.entries)


@contextmanager
def keeping_inventory(folder: ResultsFolder, store: Store) -> Iterator[None]:
    """Keep a repaired folder ready for the next check, which then need not read it."""
    store.upgrade()
    renew_spares(folder, set(store.outputs))
    try:
        yield
        inspection = Inspection(folder)
        inspection.run()
        write_inventory(folder, inspection.entries)
    finally:
        with suppress(OSError):
            journal = Journal(folder)
            note(folder, {journal.path(run_id): {} for run_id in journal.run_ids()})


def _restore_table(
    study: Study, simulator: Simulator, folder: ResultsFolder, inspection: Inspection, rerun: bool
) -> list[Damage]:
    """Restore all of the store but its outputs. Returns the damage that is left."""
    copied: set[Damage] = set()
    rebuilt: set[Damage] = set()
    while True:
        found = inspection.run()
        table = [own for own in found if own.part in IN_STORE and own.part != "output"]
        if not table:
            return found
        if restored := [d for d in table if d not in copied and restore_from_spare(folder, d)]:
            copied.update(restored)
            warn(f"{' '.join(sentences(restored))} Restored from the spare copy.")
            continue
        damage = min(table, key=lambda own: own.part != "column")
        told = " ".join(sentences(found))
        restore = restore_column if damage.part == "column" else restore_coordinate
        how = (
            damage.part != "metadata"
            and damage not in rebuilt
            and restore(study, simulator, folder, damage, rerun)
        )
        if not how:
            raise StudyError(
                f"{told} The folder has no other copy. Restore it from a backup, or set the runs "
                "aside with --start-anew."
            )
        rebuilt.add(damage)
        warn(f"{sentences([damage])[0]} {how}")


def _clear_away(folder: ResultsFolder, damage: Damage) -> None:
    """Deal with a damaged file from which nothing is restored."""
    if damage.part == "kept":
        lost = read_inventory(folder).get(LOST_FILES, {}).get("rows", [])
        note(folder, {folder.kept: {"rows": sorted({*lost, *damage.rows})}})
        salvage(folder, damage.path)
        if damage.rows:
            say(
                "Without their files those runs cannot be read again, or shape the substitute. "
                "--repair makes just them again."
            )
    elif damage.part == "journal":
        with suppress(FileNotFoundError):
            damage.path.replace(damage.path.with_suffix(".damaged"))
        note(folder, {damage.path: None})
        if damage.rows:
            say(f"It was not yet in the store, so {numbered(damage.rows)} is made again.")
    elif damage.part == "built":
        is_substitute = damage.path.parent == folder.substitute.parent
        for path in {damage.path, folder.substitute if is_substitute else damage.path}:
            note(folder, {path: None})
            path.unlink(missing_ok=True)
        if damage.path == folder.model and (history := History.read(folder)).saved:
            replace(history, saved=None).write(folder)
        say(f"{damage.path.name} is made again when it is next needed, with no run repeated.")


def _restore_runs(
    study: Study, simulator: Simulator, folder: ResultsFolder, found: Sequence[Damage], rerun: bool
) -> None:
    """Put each run that lost values back into the journal, or else make it pending."""
    store, journal = Store(folder), Journal(folder)
    if store.fingerprint is None:
        return
    old, new = store.reader_digests, simulator.reader_digests
    edited = {
        name
        for name in store.outputs_read
        if old.get(f"outputs.{name}") != new.get(f"outputs.{name}")
    }
    lacking: dict[int, set[str]] = {}
    for damage in found:
        names = {n for n in store.outputs_read if damage.name in (n, store.nodes.get(n))}
        for row in damage.rows if damage.part in ("output", "originals") else ():
            if row < len(store.runs) and store.runs[row].status != "pending":
                lacking.setdefault(row, set()).update(names or store.outputs_read)
    valueless = {row for damage in found if damage.part == "output" for row in damage.rows}
    if isinstance(simulator.adapter, FileAdapter) and (
        both := edited & {n for row in valueless for n in lacking[row]}
    ):
        raise StudyError(
            f"{study.source}: outputs.{min(both)} has changed, and its stored values are damaged. "
            "Undo that edit and run once, which restores them. Then make the edit again."
        )
    restored = set()
    with closing(OutputArchive(folder)) as kept:
        for row, names in lacking.items():
            with suppress(FileNotFoundError, DamagedRecord):
                journal.read(store.runs[row].run_id)
                restored.add(row)
                continue
            if names.isdisjoint(edited) and (
                record := _read_again(study, simulator, folder, store, kept, store.runs[row], names)
            ):
                journal.write(record)
                restored.add(row)
        listed = set(read_inventory(folder).get(LOST_FILES, {}).get("rows", []))
        unkept = [run for run in store.runs if run.row in listed and run.row not in kept.rows]
    # Stored values are given up only for a run that the study can still make.
    inside = study.space.holds([run.point for run in unkept])
    fileless = {
        run.row for run, held in zip(unkept, inside, strict=True) if held and run.status == "ok"
    }
    lost = (valueless - restored) | fileless
    needs_files = any(key.startswith("outputs.") and new[key] != old.get(key) for key in new)
    if not rerun and (valueless - restored or (fileless and needs_files)):
        told = " ".join(sentences(own for own in found if own.part == "output"))
        raise StudyError(
            f"{told or 'kept/ was damaged, and the changed readers need its files.'} The folder "
            f"has no other copy for {numbered(lost)}. Restore the files from a backup, or use "
            f"`simdouble run --repair` to make just the {counted(len(lost), 'run')} again."
        )
    again = [store.runs[row] for row in sorted(lost)] if rerun else []
    store.update(
        [replace(run, status="pending", message="") for run in again]
        + [
            replace(store.runs[row], status="pending")
            for row in sorted(restored - {run.row for run in again})
        ]
    )
    _discard(folder, found)
    Store(folder).erase(again)
    if restored:
        say(f"Restored {numbered(restored)} from the kept files, with no run repeated.")
    if again:
        say(f"Making {numbered(lost)} again.")


def _read_again(
    study: Study,
    simulator: Simulator,
    folder: ResultsFolder,
    store: Store,
    kept: OutputArchive,
    run: Run,
    names: set[str],
) -> Record | None:
    """A run's record, with the outputs `names` from its originals or its files. None if neither."""
    originals = Originals(folder, store.reader_digests)
    found = originals.load(run.row, store.outputs_read)
    if not names <= found.keys() and isinstance(simulator.adapter, FileAdapter):
        changes = [f"outputs.{name}" for name in names]
        found |= Rereader(study, simulator, folder, store, kept, changes).record(run).outputs
    if not names <= found.keys():
        return None
    others = outputs_as_read(store, originals, run, store.outputs_read.keys() - names)
    outputs = others | {name: found[name] for name in names}
    return Record(run.run_id, dict(run.point), "ok", run.message, run.seconds, outputs)


def _discard(folder: ResultsFolder, found: Sequence[Damage]) -> None:
    """Remove the damaged chunks and originals, now that no `ok` run relies on them."""
    for damage in found:
        if damage.part == "output":
            damage.path.unlink(missing_ok=True)
        elif damage.part == "originals":
            note(folder, {damage.path: None})
            with suppress(FileNotFoundError):
                damage.path.replace(damage.path.with_suffix(".damaged"))
