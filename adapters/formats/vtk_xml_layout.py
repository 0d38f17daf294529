"""Where the numbers of VTK's XML files lie: appended raw, appended base64 or inline base64."""

import re
from base64 import b64decode, b64encode
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np

from adapters.formats.stored import BinaryLayout, StoredArray, UnsupportedLayout

_ROOT = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s++|<\?[^>]*+>|<!--(?>.*?-->))*+<VTKFile\s", re.DOTALL)
_TYPES = {
    **{f"Int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"UInt{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    "Float32": "f4",
    "Float64": "f8",
    "String": "u1",
    "Bit": "u1",
}


def is_vtk_xml(content: bytes) -> bool:
    """Whether the file's root element is VTKFile."""
    return bool(_ROOT.match(content))


@dataclass
class _Block:
    """A DataArray's binary block: its size in bytes, and then its numbers."""

    name: str
    attributes: dict[str, str]
    start: int | None = None


@dataclass
class _Markup:
    """What the XML says of the file and its blocks."""

    root: dict[str, str] = field(default_factory=dict)
    blocks: list[_Block] = field(default_factory=list)
    is_raw: bool = False


def vtk_xml_layout(content: bytes) -> BinaryLayout | None:
    """Locate every binary block, or return None if all the arrays are ASCII."""
    markup = _read_markup(content)
    if not markup.blocks:
        return None
    if compressor := markup.root.get("compressor"):
        raise UnsupportedLayout(
            f"is compressed by {compressor}. Have the solver write it uncompressed: "
            "SetCompressorTypeToNone() in VTK, or compression=None in meshio."
        )
    order = ">" if markup.root.get("byte_order") == "BigEndian" else "<"
    header = np.dtype(order + _TYPES[markup.root.get("header_type", "UInt32")])
    decoded, copied = bytearray(), 0
    arrays: list[StoredArray] = []
    streams: list[tuple[int, int]] = []
    # Arrays that are the same at several time steps share one appended block.
    blocks = {block.start: block for block in markup.blocks if block.start is not None}
    for start, block in sorted(blocks.items()):
        if start < copied:
            raise ValueError(f"{block.name} overlaps the array before it")
        decoded += content[copied:start]
        at = len(decoded)
        if markup.is_raw and block.attributes["format"] == "appended":
            copied = start + header.itemsize + int(np.frombuffer(content, header, 1, start)[0])
            decoded += content[start:copied]
        else:
            copied = start
            for stream in _decoded_streams(content, start, header, block.name):
                streams.append((len(decoded), len(decoded) + len(stream)))
                decoded += stream
                copied += _encoded_length(len(stream))
        dtype = np.dtype(order + _TYPES[block.attributes["type"]])
        count, rest = divmod(len(decoded) - at - header.itemsize, dtype.itemsize)
        if rest or copied > len(content):
            raise ValueError(f"{block.name} does not have the size that it states")
        components = int(block.attributes.get("NumberOfComponents") or 1)
        if components < 1 or count % components:
            components = 1
        arrays.append(StoredArray(f"{block.name} (size)", at, header, 1))
        arrays.append(StoredArray(block.name, at + header.itemsize, dtype, count, components))
    if content.find(b"</VTKFile>", copied) < 0:
        raise ValueError("it does not end with </VTKFile>")
    return BinaryLayout(bytes(decoded) + content[copied:], arrays, True, streams)


def _read_markup(content: bytes) -> _Markup:
    markup, parser = _Markup(), expat.ParserCreate()
    open_elements: list[tuple[str, _Block | None]] = []
    # Raw bytes are not XML, so the parser must stop before the underscore that starts them.
    appended = content.find(b"<AppendedData")
    underscore = content.index(b"_", content.index(b">", appended)) if appended >= 0 else None

    def start(tag: str, attributes: dict[str, str]) -> None:
        block = None
        if tag == "VTKFile":
            markup.root = attributes
        elif tag == "AppendedData":
            markup.is_raw = attributes.get("encoding") == "raw"
        elif attributes.get("format") in ("binary", "appended"):
            name = attributes.get("Name") or f"array {len(markup.blocks) + 1}"
            parent = open_elements[-1][0]
            # VTK names unnamed points after their address in memory, which differs between runs.
            name = parent if parent == "Points" else f"{parent}/{name.partition(' 0x')[0]}"
            markup.blocks.append(block := _Block(name, attributes))
            if attributes["format"] == "appended":
                if underscore is None:
                    raise ValueError("it has no AppendedData")
                block.start = underscore + 1 + int(attributes["offset"])
        open_elements.append((tag, block))

    def text(characters: str) -> None:
        block = open_elements[-1][1]
        if block and block.start is None and (stripped := characters.lstrip()):
            block.start = parser.CurrentByteIndex + len(characters) - len(stripped)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = text
    try:
        parser.Parse(content[:underscore], underscore is None)
    except expat.ExpatError as error:
        raise ValueError(str(error)) from None
    return markup


def _encoded_length(size: int) -> int:
    return (size + 2) // 3 * 4


def _decoded_streams(content: bytes, start: int, header: np.dtype[Any], name: str) -> list[bytes]:
    """Decode one block. Some writers encode its size and its numbers as separate streams."""
    head = content[start : start + _encoded_length(header.itemsize)]
    size = int(np.frombuffer(b64decode(head), header, 1)[0])
    streams = []
    for length in (header.itemsize, size) if head.endswith(b"=") else (header.itemsize + size,):
        encoded = content[start : start + _encoded_length(length)]
        if b"\n" in encoded and b"<" not in encoded:
            raise UnsupportedLayout(
                f"holds {name} as base64 that is broken into lines. Have the solver write "
                "appended raw data or ASCII."
            )
        streams.append(b64decode(encoded, validate=True))
        if len(streams[-1]) != length or b64encode(streams[-1]) != encoded:
            raise ValueError(f"{name} does not have the size that it states")
        start += len(encoded)
    return [stream for stream in streams if stream]
