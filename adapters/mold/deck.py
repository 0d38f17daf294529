"""The deck, which is the solver's input file.

`c/mold_deck.c` parses the same language and gives the same messages.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

SETTINGS = ("CLOSING_SPEED", "FINAL_THICKNESS", "PRINT_INTERVAL")
MIN_SETTING = 0.001
MAX_SETTING = 100_000
MAX_BYTES = 1_000_000

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_COMMENT = re.compile(rb"[#!]")
# Possessive, so that a very long word fails in linear time.
_NUMBER = re.compile(rb"[+-]?(\d++\.?\d*+|\.\d++)([ED][+-]?\d++)?", re.IGNORECASE)
_NODE = re.compile(rb"\d{1,9}")
_SHOWN_BYTES = 30


class DeckError(ValueError):
    """A deck that cannot be run. The message gives the file, the line, the cause and a remedy."""


@dataclass(frozen=True)
class Deck:
    """The content of a deck: the charge (the material put in the mold) and the settings."""

    charge: tuple[int, ...]
    """The nodes that are full at the start, counted from 1."""
    closing_speed: float
    """In mm/s."""
    final_thickness: float
    """In mm."""
    print_interval: float
    """In seconds."""
    lines: Mapping[str, int] = field(default_factory=dict, compare=False)
    """The first line of each keyword, if the deck was read from a file."""

    def text(self) -> str:
        """Return the file's text, with a CHARGE line for each run of consecutive nodes."""
        runs: list[list[int]] = []
        for node in self.charge:
            if not runs or node != runs[-1][-1] + 1:
                runs.append([])
            runs[-1].append(node)
        lines = [
            "# Compression molding of a hood",
            f"CLOSING_SPEED    {float(self.closing_speed)!r:8} # mm/s",
            f"FINAL_THICKNESS  {float(self.final_thickness)!r:8} # mm",
            f"PRINT_INTERVAL   {float(self.print_interval)!r:8} # s",
            "# The nodes filled at first",
            *(f"CHARGE  {' '.join(map(str, run))}" for run in runs),
            "END",
        ]
        return "\n".join(lines) + "\n"


def read_deck(path: Path | str, nodes: int) -> Deck:
    """Read a deck for a mesh of `nodes` nodes, or raise DeckError."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise DeckError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(content) > MAX_BYTES:
        raise DeckError(f"{path}: is longer than {MAX_BYTES} bytes. Check that it is a deck.")

    parser = _DeckParser(nodes)
    lines = content.removeprefix(_BYTE_ORDER_MARK).removesuffix(b"\n").split(b"\n")
    try:
        for line in lines:
            parser.parse_line(_COMMENT.split(line, maxsplit=1)[0].split())
        return parser.finish()
    except DeckError as error:
        raise DeckError(f"{path}:{parser.line}: {error}") from None


class _DeckParser:
    """Parses a deck line by line. `line` is the line number to report with an error."""

    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self.line = 0
        self.lines: dict[str, int] = {}
        self.settings: dict[str, float] = {}
        self.charge: list[int] = []

    def parse_line(self, words: list[bytes]) -> None:
        self.line += 1
        if not words:
            return
        keyword, values = words[0].upper().decode("latin-1"), words[1:]
        if "END" in self.lines:
            raise _after_end(words[0])
        if keyword in SETTINGS:
            self._parse_setting(keyword, values)
        elif keyword == "CHARGE":
            self._parse_nodes(values)
        elif keyword != "END":
            raise DeckError(
                f'"{_printable(words[0])}" is not a keyword. '
                f"Start the line with {', '.join(SETTINGS)}, CHARGE or END."
            )
        elif values:
            raise _after_end(values[0])
        self.lines.setdefault(keyword, self.line)

    def finish(self) -> Deck:
        """Check that no keyword is missing, and return the deck."""
        if "END" not in self.lines:
            raise DeckError("the deck stops without END. If it is complete, add that line.")
        self.line = self.lines["END"]
        for keyword in (*SETTINGS, "CHARGE"):
            if keyword not in self.lines:
                raise DeckError(f"{keyword} is missing. Add it before END.")
        speed, thickness, interval = (self.settings[keyword] for keyword in SETTINGS)
        return Deck(tuple(self.charge), speed, thickness, interval, self.lines)

    def _parse_setting(self, keyword: str, values: list[bytes]) -> None:
        if keyword in self.lines:
            raise DeckError(f"{keyword} was given on line {self.lines[keyword]}. Remove one.")
        if len(values) != 1:
            raise DeckError(f"{keyword} takes one number. Put any remark after a #.")
        (word,) = values
        value = float(word.upper().replace(b"D", b"E")) if _NUMBER.fullmatch(word) else None
        if value is None or not MIN_SETTING <= value <= MAX_SETTING:
            raise DeckError(
                f'{keyword} cannot be "{_printable(word)}". '
                f"Give a number from {MIN_SETTING:g} to {MAX_SETTING:g}."
            )
        self.settings[keyword] = value

    def _parse_nodes(self, values: list[bytes]) -> None:
        if not values:
            raise DeckError("CHARGE lists no node. Put the nodes on the same line.")
        for word in values:
            node = int(word) if _NODE.fullmatch(word) else 0
            if not 1 <= node <= self.nodes:
                raise DeckError(
                    f'"{_printable(word)}" is not a node. '
                    f"Give whole numbers from 1 to {self.nodes}."
                )
            if node in self.charge:
                raise DeckError(f"node {node} is listed twice. Remove one.")
            self.charge.append(node)


def _after_end(word: bytes) -> DeckError:
    return DeckError(f'"{_printable(word)}" follows END. Move it up or remove it.')


def _printable(word: bytes) -> str:
    """Shorten a word and replace its unprintable bytes, for a message."""
    start = re.sub(rb"[^!-~]", b"?", word[:_SHOWN_BYTES]).decode()
    return start + "..." if len(word) > _SHOWN_BYTES else start
