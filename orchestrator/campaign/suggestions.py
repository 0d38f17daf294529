"""The lines to paste into a study that declares no outputs, from the files of a trial run."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from adapters.command.exit_codes import EXIT_CODES_FILE
from adapters.errors import RunFailure, SetupError
from adapters.execution.process import STDERR, STDOUT
from adapters.readers.file_sets import files_in
from adapters.readers.outputs import reader_for
from orchestrator.storage.names import RESERVED

_MOST_FILES = 40
_TIME = re.compile(r"(?<![A-Za-z0-9.])[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?(?![A-Za-z])")


def suggested_outputs(
    folder: Path, given: Collection[str], taken: Collection[str]
) -> Iterator[str]:
    """Yield a study's lines for each file that the run wrote, and a comment for any it cannot read.

    `given` holds the run's input files, and `taken` the names that the study uses.
    """
    used, files = {*taken, *RESERVED}, list(_written(folder, given))
    for keys in files[:_MOST_FILES]:
        try:
            field = reader_for("trial", keys).read(folder).whole
        except (RunFailure, SetupError) as reason:
            yield f"# Not as a whole: {' '.join(str(reason).split())}\n"
            continue
        stem = PurePosixPath(keys["file"]).name.partition(".")[0]
        name = "_".join(re.findall(r"[A-Za-z][A-Za-z0-9]*", stem)) or "output"
        name = "log" if name == STDOUT else name
        while name in used:
            name += "_file"
        used.add(name)
        shape = zip(field.dimensions, np.shape(field.values), strict=False)
        axes = ", ".join(" ".join(f"{axis} {length}".split()) for axis, length in shape)
        yield f"[outputs.{name}]" + f"  # {axes}" * bool(axes)
        yield from (f"{key} = {json.dumps(text, ensure_ascii=False)}" for key, text in keys.items())
        yield ""
    if len(files) > _MOST_FILES:
        yield f"# And {len(files) - _MOST_FILES:,} more files."


def _written(folder: Path, given: Collection[str]) -> Iterator[dict[str, str]]:
    """Yield the keys for each file with content. Files that differ in one number are a series."""
    series = defaultdict(list)
    for name in sorted(files_in(folder), key=lambda name: (name == STDOUT, name.count("/"), name)):
        is_own = name in given or name in (STDERR, EXIT_CODES_FILE)
        is_mesh = "polyMesh" in name.split("/")  # OpenFOAM's fields are read with their mesh.
        if not (is_own or is_mesh) and (folder / name).is_file() and (folder / name).stat().st_size:
            series[_TIME.sub("*", name, count=1)].append(name)
    for pattern, names in series.items():
        yield {"file": names[0]} if len(names) == 1 else {"file": pattern, "pick": "latest"}
