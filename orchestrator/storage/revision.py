"""Laying a store out anew, when later runs show that the first ones were not typical."""

import shutil
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from adapters.base import Field
from orchestrator.console import say
from orchestrator.storage import grids
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.consensus import consensus, is_outdated
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.journal import Journal
from orchestrator.storage.layout import moving_meshes
from orchestrator.storage.originals import Originals
from orchestrator.storage.record import Record
from orchestrator.storage.store import Run, Store


def outputs_as_read(
    store: Store, originals: Originals, run: Run, names: Collection[str] | None = None
) -> dict[str, Field]:
    """A run's outputs, as near as the results folder has them to how they were read."""
    saved = originals.load(run.row, store.outputs_read)
    if run.status != "ok":
        return saved
    return {
        name: saved[name] if name in saved else _without_gaps(store.field(name, run.row))
        for name in store.outputs_read
        if names is None or name in names
    }


def revise_layout(
    folder: ResultsFolder,
    store: Store,
    declared: Mapping[str, np.ndarray],
    absent: Mapping[str, float],
) -> None:
    """Rebuild the store if most runs now want another shape or range, or some have new rows.

    The new store replaces the old in one step. Runs that failed only by their shape may now fit.
    """
    originals = Originals(folder, store.reader_digests)
    if not (odd := originals.rows()):
        return
    runs = [r for r in store.runs if r.status == "ok" or (r.status == "failed" and r.row in odd)]
    shapes = [
        {
            name: replace(output, values=np.broadcast_to(0.0, np.shape(output.values)))
            for name, output in outputs_as_read(store, originals, run).items()
        }
        for run in runs
    ]
    if not (sample := [outputs for outputs in shapes if outputs]):
        return
    agreed, stored = consensus(sample, declared), store.outputs_read
    changed = [n for n in agreed if n not in stored or is_outdated(stored[n], agreed[n])]
    changed += stored.keys() - agreed.keys()
    changed += moving_meshes(agreed, sample).keys() - store.nodes.keys() - {*changed}
    if not changed:
        return
    say(f"The later runs give {', '.join(changed)} other entries, so the store is laid out anew.")
    draft = ResultsFolder(folder.scratch / "revision")
    with draft.locked():
        new = Store(draft)
        new.begin_like(store, store.reader_digests)
        compact = Compactor(draft, new, declared, 0, absent, folder)
        kept = {name: stored[name] for name in agreed if name not in changed}
        new.create_outputs(agreed | kept, moving_meshes(agreed | kept, sample))
        for run in store.runs:
            if run.status != "pending":
                outputs = outputs_as_read(store, originals, run)
                status, imported = "ok" if outputs else run.status, np.isnan(run.seconds)
                plain = run.run_id, dict(run.point), status, run.message, run.seconds
                Journal(draft).write(Record(*plain, outputs, foreign=bool(imported)))
        compact(final=True)
        folder.replace_store(draft.store)
    shutil.rmtree(folder.replaced)
    shutil.rmtree(draft.path)
    store.open(folder)


def _without_gaps(output: Field) -> Field:
    """A stored output without the rows or points that the run did not have."""
    for axis, dimension in enumerate(output.dimensions):
        keys, values = grids.keys_of(output, dimension), np.asarray(output.values)
        known = ~np.isnan(np.moveaxis(values, axis, 0)).all(axis=tuple(range(1, values.ndim)))
        if keys is not None and known.any() and not known.all():
            places = np.where(known, known.cumsum() - 1, -1)
            output = grids.rearranged(output, dimension, keys[known], places, np.nan)
    return output
