"""Comparing what the simulator was given with what an edited study would give it.

`templates.json.gz` in the results folder holds the texts with which the stored runs were made. If
it is lost, an edit is judged without it.
"""

import gzip
import json
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress

from adapters.base import Point
from adapters.command.adapter import CommandAdapter
from adapters.errors import RunFailure
from adapters.parsing.printed_numbers import PRINTED_NUMBER, printed_values
from adapters.templating.formats import Format
from adapters.templating.template import Placeholder, Template
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder
from orchestrator.study.simulator import Simulator

_NUMBER = re.compile(f"({PRINTED_NUMBER})", re.VERBOSE)


class Decks:
    """A simulator's templates, arguments and variables, by their keys in its fingerprint."""

    def __init__(self, texts: Mapping[str, Mapping[str, Template]]) -> None:
        self._texts = texts
        self.keys = {*texts, "simulator.templates"}
        """The parts of the fingerprint that can change nothing but these texts."""
        self._by_place = {place: own for group in texts.values() for place, own in group.items()}

    @classmethod
    def of(cls, simulator: Simulator) -> "Decks | None":
        adapter = simulator.adapter
        return cls(adapter.texts()) if isinstance(adapter, CommandAdapter) else None

    @classmethod
    def load(cls, folder: ResultsFolder, fingerprint: Mapping[str, str]) -> "Decks | None":
        """The saved texts, if they are those of the simulator with this fingerprint."""
        with suppress(
            OSError, EOFError, zlib.error, ValueError, KeyError, TypeError, AttributeError
        ):
            saved = json.loads(gzip.decompress(folder.templates.read_bytes()))
            if saved["simulator"] == fingerprint:
                groups = saved["texts"].items()
                return cls({key: {n: _template(p) for n, p in own.items()} for key, own in groups})
        return None

    def save(self, folder: ResultsFolder, fingerprint: Mapping[str, str]) -> None:
        texts = {
            key: {
                place: [p if isinstance(p, str) else [p.name, p.format.spec] for p in own.pieces]
                for place, own in group.items()
            }
            for key, group in self._texts.items()
        }
        content = json.dumps({"simulator": fingerprint, "texts": texts}).encode()
        with replacing(folder.templates, folder.scratch) as file:
            file.write(gzip.compress(content, 1, mtime=0))

    def filled(self, point: Point) -> dict[str, str]:
        """Each text for one run. It is empty if a value does not fit its placeholder."""
        try:
            return {place: template.fill(point) for place, template in self._by_place.items()}
        except RunFailure:
            return {}

    def values_in(self, texts: Mapping[str, str]) -> dict[str, str]:
        """What stands in `texts` at each placeholder, as far as the fixed text around it agrees."""
        found: dict[str, str] = {}
        for place, template in self._by_place.items():
            found = dict(_scanned(template, texts.get(place, ""))) | found
        return found


def differing_place(old: Mapping[str, str], new: Mapping[str, str]) -> str | None:
    """The first text that differs in more than the spelling of numbers, such as 40 and 40.0."""
    for place in {**old, **new}:
        if old.get(place) == new.get(place):
            continue
        one, other = (_NUMBER.split(own.get(place, "\0")) for own in (old, new))
        pairs = [pair for pair in zip(one[1::2], other[1::2], strict=False) if pair[0] != pair[1]]
        values = printed_values([text for pair in pairs for text in pair])
        if one[::2] != other[::2] or (values[::2] != values[1::2]).any():
            return place
    return None if old else "its input"


def _scanned(template: Template, text: str) -> Iterator[tuple[str, str]]:
    position, pieces = 0, template.pieces
    for index, piece in enumerate(pieces):
        if isinstance(piece, str):
            if not text.startswith(piece, position):
                return
            position += len(piece)
            continue
        following = str(pieces[index + 1])
        if following:
            start = len(text) - len(text[position:].lstrip(" "))
            end = text.find(following, max(start, position + 1))
        else:
            end = len(text) if index + 2 == len(pieces) else position + (piece.format.width or 0)
        if end <= position:
            return
        yield piece.name, text[position:end].strip()
        position = end


def _template(pieces: list[str | list[str]]) -> Template:
    return Template(
        tuple(
            p if isinstance(p, str) else Placeholder(p[0], Format.parse(p[1]), "") for p in pieces
        )
    )
