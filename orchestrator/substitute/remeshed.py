"""Choosing a reference run for each output that is meshed anew, and rewriting the others' files."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from adapters.base import Point
from adapters.errors import ReadFailure
from adapters.file_adapter import FileAdapter, Reader
from adapters.readers.file_sets import FileSetReader, files_in
from adapters.readers.mesh import MeshReader
from orchestrator.storage.output_archive import OutputArchive
from orchestrator.storage.remeshing import nodes_of
from orchestrator.storage.store import Store
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.reference_mesh import rewrite_on_reference, same_connectivity

_RUNS_TRIED = 5


class ReferenceMeshes:
    """The reference files of the outputs whose cells differ between runs.

    `points` has the point of each archived run, by its row. The files are unpacked in `folder`.
    """

    def __init__(
        self,
        store: Store,
        adapter: FileAdapter,
        archive: OutputArchive,
        points: Mapping[int, Point],
        folder: Path,
    ) -> None:
        self._adapter, self._archive, self._points, self._folder = adapter, archive, points, folder
        self._references: dict[str, list[Path]] = {}
        as_stored = []
        for name in sorted(adapter.readers, key=lambda name: name not in store.interpolated):
            reader = adapter.readers[name]
            if not isinstance(getattr(reader, "inner", reader), MeshReader):
                if name in store.interpolated:
                    raise NoNativeSubstitute(
                        f"{reader.file} is on a mesh that is made anew for each run. It can write "
                        "such a field only in a mesh file: have the solver write VTK, as foamToVTK "
                        "does, and read that"
                    )
                continue
            rows = [row for row in store.interpolated.get(name, ()) if row in points]
            own = [row for row in points if row not in rows] if rows else []
            stored = (row for row in own if _is_stored_mesh(store, name, row))
            row = next(stored, None)
            with suppress(ReadFailure):
                if rows or self._differs(name):
                    self._references[name] = self._files(
                        name, next(iter(points)) if row is None else row
                    )
                    as_stored += [name] * (row is not None)
        self.as_stored = frozenset(as_stored)
        """The outputs whose reference is the run on whose mesh they are stored."""

    def rewrite(self, adapter: FileAdapter, folder: Path) -> None:
        """Put the files of the run in `folder` on the reference meshes."""
        done = set()
        for name, references in self._references.items():
            for turn, file in enumerate(_chosen(adapter.readers[name], folder)):
                if file not in done:
                    done.add(file)
                    rewrite_on_reference(references[min(turn, len(references) - 1)], file)

    def _differs(self, name: str) -> bool:
        files = [self._files(name, row)[-1] for row in islice(self._points, _RUNS_TRIED)]
        return not all(same_connectivity(files[0], file) for file in files[1:])

    def _files(self, name: str, row: int) -> list[Path]:
        if not (own := self._folder / str(row)).exists():
            self._archive.extract(row, own)
        return _chosen(self._adapter.for_point(self._points[row]).readers[name], own)


def _is_stored_mesh(store: Store, name: str, row: int) -> bool:
    return np.array_equal(nodes_of(store.field(name, row)), nodes_of(store.outputs[name]))


def _chosen(reader: Reader, folder: Path) -> list[Path]:
    names = reader.chosen(files_in(folder)) if isinstance(reader, FileSetReader) else [reader.file]
    return [folder / name for name in names]
