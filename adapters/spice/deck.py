"""The netlist's files as a run gets them."""

import os
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from adapters.base import Point
from adapters.execution.files import Original, changed_since_start
from adapters.spice.control import SAVE, closing_block, leaves
from adapters.spice.netlist import KEY, Netlist
from adapters.spice.parameters import Site
from adapters.spice.statements import NetlistFile
from adapters.templating.formats import Format
from adapters.templating.template import Placeholder, Template

_START_UP = ".spiceinit"


class Slot(NamedTuple):
    """Where an input or a derived value is written."""

    name: str


Edit = tuple[int, int, str | Slot]


class Deck:
    """Holds the text of only those files that need editing: model libraries can be huge."""

    def __init__(self, netlist: Netlist, sites: Mapping[str, list[Site]]) -> None:
        self.main = netlist.main.name
        self.edited: dict[str, list[str | Slot]] = {}
        self._copied: dict[str, Original] = {}
        self.digests = {file.label: file.original.digest for file in netlist.files.values()}
        edits: dict[NetlistFile, set[Edit]] = defaultdict(set)
        for name, found in sites.items():
            for statement, assignment in found:
                edits[statement.file].add((assignment.start, assignment.end, Slot(name)))
        home = netlist.main.path.parent
        self.templates = {
            os.path.relpath(file.path, home): _template(file, edits[file])
            for file in [netlist.main, *edits]
        }
        """The user's netlist and then its files that hold a parameter, by relative path."""
        for file, edit in _edits_to_run(netlist):
            edits[file].add(edit)
        for file in netlist.files.values():
            if edits[file] or not file.is_utf8:
                self.edited[file.name] = list(_pieces(file.text, edits[file]))
            else:
                self._copied[file.name] = file.original
        if (start_up := netlist.main.path.with_name(_START_UP)).is_file():
            self._copied[_START_UP] = Original.at(KEY, start_up)
            self.digests[_START_UP] = self._copied[_START_UP].digest

    @property
    def names(self) -> list[str]:
        return [*self.edited, *self._copied]

    @property
    def filled(self) -> tuple[str, ...]:
        """The files that differ between runs."""
        edited = self.edited.items()
        return tuple(name for name, pieces in edited if any(isinstance(p, Slot) for p in pieces))

    def write(self, point: Point, workdir: Path) -> None:
        for name, original in self._copied.items():
            if not original.is_unchanged():
                raise changed_since_start(original.path.name)
            shutil.copyfile(original.path, workdir / name)
        for name, pieces in self.edited.items():
            text = "".join(str(point[p.name]) if isinstance(p, Slot) else p for p in pieces)
            (workdir / name).write_bytes(text.encode(errors="surrogateescape"))


def _edits_to_run(netlist: Netlist) -> Iterator[tuple[NetlistFile, Edit]]:
    """Those that every run needs, whatever its inputs."""
    for file, inclusions in netlist.inclusions.items():
        for inclusion in inclusions.values():
            if inclusion.target:
                yield file, (inclusion.start, inclusion.end, inclusion.target.name)
    for statement in netlist.statements:
        file, start = statement.file, statement.start
        if leaves(statement):
            yield file, (start, start, SAVE)
        elif statement.keyword in (".end", ".backanno"):  # ngspice 39 stops at LTspice's .backanno.
            yield file, (start, start, "*")
        elif statement.keyword == ".param" and "," in statement.text:
            # ngspice 39 loops for ever on ".param a=1, b=2".
            commas = (a.comma for a in statement.assignments() if a.comma is not None)
            yield from ((file, (comma, comma + 1, " ")) for comma in commas)
    main = netlist.main
    yield main, (len(main.text), len(main.text), closing_block(netlist.statements, main.label))


def _template(file: NetlistFile, slots: set[Edit]) -> Template:
    every_digit = Format.parse("")
    return Template(
        tuple(
            Placeholder(piece.name, every_digit, file.label) if isinstance(piece, Slot) else piece
            for piece in _pieces(file.text, slots)
        )
    )


def _pieces(text: str, edits: set[Edit]) -> Iterator[str | Slot]:
    position = 0
    for start, end, replacement in sorted(edits, key=lambda edit: edit[:2]):
        yield text[position:start]
        yield replacement
        position = end
    yield text[position:]
