"""The journal's record of one finished run, and its binary format.

The bytes are a fixed prefix, a JSON header, the arrays, the files, and a CRC-32 checksum.
"""

import json
import math
import struct
import zlib
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np

from adapters.base import Field
from orchestrator.errors import StudyError

VERSION = 1
_MAGIC = b"simdouble journal\n"
_START = struct.Struct(f"<{len(_MAGIC)}sII")
"""The prefix: the magic string, the format's version, and the header's length."""
_CHECKSUM = struct.Struct("<I")


class DamagedRecord(Exception):
    """Bytes that cannot be read back as a record."""


@dataclass(frozen=True)
class Record:
    """One finished run, successful or not. The field names are part of the stored format."""

    run_id: str
    point: dict[str, Any]
    status: str
    message: str
    seconds: float
    outputs: dict[str, Field] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    """The files that the readers use, gzipped. A file that the run did not leave is empty."""
    absent: tuple[str, ...] = ()
    """The outputs that a successful run lacks, because their files were not archived."""
    foreign: bool = False
    """Whether the run was imported from a table, so that its arrays may have no coordinates."""

    def encode(self) -> bytes:
        blobs: list[bytes] = []

        def array(values: Any) -> list[Any]:
            values = np.asarray(values)
            blobs.append(values.tobytes())
            return [values.dtype.str, values.shape]

        outputs = {
            name: {
                **vars(output),
                "values": array(output.values),
                "coordinates": {k: (d, array(v)) for k, (d, v) in output.coordinates.items()},
            }
            for name, output in self.outputs.items()
        }
        files = {name: len(content) for name, content in self.files.items()}
        header = json.dumps({**vars(self), "outputs": outputs, "files": files}).encode()
        start = _START.pack(_MAGIC, VERSION, len(header))
        body = b"".join([start, header, *blobs, *self.files.values()])
        return body + _CHECKSUM.pack(zlib.crc32(body))

    @classmethod
    def decode(cls, data: bytes) -> "Record":
        body = memoryview(data)[: -_CHECKSUM.size]
        offset = _START.size + _header_length(data[: _START.size])
        if data[-_CHECKSUM.size :] != _CHECKSUM.pack(zlib.crc32(body)):
            raise DamagedRecord
        header = json.loads(data[_START.size : offset])

        def take(size: int) -> memoryview:
            nonlocal offset
            offset += size
            return body[offset - size : offset]

        def array(dtype: str, shape: list[int]) -> np.ndarray:
            size = np.dtype(dtype).itemsize * math.prod(shape)
            return np.frombuffer(take(size), dtype).reshape(shape)

        for name, plain in header["outputs"].items():
            plain["values"], plain["dimensions"] = (
                array(*plain["values"]),
                tuple(plain["dimensions"]),
            )
            plain["coordinates"] = {k: (d, array(*a)) for k, (d, a) in plain["coordinates"].items()}
            header["outputs"][name] = Field(**plain)
        header["files"] = {name: bytes(take(size)) for name, size in header["files"].items()}
        return cls(**header | {"absent": tuple(header["absent"])})


def read_outcome(file: BinaryIO) -> tuple[str, str]:
    """Read only a record's status and message, and not its outputs."""
    try:
        header = json.loads(file.read(_header_length(file.read(_START.size))))
        return header["status"], header["message"]
    except (KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
        raise DamagedRecord from None


def _header_length(start: bytes) -> int:
    if len(start) < _START.size or not start.startswith(_MAGIC):
        raise DamagedRecord
    _, version, length = _START.unpack(start)
    if version > VERSION:
        raise StudyError(
            f"A run has journal format {version}, and this simdouble reads up to {VERSION}. "
            "Upgrade simdouble."
        )
    return length
