"""Telling the user what the drop-in cannot write, and what to add to the study."""

import json
import re
from collections.abc import Iterator

from adapters.command.readers.markers import hits_of
from orchestrator.console import counted
from orchestrator.dropin.layout import Layout
from orchestrator.dropin.merging import Cell, Unknown
from orchestrator.storage.names import RESERVED

_CELL, _UNKNOWN = "\x01", "\x02"
_SUGGESTIONS = 5
_LABEL = re.compile(r"[^\W\d][^\x01\x02]*$")


def advice(layout: Layout, taken: set[str]) -> Iterator[str]:
    """`taken` has the study's names, and gains those that are suggested."""
    if layout.dropped:
        example = next(filter(None, map(str.strip, layout.dropped)), "")
        yield (
            f"{layout.file}: the substitute leaves out {counted(len(layout.dropped), 'line')} not "
            f'found alike in every run, such as "{example:.70}".'
        )
    if unknown := sum(isinstance(piece, Unknown) for piece in layout.pieces):
        lines = [
            f"{layout.file}: the substitute writes NaN for {counted(unknown, 'number')} that the "
            "study does not read and that the runs do not share. To emulate one, add it to the "
            "study, which costs no runs:"
        ]
        suggested: dict[str, str] = {}
        for keys, label in _readers(layout):
            if len(suggested) == _SUGGESTIONS:
                break
            suggested[keys] = label
        for keys, label in suggested.items():
            name = "_".join(re.findall(r"[A-Za-z0-9]+", label)[-3:]).lower() or "value"
            while name in taken or name in RESERVED:
                name += "_value"
            taken.add(name)
            lines += [f"  [outputs.{name}]", f"  file = {_quoted(layout.file)}", f"  {keys}"]
        yield "\n".join(lines)


def _readers(layout: Layout) -> Iterator[tuple[str, str]]:
    """For each unknown number, the key that would read it and a name for it."""
    marks = (
        _CELL if isinstance(p, Cell) else f" {_UNKNOWN}" if isinstance(p, Unknown) else p
        for p in layout.pieces
    )
    header: list[str] = []
    lines = "".join(marks).splitlines()
    for number, line in enumerate(lines, 1):
        fields = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", line) else " +", line.strip("# "))
        if _UNKNOWN not in line:
            header = fields if all(re.match(r"\W*[^\W\d]", f) for f in fields) else header
            continue
        for match in re.finditer(_UNKNOWN, line):
            if label := _LABEL.search(line[: match.start()][-200:]):
                marker = " ".join(label[0].split())
                hits = hits_of(marker, lines)
                own = sum(hit < (number, match.end()) for hit in hits)
                which = f"\n  occurrence = {own}" if len(hits) > 1 else ""
                yield f"after = {_quoted(marker)}{which}", marker
        if not re.search(r"[^\W\d]{2}", line):
            for place, text in enumerate(fields):
                if _UNKNOWN in text and len(header) == len(fields):
                    yield f"column = {_quoted(header[place])}", header[place]
                elif _UNKNOWN in text:
                    yield f"column = {place + 1}", f"column {place + 1}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
