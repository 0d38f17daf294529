"""The edited copy of a netlist that is written into each run's folder."""

import os
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from adapters.base import Point
from adapters.execution.files import FileSnapshot, changed_file_error
from adapters.spice.control import closing_block, is_quit_command, saving_commands
from adapters.spice.netlist import KEY, Netlist
from adapters.spice.parameters import ParameterSite
from adapters.spice.printing import AFTER_CARD, BEFORE_CARD, Printout
from adapters.spice.startup import startup_file
from adapters.spice.statements import NetlistFile
from adapters.templating.formats import Format
from adapters.templating.template import Placeholder, Template


class Slot(NamedTuple):
    """The place in a file's text where an input or a derived value is written."""

    name: str


Edit = tuple[int, int, str | Slot]
"""The start and end of a span in a file's text, and what replaces it."""


class Deck:
    """The netlist's files, prepared so that a run's values can be written into them.

    Only the files that need edits are held in memory, because model libraries can be huge. The
    others are copied.
    """

    def __init__(
        self, netlist: Netlist, sites: Mapping[str, list[ParameterSite]], printout: Printout
    ) -> None:
        self.main = netlist.main.name
        self.edited: dict[str, list[str | Slot]] = {}
        self._copied: dict[str, FileSnapshot] = {}
        self.digests = {file.label: file.snapshot.digest for file in netlist.files.values()}
        edits: dict[NetlistFile, set[Edit]] = defaultdict(set)
        for name, found in sites.items():
            for statement, assignment in found:
                edits[statement.file].add((assignment.start, assignment.end, Slot(name)))
        home = netlist.main.path.parent
        self.templates = {
            os.path.relpath(file.path, home): _template(file, edits[file])
            for file in [netlist.main, *edits]
        }
        """Templates of the main netlist and then of each file with a parameter, by relative path.
        """
        for file, edit in _edits_to_run(netlist, printout):
            edits[file].add(edit)
        for file in netlist.files.values():
            if edits[file] or not file.is_utf8:
                self.edited[file.name] = list(_pieces(file.text, edits[file]))
            else:
                self._copied[file.name] = file.snapshot
        if startup := startup_file(home):
            self._copied[startup.name] = FileSnapshot.at(KEY, startup)
            self.digests[startup.name] = self._copied[startup.name].digest

    @property
    def names(self) -> list[str]:
        """The names of all the files that `write` puts in a run's folder."""
        return [*self.edited, *self._copied]

    @property
    def filled(self) -> tuple[str, ...]:
        """The names of the files that differ between runs."""
        edited = self.edited.items()
        return tuple(name for name, pieces in edited if any(isinstance(p, Slot) for p in pieces))

    def write(self, point: Point, workdir: Path) -> None:
        """Write the netlist's files for `point` into `workdir`."""
        for name, snapshot in self._copied.items():
            if not snapshot.is_unchanged():
                raise changed_file_error(snapshot.path.name)
            shutil.copyfile(snapshot.path, workdir / name)
        for name, pieces in self.edited.items():
            text = "".join(str(point[p.name]) if isinstance(p, Slot) else p for p in pieces)
            (workdir / name).write_bytes(text.encode(errors="surrogateescape"))


def _edits_to_run(netlist: Netlist, printout: Printout) -> Iterator[tuple[NetlistFile, Edit]]:
    """Yield the edits that every run needs, whatever its inputs.

    They point includes at the copies, save the waveforms, and work around faults of ngspice.
    """
    for file, inclusions in netlist.inclusions.items():
        for inclusion in inclusions.values():
            if inclusion.target:
                yield file, (inclusion.start, inclusion.end, inclusion.target.name)
    saving = saving_commands(netlist.statements)
    for statement in netlist.statements:
        file, start = statement.file, statement.start
        if is_quit_command(statement):
            mark = "*#" if file.text.startswith("*#", start) else ""
            yield file, (start, start, textwrap.indent(saving, mark))
        elif statement.keyword in (".end", ".backanno"):  # ngspice 39 stops at LTspice's .backanno.
            yield file, (start, start, "*")
        elif statement.keyword == ".param" and "," in statement.text:
            # ngspice 39 loops for ever on ".param a=1, b=2".
            commas = (a.comma for a in statement.assignments() if a.comma is not None)
            yield from ((file, (comma, comma + 1, " ")) for comma in commas)
    for card in printout.switched:
        yield card.file, (card.start, card.start, BEFORE_CARD)
        yield card.file, (card.end, card.end, AFTER_CARD)
    main = netlist.main
    closing = closing_block(netlist.statements, main.label, printout.ending)
    yield main, (len(main.text), len(main.text), closing)


def _template(file: NetlistFile, slots: set[Edit]) -> Template:
    """Return the user's file as a template, with a placeholder for each slot and no other edit."""
    every_digit = Format.parse("")
    return Template(
        tuple(
            Placeholder(piece.name, every_digit, file.label) if isinstance(piece, Slot) else piece
            for piece in _pieces(file.text, slots)
        )
    )


def _pieces(text: str, edits: set[Edit]) -> Iterator[str | Slot]:
    """Yield the unchanged spans of the text and the replacements between them, in order."""
    position = 0
    # In a file with no last line end, a card's `.endif` and the closing block share a position.
    for start, end, replacement in sorted(edits, key=lambda e: (*e[:2], e[2] != AFTER_CARD)):
        yield text[position:start]
        yield replacement
        position = end
    yield text[position:]
