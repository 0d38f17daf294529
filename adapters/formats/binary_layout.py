"""Finding where the arrays of a binary file lie, so that they can be replaced in its bytes."""

import struct
from collections.abc import Sequence
from dataclasses import replace

from adapters.formats import gmsh_layout, netcdf_layout, npy_layout, vtk_legacy_layout
from adapters.formats.declared_layout import declared_layout
from adapters.formats.foam_file import is_foam_file
from adapters.formats.foam_layout import foam_layout
from adapters.formats.fortran_records import fortran_records
from adapters.formats.hdf5_layout import hdf5_layout, is_hdf5
from adapters.formats.stored import BinaryLayout, StoredArray, UnsupportedLayout
from adapters.formats.vtk_xml_layout import is_vtk_xml, vtk_xml_layout
from adapters.parsing.text import decode, encoding_of

__all__ = ["BinaryLayout", "StoredArray", "UnsupportedLayout", "binary_layout"]

_UNCOMPRESSED = "Have the solver write it uncompressed"
_COMPRESSED = {
    b"\x1f\x8b\x08": f"is compressed by gzip. {_UNCOMPRESSED}: in OpenFOAM, set "
    "writeCompression off in system/controlDict.",
    b"PK\x03\x04": "is a zip archive, as .npz and .xlsx files are, and so has checksums. Have the "
    "solver write each array to an .npy file with numpy.save, or a table to a text file.",
    b"\xfd7zXZ\x00": f"is compressed by xz. {_UNCOMPRESSED}.",
    b"\x28\xb5\x2f\xfd": f"is compressed by Zstandard. {_UNCOMPRESSED}.",
    **{b"BZh%d1AY" % n: f"is compressed by bzip2. {_UNCOMPRESSED}." for n in range(1, 10)},
}
# Logs hold bells, backspaces, form feeds and escapes, so those do not count.
_CONTROL_CHARACTERS = bytes([*range(1, 7), *range(14, 26), *range(28, 32)])


def binary_layout(
    content: bytes, name: str, declared: Sequence[StoredArray] = ()
) -> BinaryLayout | None:
    """Find the arrays of a binary file.

    Parameters
    ----------
    content : bytes
        The whole file. Its format is told from these bytes, not from its name.
    name : str
        The file's name, for messages.
    declared : sequence of StoredArray, optional
        The arrays that outputs read from a raw or Fortran file. They may overlap. A format that
        describes itself does not need them.

    Returns
    -------
    BinaryLayout or None
        None if the file is plain text.

    Raises
    ------
    UnsupportedLayout
        If the file is compressed, checksummed, cut off or in an unknown binary format.
    """
    try:
        layout = _layout(content, declared)
        return layout and _checked(layout)
    except UnsupportedLayout as error:
        raise UnsupportedLayout(f"{name} {error}") from None
    except (ValueError, LookupError, OverflowError, struct.error) as error:
        cause = error if isinstance(error, ValueError) else "its structure breaks off"
        raise UnsupportedLayout(
            f"{name} is cut off or damaged: {cause}. Check that the solver finished writing it."
        ) from None


def _layout(content: bytes, declared: Sequence[StoredArray]) -> BinaryLayout | None:
    if content.startswith(npy_layout.MAGIC):
        return npy_layout.npy_layout(content)
    if content.startswith(netcdf_layout.MAGICS):
        return netcdf_layout.netcdf_layout(content)
    if content.startswith(vtk_legacy_layout.MAGIC):
        return vtk_legacy_layout.vtk_legacy_layout(content)
    if content.startswith(gmsh_layout.MAGIC):
        return gmsh_layout.gmsh_layout(content)
    if is_hdf5(content):
        return hdf5_layout(content)
    if is_vtk_xml(content):
        return vtk_xml_layout(content)
    if is_foam_file(content):
        return foam_layout(content)
    if declared:
        return declared_layout(content, declared)
    for magic, message in _COMPRESSED.items():
        if content.startswith(magic):
            raise UnsupportedLayout(message)
    records = fortran_records(content)
    if records.end == len(content) and any(content):
        raise UnsupportedLayout(
            "holds Fortran records, which do not state their type. Declare each as an output, "
            'with keys such as record = 1 and dtype = "float64".'
        )
    if _is_text(content):
        return None
    raise UnsupportedLayout(
        "is in an unknown binary format. If it holds raw arrays, declare each as an output with "
        "dtype, offset and shape. Otherwise have the solver write text, netCDF, HDF5 or VTK."
    )


def _is_text(content: bytes) -> bool:
    """Whether few bytes are control characters. Fortran programs print some zero bytes in text."""
    if encoding_of(content) != "utf-8":
        content = decode(content).encode(errors="replace")
    controls = len(content) - len(content.translate(None, _CONTROL_CHARACTERS))
    return controls <= len(content) / 100 and content.count(0) <= len(content) / 4


def _checked(layout: BinaryLayout) -> BinaryLayout:
    """Sort the arrays, drop the empty ones, and check that each has bytes of its own."""
    arrays = sorted((array for array in layout.arrays if array.count), key=lambda a: a.offset)
    end = 0
    for array in arrays:
        if array.offset < end:
            raise ValueError(f"{array.name} overlaps the array before it")
        if (end := array.end) > len(layout.content):
            raise ValueError(f"it ends before the end of {array.name}")
    return replace(layout, arrays=arrays)
