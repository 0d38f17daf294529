"""Where the numbers of NumPy's .npy files lie."""

import io
import math
from tokenize import TokenError

from numpy.lib import format as npy

from adapters.formats.stored import BinaryLayout, StoredArray, UnsupportedLayout, arrays_of

MAGIC = b"\x93NUMPY"


def npy_layout(content: bytes) -> BinaryLayout:
    """Locate the array of an .npy file, or each of several that were saved to one open file."""
    stream = io.BytesIO(content)
    arrays: list[StoredArray] = []
    saved = 0
    while stream.tell() < len(content):
        saved += 1
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        try:
            shape, _, dtype = read_header(stream)
        except (SyntaxError, TokenError) as error:
            raise ValueError("its header is not NumPy's") from error
        if dtype.hasobject:
            raise UnsupportedLayout("holds pickled objects. Save an array of numbers.")
        start, count = stream.tell(), math.prod(shape)
        if count < 0 or stream.seek(start + count * dtype.itemsize) > len(content):
            raise ValueError(f"it lacks part of an array of the shape {shape}")
        arrays += arrays_of("array" if saved == 1 else f"array {saved}", start, dtype, count)
    return BinaryLayout(content, arrays)
