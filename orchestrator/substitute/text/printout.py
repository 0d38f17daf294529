"""One run's text file, split into lines and numbers.

The text is held as Latin-1, so that a character is a byte whatever the file's encoding. Numbers are
held in arrays, since a log may have millions.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from adapters.parsing.printed_numbers import PRINTED_NUMBER, printed_values
from emulator.arrays import Floats, Indices, Mask

NUMBER, LEVEL = b"\x01", b"\x02"
"""What stands for a number, and for a category's name, in a line's wording."""
_IN_TEXT = re.compile(f"({PRINTED_NUMBER})", re.VERBOSE | re.ASCII)
_IN_NAME = re.compile(r"((?:(?<![^\W_])-)?[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?)", re.ASCII)
_LINE_END = re.compile(r"\r\n?|\n")
# JSON may be all on one line, so each of its items counts as a line.
_ITEM_END = re.compile(r"[,\[{][ \t]*+\r?\n?|\n")
_JSON_START = re.compile(r'(?:\xef\xbb\xbf)?\s*+(?:\{\s*+"|\[\s*+[-\[{0-9])')
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{2}")


@dataclass(eq=False)
class Printout:
    """A text, and arrays with an entry for each of its numbers."""

    run: int
    text: str
    starts: Indices
    ends: Indices
    values: Floats
    is_level: Mask
    """Whether it is a category's name. Its value is then the name's place among all of them."""
    responses: Indices
    """The response of the study that it holds, or -1."""
    is_needed: Mask
    is_interpolated: Mask
    """Whether its text shows another value than `values` has."""

    @classmethod
    def of(
        cls,
        run: int,
        content: bytes,
        levels: Sequence[str] = (),
        spans: Indices | None = None,
        is_name: bool = False,
    ) -> "Printout":
        """Find the numbers. `spans` has the start and the end of some that are known already."""
        text = content.decode("latin-1")
        parts = (_IN_NAME if is_name else _IN_TEXT).split(text)
        bounds = np.cumsum(np.fromiter(map(len, parts), int, len(parts)))[:-1].reshape(-1, 2)
        found: tuple[Indices, Floats] = (
            np.pad(bounds, [(0, 0), (0, 1)]),
            printed_values(parts[1::2]),
        )
        del parts
        found = _overridden(found, _levels_in(text, levels, is_name))
        if spans is not None and len(spans):
            own = np.unique(spans, axis=0)
            own = own[np.r_[True, own[1:, 0] >= np.maximum.accumulate(own[:-1, 1])]]
            texts = [content[a:b].decode(errors="replace") for a, b in own.tolist()]
            found = _overridden(found, (np.pad(own, [(0, 0), (0, 1)]), printed_values(texts)))
        (starts, ends, is_level), count = found[0].T, len(found[1])
        unset = np.full(count, -1), np.zeros(count, bool), np.zeros(count, bool)
        return cls(run, text, starts, ends, found[1], is_level > 0, *unset)

    @cached_property
    def is_json(self) -> bool:
        return bool(_JSON_START.match(self.text)) and self.text.rstrip().endswith(("]", "}"))

    @cached_property
    def line_starts(self) -> Indices:
        """The offset of each line, and then of the text's end."""
        ends = (_ITEM_END if self.is_json else _LINE_END).finditer(self.text)
        return np.unique(np.array([0, *(match.end() for match in ends), len(self.text)]))

    @cached_property
    def firsts(self) -> Indices:
        """The index of each line's first number, and then the count of numbers."""
        return np.searchsorted(self.starts, self.line_starts)

    def line_of(self, numbers: Indices) -> Indices:
        return np.searchsorted(self.firsts, numbers, "right") - 1

    def line(self, index: int) -> str:
        return self.text[self.line_starts[index] : self.line_starts[index + 1]]

    def printed(self, number: int) -> str:
        return readable(self.text[self.starts[number] : self.ends[number]])

    def gap_before(self, number: int) -> str:
        return self.text[self.ends[number - 1] if number else 0 : self.starts[number]]

    def wordings(self, known: dict[bytes, int]) -> Indices:
        """Number each line by its text without spaces or numbers. `known` is shared by all runs."""
        if not self.text:
            return np.empty(0, int)
        codes = np.frombuffer(self.text.encode("latin-1"), np.uint8).copy()
        inside = np.zeros(len(codes) + 1, np.int8)
        inside[self.starts] += 1
        inside[self.ends] -= 1
        kept = ~np.cumsum(inside[:-1], dtype=np.int8).view(bool)
        kept &= (codes > LEVEL[0]) & (codes != ord(" ")) & (codes != ord("\t"))
        kept[self.starts], codes[self.starts] = True, NUMBER[0] + self.is_level
        bounds = np.add.reduceat(kept, self.line_starts[:-1], dtype=np.int32).cumsum()
        bare = codes[kept].tobytes()
        lines = (bare[a:b] for a, b in pairwise([0, *bounds.tolist()]))
        return np.array([known.setdefault(line, len(known)) for line in lines])


def has_words(wording: bytes) -> bool:
    return _WORD.search(wording) is not None


def readable(text: str) -> str:
    """Some of a printout's text, decoded as UTF-8."""
    return text.encode("latin-1").decode(errors="replace")


def _levels_in(text: str, levels: Sequence[str], is_name: bool) -> tuple[Indices, Floats]:
    places = {level.encode().decode("latin-1"): place for place, level in enumerate(levels)}
    words = [word for word in places if word.strip() and not _IN_TEXT.fullmatch(word)]
    letter = r"[^\W_]" if is_name else r"\w"
    choices = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    found = list(re.finditer(f"(?<!{letter})(?:{choices})(?!{letter})", text)) if words else []
    spans = np.array([(*match.span(), 1) for match in found], int).reshape(-1, 3)
    return spans, np.array([places[match[0]] for match in found], float)


def _overridden(old: tuple[Indices, Floats], new: tuple[Indices, Floats]) -> tuple[Indices, Floats]:
    """Both sets of spans with their values, in order, without the old ones that new ones touch."""
    if not len(new[0]):
        return old
    touched = np.searchsorted(new[0][:, 0], old[0][:, 1]) - np.searchsorted(
        new[0][:, 1], old[0][:, 0], "right"
    )
    spans = np.vstack([old[0][touched == 0], new[0]])
    order = np.argsort(spans[:, 0], kind="stable")
    return spans[order], np.concatenate([old[1][touched == 0], new[1]])[order]
