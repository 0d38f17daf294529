"""Decoding bytes into lines of text, in the same way for every reader."""

import codecs
import errno
import os
from pathlib import Path

MAX_BYTES = 256_000_000
"""The size limit for a file that is read whole, and for one array in a larger file."""
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 200
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


def encoding_of(content: bytes) -> str:
    """Detect UTF-16 or UTF-32 from a byte-order mark or zero bytes. Otherwise assume UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:_SAMPLE_BYTES:2], content[1:_SAMPLE_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return "utf-8"


def split_lines(text: str) -> list[str]:
    """Split text at any kind of line end. The last line is empty if the text ends with one."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def decode(content: bytes) -> str:
    """Decode a file. Invalid UTF-8 is read as Windows-1252, which Notepad and Excel save."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        fallback = "surrogateescape" if encoding == "utf-8" else "replace"
        text = content.decode(encoding, fallback).translate(_WINDOWS_1252)
    return text.lstrip("\ufeff").removesuffix("\x1a")


def decode_lines(content: bytes) -> list[str]:
    return split_lines(decode(content))


def read_content(path: Path) -> bytes:
    """Read a whole file. Raise OSError if that fails, or if it is larger than MAX_BYTES."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        # A pipe states no size, so it is read up to the limit.
        content = b"" if size > MAX_BYTES else file.read(-1 if size else MAX_BYTES + 1)
    if max(size, len(content)) > MAX_BYTES:
        raise OSError(errno.EFBIG, f"it is larger than the limit of {MAX_BYTES // 10**6} MB")
    return content


def read_lines(path: Path) -> list[str]:
    return decode_lines(read_content(path))
