"""Where the numbers of OpenFOAM's binary files lie."""

import re

from adapters.formats.foam_file import FoamError, FoamFile
from adapters.formats.stored import BinaryLayout, UnsupportedLayout

_CONTROL_CHARACTER = re.compile(rb"[\x00-\x08\x0e-\x1f]")


def foam_layout(content: bytes) -> BinaryLayout | None:
    """Locate every binary list, or return None if the file has none, as with a uniform field."""
    file = FoamFile(content)
    if not file.is_binary:
        return None
    try:
        file.entries() if file.has_entries() else file.items()
    except FoamError as error:
        # The syntax of a file that is only text does not matter, whatever its header says.
        if file.arrays or _CONTROL_CHARACTER.search(content):
            raise _unsupported(str(error)) from None
    starts = [0, *(array.end for array in file.arrays)]
    ends = [*(array.offset for array in file.arrays), len(content)]
    for start, end in zip(starts, ends, strict=True):
        if found := _CONTROL_CHARACTER.search(content, start, end):
            raise _unsupported(f"byte {found.start()} is in no list of numbers")
    if not any(array.count for array in file.arrays):
        return None
    return BinaryLayout(content, file.arrays, is_text_between=True)


def _unsupported(cause: str) -> UnsupportedLayout:
    return UnsupportedLayout(
        f"is cut off, or holds binary data of an unknown kind: {cause}. If OpenFOAM can read it, "
        "set writeFormat ascii in system/controlDict."
    )
