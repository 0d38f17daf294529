"""One file for each finished run, kept until the store durably holds it."""

import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from adapters.seam import Field
from orchestrator.errors import StudyError
from orchestrator.storage.durable import replacing
from orchestrator.storage.folder import ResultsFolder

VERSION = 1


class DamagedRecord(Exception):
    """A journal file that cannot be read back."""


@dataclass(frozen=True)
class Record:
    run_id: str
    point: dict[str, Any]
    status: str
    message: str
    seconds: float
    outputs: dict[str, Field] = field(default_factory=dict)


class Journal:
    def __init__(self, folder: ResultsFolder) -> None:
        self._folder = folder

    def path(self, run_id: str) -> Path:
        return self._folder.journal / f"{run_id}.npz"

    def run_ids(self) -> list[str]:
        return sorted(path.stem for path in self._folder.journal.glob("*.npz"))

    def write(self, record: Record, elsewhere: Path | None = None) -> None:
        arrays: dict[str, Any] = {}

        def set_aside(values: Any) -> str:
            key = f"array{len(arrays)}"
            arrays[key] = values
            return key

        outputs = {
            name: {
                "values": set_aside(output.values),
                "dimensions": output.dimensions,
                "coordinates": {k: (d, set_aside(v)) for k, (d, v) in output.coordinates.items()},
                "unit": output.unit,
            }
            for name, output in record.outputs.items()
        }
        header = {**vars(record), "outputs": outputs, "version": VERSION}
        arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
        with replacing(elsewhere or self.path(record.run_id), self._folder.scratch) as file:
            np.savez(file, **arrays)

    def read(self, run_id: str, *, with_outputs: bool = True) -> Record:
        path = self.path(run_id)
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
                header = json.loads(arrays["header"].tobytes())
                version, outputs = header.pop("version"), header.pop("outputs")
                if version <= VERSION:
                    wanted = outputs.items() if with_outputs else ()
                    return Record(**header, outputs={n: _field(o, arrays) for n, o in wanted})
        except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
            raise DamagedRecord(f"{path} is damaged") from error
        raise StudyError(
            f"{path} has journal format {version}, and this simdouble reads up to {VERSION}. "
            "Upgrade simdouble."
        )


def _field(plain: dict[str, Any], arrays: Any) -> Field:
    coordinates = {name: (d, arrays[key]) for name, (d, key) in plain["coordinates"].items()}
    return Field(arrays[plain["values"]], tuple(plain["dimensions"]), coordinates, plain["unit"])
