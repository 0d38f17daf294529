"""The arrays of VTK's XML formats: text, base64 or raw, inline or appended, and compressed."""

import lzma
import zlib
from base64 import b64decode
from collections.abc import Callable
from typing import Any, Literal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from adapters.formats.meshes.blocks import parsed_numbers
from adapters.formats.meshes.mesh import MeshError, check_size

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


class Document:
    """The XML of a file, without its appended data, which need not be valid XML."""

    def __init__(self, content: bytes) -> None:
        self.appended, self.is_raw = memoryview(b""), False
        if (start := content.find(b"<AppendedData")) >= 0:
            if not content.rstrip().endswith(b"</VTKFile>"):
                raise EOFError("it ends within its appended data")
            mark = content.index(b"_", start)
            self.is_raw = b"base64" not in content[start:mark]
            self.appended = memoryview(content)[mark + 1 : content.rindex(b"</AppendedData")]
            content = content[:start] + b"</VTKFile>"
        self.root = ElementTree.fromstring(content.lstrip())
        is_big = self.root.get("byte_order") == "BigEndian"
        self.order: Literal["<", ">"] = ">" if is_big else "<"
        self.header = np.dtype(self.root.get("header_type", "UInt32").lower()).newbyteorder(
            self.order
        )
        self.compressor = self.root.get("compressor") or None

    def values(self, array: Element) -> np.ndarray:
        """The numbers of a DataArray. Those of text are the codes of its characters."""
        kind = array.attrib["type"].lower().replace("string", "uint8")
        if not kind.startswith(("float", "int", "uint")):
            raise ValueError(f'the type "{kind[:30]}" is not read')
        text = "".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        form = array.get("format", "ascii").lower()
        if form == "ascii":
            numbers = parsed_numbers(text)
            return numbers if kind.startswith("float") else numbers.astype(int)
        if form == "appended":
            content = self._decoded(self.appended[int(array.attrib["offset"]) :], self.is_raw)
        else:
            content = self._decoded(memoryview(b"".join(text.split())), is_raw=False)
        return np.frombuffer(content, np.dtype(kind).newbyteorder(self.order))

    def _decoded(self, source: memoryview, is_raw: bool) -> bytes:
        def take(start: int, size: int) -> tuple[bytes, int]:
            """`size` bytes, and where their encoding ends."""
            end = start + (size if is_raw else -(-size // 3) * 4)
            data = (
                bytes(source[start:end]) if is_raw else b64decode(source[start:end], validate=True)
            )
            if len(data) < size:
                raise EOFError("an array is shorter than it says")
            return data[:size], end

        def header(count: int) -> tuple[list[int], int]:
            data, end = take(0, count * self.header.itemsize)
            return np.frombuffer(data, self.header).tolist(), end

        (size,), end = header(1)
        if self.compressor is None:
            if is_raw or source[end - 1] == ord("="):  # The length was encoded on its own.
                return take(end, size)[0]
            return take(0, self.header.itemsize + size)[0][self.header.itemsize :]
        if self.compressor not in _DECOMPRESSORS:
            raise MeshError(
                f"is compressed by {self.compressor}, which is not read. Have the simulator use "
                "zlib, or no compression."
            )
        (count, full, last, *sizes), end = header(3 + size)
        check_size(max(count - 1, 0) * full // 8 + last // 8)
        data, ends, blocks = take(end, sum(sizes))[0], np.cumsum([0, *sizes]), []
        for index in range(count):
            length = last if last and index == count - 1 else full
            check_size(length // 8)
            decompressor = _DECOMPRESSORS[self.compressor]()
            blocks.append(decompressor.decompress(data[ends[index] : ends[index + 1]], length + 1))
            if len(blocks[-1]) != length:
                raise EOFError("an array does not have the length that it says")
        return b"".join(blocks)
