"""Bytes to lines of text, the same way for every reader."""

import codecs
import re
from pathlib import Path

UNDECODED = "\N{REPLACEMENT CHARACTER}"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 200


def encoding_of(content: bytes) -> str:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 show, or else UTF-8."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:_SAMPLE_BYTES:2], content[1:_SAMPLE_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return "utf-8"


def split_lines(text: str) -> list[str]:
    """Lines as an editor counts them. The last is empty if the text ends with a line end."""
    return re.split(r"\r\n|\r|\n", text)


def read_lines(path: Path) -> list[str]:
    """A file's lines. A legacy code page is not guessed: its accents become UNDECODED."""
    content = path.read_bytes()
    text = content.decode(encoding_of(content), errors="replace")
    return split_lines(text.lstrip("\ufeff").removesuffix("\x1a"))
