"""Where the numbers of HDF5 files lie, and so of netCDF-4 files. It needs h5py."""

import io
import math
import struct
from collections.abc import Iterator
from itertools import product
from typing import Any

from adapters.formats.stored import (
    BinaryLayout,
    StoredArray,
    UnsupportedLayout,
    arrays_of,
    check_pieces,
)

_MAGIC = b"\x89HDF\r\n\x1a\n"
_COMPACT, _CONTIGUOUS, _CHUNKED = range(3)
_LAYOUT_MESSAGE, _ATTRIBUTE_MESSAGE, _CONTINUATION_MESSAGE = 0x08, 0x0C, 0x10


def is_hdf5(content: bytes) -> bool:
    """Whether the signature stands at the start, or after a user block such as MATLAB's."""
    return any(content.startswith(_MAGIC, at) for at in (0, *(2**n for n in range(9, 31))))


def hdf5_layout(content: bytes) -> BinaryLayout:
    """Locate every numeric dataset, and the attributes that no checksum covers."""
    try:
        import h5py
    except ImportError:
        raise UnsupportedLayout(
            'is HDF5, which needs h5py. Install it with: pip install "simdouble[netcdf]"'
        ) from None
    arrays: list[StoredArray] = []
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            names = [""]
            file.visit(names.append)
            for name in names:
                item = file[name or "/"]
                messages = list(_messages(content, file, h5py.h5o.get_info(item.id).addr))
                arrays += _attributes(content, name, item, messages)
                if isinstance(item, h5py.Dataset) and item.size:
                    arrays += _dataset(content, name, item, messages)
                check_pieces(len(arrays))
    except (OSError, RuntimeError, TypeError) as error:
        raise ValueError(str(error)) from error
    return BinaryLayout(content, arrays)


def _dataset(
    content: bytes, name: str, dataset: Any, messages: list[tuple[int, int]]
) -> list[StoredArray]:
    dtype, settings = dataset.dtype, dataset.id.get_create_plist()
    if (dtype.metadata or {}).get("vlen") not in (None, str, bytes):
        raise UnsupportedLayout(f"holds {name} as rows of varying length. Write a plain array.")
    if not arrays_of(name, 0, dtype, 1):
        return []
    if settings.get_nfilters():
        used = settings.get_filter(0)[3].decode(errors="replace") or "unnamed"
        raise UnsupportedLayout(
            f"holds {name} compressed or checksummed, by HDF5's {used} filter. Have the solver "
            "write without filters: in netCDF, deflate level 0 with shuffle and fletcher32 off; "
            "in h5py and meshio, compression=None."
        )
    if dtype.hasobject or dataset.id.get_type().get_size() != dtype.itemsize:
        raise UnsupportedLayout(f"holds {name} in a type of its own. Write it as plain numbers.")
    if settings.get_layout() == _CHUNKED:
        return _chunks(content, name, dataset)
    if settings.get_layout() == _COMPACT:
        for kind, at in messages:
            if kind == _LAYOUT_MESSAGE and content[at] >= 3:
                return arrays_of(name, at + 4, dtype, dataset.size)
        raise UnsupportedLayout(
            f"holds {name} inside a checksummed header. Have the solver write it with the "
            "contiguous layout, not the compact one."
        )
    # There is no storage if the data were never written, or lie in another file.
    is_here = settings.get_layout() == _CONTIGUOUS and not settings.get_external_count()
    if not is_here or not dataset.id.get_storage_size():
        return []
    return arrays_of(name, dataset.id.get_offset(), dtype, dataset.size)


def _chunks(content: bytes, name: str, dataset: Any) -> list[StoredArray]:
    check_pieces(dataset.id.get_num_chunks())
    chunks: list[Any] = []
    dataset.id.chunk_iter(chunks.append)
    if not chunks:
        return []
    # Some versions of HDF5 count a chunk's offset from the end of the user block.
    _, first = dataset.id.read_direct_chunk(chunks[0].chunk_offset)
    base = 0 if content.startswith(first, chunks[0].byte_offset) else dataset.file.userblock_size
    shape, chunk_shape, dtype = dataset.shape, dataset.chunks, dataset.dtype
    arrays = []
    for chunk in chunks:
        corner = chunk.chunk_offset
        used = [min(n, end - at) for n, end, at in zip(chunk_shape, shape, corner, strict=True)]
        for start, count in _used_runs(chunk_shape, used):
            offset = base + chunk.byte_offset + start * dtype.itemsize
            arrays += arrays_of(name, offset, dtype, count)
            check_pieces(len(arrays))
    return arrays


def _used_runs(shape: tuple[int, ...], used: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the (start, count) of each run of a chunk's items that lies inside the dataset."""
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    cut = max((axis for axis in range(len(shape)) if used[axis] < shape[axis]), default=0)
    for index in product(*map(range, used[:cut])):
        start = sum(i * stride for i, stride in zip(index, strides, strict=False))
        yield start, max(used[cut], 0) * strides[cut]


def _messages(content: bytes, file: Any, address: int) -> Iterator[tuple[int, int]]:
    """Yield the (type, offset) of each message in an object's header, unless it has a checksum."""
    base = file.userblock_size
    version, count, size = struct.unpack_from("<BxH4xI", content, base + address)
    if version != 1 or file.id.get_create_plist().get_sizes() != (8, 8):
        return
    blocks = [(address + 16, size)]
    for start, size in blocks:
        at = base + start
        while count and at < base + start + size:
            kind, length = struct.unpack_from("<HH", content, at)
            if kind == _CONTINUATION_MESSAGE:
                blocks.append(struct.unpack_from("<QQ", content, at + 8))
            yield kind, at + 8
            at, count = at + 8 + length, count - 1


def _attributes(
    content: bytes, name: str, item: Any, messages: list[tuple[int, int]]
) -> list[StoredArray]:
    arrays = []
    for kind, at in messages:
        if kind != _ATTRIBUTE_MESSAGE or (version := content[at]) > 3:
            continue
        # The sizes of the name, the type and the shape, which precede the values.
        sizes = struct.unpack_from("<3H", content, at + 2)
        start = at + (9 if version == 3 else 8)
        key = content[start : start + sizes[0] - 1]
        start += sum(size + (-size % 8 if version == 1 else 0) for size in sizes)
        attribute = item.attrs.get_id(key)
        if attribute.shape is not None and not attribute.dtype.hasobject:
            label = f"{name}:{key.decode(errors='replace')}"
            arrays += arrays_of(label, start, attribute.dtype, math.prod(attribute.shape))
    return arrays
