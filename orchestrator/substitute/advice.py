"""Telling the user what a native substitute cannot write, and which outputs to add to the study."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from adapters import RunFailure, SetupError, reader_for
from adapters.readers.markers import find_marker
from orchestrator.console import counted
from orchestrator.storage.names import RESERVED
from orchestrator.substitute.merging import Cell, UnknownNumber
from orchestrator.substitute.output_layout import OutputLayout

Keys = dict[str, Any]
_CELL, _UNKNOWN = "\x01", "\x02"
_SUGGESTIONS, _TRIES = 5, 40
_LABEL = re.compile(r"(?<![\w.+-])[^\W\d](?:(?<=[^\W\d])\w|[^\d\x01\x02])*$")


def advice(
    layout: OutputLayout, text: str, outputs: Mapping[str, Any], used_names: set[str]
) -> Iterator[str]:
    """Yield messages on the lines that are left out and the numbers that are written as NaN.

    `text` is this file as a real run wrote it. `used_names` holds the study's names, and the names
    of suggested outputs are added to it.
    """
    if layout.dropped:
        example = next(filter(None, map(str.strip, layout.dropped)), "")
        yield (
            f"{layout.file}: the substitute leaves out {counted(len(layout.dropped), 'line')} not "
            f'found alike in every run, such as "{example:.70}".'
        )
    if unknown := sum(isinstance(piece, UnknownNumber) for piece in layout.pieces):
        lines = []
        for label, keys in islice(_working_readers(layout, text, outputs), _SUGGESTIONS):
            name = "_".join(re.findall(r"[A-Za-z0-9]+", label)[-3:]).lower() or "value"
            while name in used_names or name in RESERVED:
                name += "_value"
            used_names.add(name)
            lines += [f"  [outputs.{name}]"]
            lines += [f"  {k} = {json.dumps(v, ensure_ascii=False)}" for k, v in keys.items()]
        said = (
            f"{layout.file}: the substitute writes NaN for {counted(unknown, 'number')} that the "
            "study does not read and that the runs do not share. Add those that you need as "
            "outputs, which costs no runs; a timing or round-off cannot be emulated."
        )
        yield "\n".join([said, *lines])


def _working_readers(
    layout: OutputLayout, text: str, outputs: Mapping[str, Any]
) -> Iterator[tuple[str, Keys]]:
    """Yield a label and reader keys for each guess that succeeds on the real file.

    A column is first tried with the keys of the columns that the study already reads from the file,
    since it may need the same settings to be found.
    """
    declared = [dict(keys) for keys in outputs.values() if keys.get("file") == layout.file]
    neighbours = [
        {key: value for key, value in keys.items() if key not in ("column", "reduce", "at")}
        for keys in declared
        if "column" in keys
    ]
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, layout.file)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode(errors="surrogateescape"))
        for label, own in islice(_distinct(_guesses(layout)), _TRIES):
            for shared in [*(neighbours if "column" in own else ()), {"file": layout.file}]:
                with suppress(RunFailure, SetupError):
                    if (keys := shared | own) not in declared:
                        reader_for("trial", keys).read(Path(scratch))
                        yield label, keys
                        break


def _distinct(guesses: Iterator[tuple[str, Keys]]) -> Iterator[tuple[str, Keys]]:
    """Keep the first guess for each label."""
    seen = set()
    for label, keys in guesses:
        if label not in seen:
            seen.add(label)
            yield label, keys


def _guesses(layout: OutputLayout) -> Iterator[tuple[str, Keys]]:
    """Yield a label for each unknown number, and the reader keys that might read it."""
    marks = (
        _CELL if isinstance(p, Cell) else f" {_UNKNOWN}" if isinstance(p, UnknownNumber) else p
        for p in layout.pieces
    )
    header: list[str] = []
    lines, labelled = "".join(marks).splitlines(), set()
    for number, line in enumerate(lines, 1):
        fields = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", line) else " +", line.strip("# "))
        if _UNKNOWN not in line:
            header = fields if all(re.match(r"\W*[^\W\d]", f) for f in fields) else header
            continue
        for match in re.finditer(_UNKNOWN, line):
            label = _LABEL.search(line[max(0, match.start() - 200) : match.start()])
            if label and (marker := " ".join(label[0].split())) not in labelled:
                labelled.add(marker)
                hits = find_marker(marker, lines)
                own = sum(hit < (number, match.end()) for hit in hits)
                yield marker, {"after": marker} | ({"occurrence": own} if len(hits) > 1 else {})
        if not re.search(r"[^\W\d]{2}", line):
            for place, text in enumerate(fields):
                if _UNKNOWN in text and len(header) == len(fields):
                    yield header[place], {"column": header[place]}
                elif _UNKNOWN in text:
                    yield f"column {place + 1}", {"column": place + 1}
