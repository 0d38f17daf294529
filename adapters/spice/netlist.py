"""Loading a netlist together with all the files that it includes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from adapters.errors import SetupError, suggestion
from adapters.execution.files import FileSnapshot, existing_path, relative_name
from adapters.spice.startup import expanded, search_path
from adapters.spice.statements import NetlistFile, Statement

KEY = "simulator.netlist"
_INCLUDE = re.compile(
    r"""\s*\.(?P<kind>inc|lib)\w*\s+(?P<path>"[^"]*"|'[^']*'|\S+)\s*(?P<section>\S*)""", re.I
)


class Inclusion(NamedTuple):
    """An `.include` or `.lib` statement. `start` and `end` are the offsets of its path."""

    given: str
    start: int
    end: int
    section: str | None
    target: NetlistFile | None
    """The included file, or None if it does not exist."""


class Netlist:
    """A main netlist and every file that it includes.

    Each file is given a simple name, under which it is copied to the top of a run's folder. An
    include may therefore point anywhere, and its path may contain spaces, which ngspice cannot
    read.
    """

    def __init__(self, folder: Path, given: str | Path) -> None:
        self._folder = folder
        self._path = existing_path(KEY, folder, given)
        self._search_path = search_path(self._path.parent)
        self.files: dict[Path, NetlistFile] = {}
        self.inclusions: dict[NetlistFile, dict[int, Inclusion]] = {}
        """The include statements of each file, by line number."""
        self.main = self._load(self._path)
        self.statements = list(self._expand(self.main, None, ()))
        """The statements that ngspice executes, in order, with includes expanded."""

    def _load(self, path: Path) -> NetlistFile:
        """Read a file, if it is new, and all the files that it includes."""
        if (real := path.resolve()) in self.files:
            return self.files[real]
        name = re.sub(r"^-|[^A-Za-z0-9_.-]", "_", path.name)
        name = f"included-{len(self.files)}-{name.lower()}" if self.files else name
        label = relative_name(os.path.relpath(path, self._folder)) or name
        file = NetlistFile(FileSnapshot.at(KEY, path), label, name)
        file.read(has_title=not self.files)
        self.files[real] = file
        has_sections = any(statement.keyword == ".endl" for statement in file.statements)
        self.inclusions[file] = {
            statement.line: self._inclusion(statement, match)
            for statement in file.statements
            if (match := _INCLUDE.match(statement.text))
            and (match["kind"].lower() == "inc" or match["section"] or not has_sections)
        }
        return file

    def _inclusion(self, statement: Statement, match: re.Match[str]) -> Inclusion:
        """Resolve an include as ngspice would from the netlist's folder, or else from the study's.

        ngspice looks beside the including file only after its working folder and `sourcepath`.
        """
        given = match["path"].strip("\"'")
        path = expanded(given)
        search_folders = *self._search_path, statement.file.path.parent, self._folder
        found = next((home / path for home in search_folders if (home / path).is_file()), None)
        start, end = (statement.start + offset for offset in match.span("path"))
        section = match["section"].strip("\"'").lower() if match["kind"].lower() == "lib" else ""
        return Inclusion(given, start, end, section or None, self._load(found) if found else None)

    def _expand(
        self, file: NetlistFile, section: str | None, ancestors: tuple[object, ...]
    ) -> Iterator[Statement]:
        """Yield the statements of a file, or of one library section, with includes expanded."""
        ancestors, current = (*ancestors, (file, section)), None
        for statement in file.statements:
            inclusion = self.inclusions[file].get(statement.line)
            if inclusion is None and statement.keyword in (".lib", ".endl"):
                current = "".join(statement.words[1:2]) if statement.keyword == ".lib" else None
            elif current == section and inclusion is None:
                yield statement
            elif current == section and inclusion is not None:
                target = _checked_target(statement, inclusion, ancestors)
                yield from self._expand(target, inclusion.section, ancestors)


def _checked_target(
    statement: Statement, inclusion: Inclusion, ancestors: tuple[object, ...]
) -> NetlistFile:
    """Return an included file. Raise SetupError for a missing file or section, or a cycle."""
    start = f'{KEY}: {statement.place} includes "{inclusion.given}"'
    if (target := inclusion.target) is None:
        raise SetupError(f"{start}, which does not exist. Give its path from the netlist.")
    if (target, inclusion.section) in ancestors:
        raise SetupError(f"{start}, which leads back to it. Remove one of the includes.")
    sections = [s.words[1] for s in target.statements if s.keyword == ".lib" and len(s.words) == 2]
    if inclusion.section and inclusion.section not in sections:
        raise SetupError(
            f'{start}, which has no section "{inclusion.section}". '
            + suggestion(inclusion.section, sections)
        )
    return target
