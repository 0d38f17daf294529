"""Opening a mesh file by its suffix."""

import lzma
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from xml.etree.ElementTree import ParseError

import numpy as np

from adapters.formats.meshes.exodus import read_exodus
from adapters.formats.meshes.gmsh import read_gmsh
from adapters.formats.meshes.mesh import MeshError, MeshFile
from adapters.formats.meshes.vtk_legacy import read_vtk
from adapters.formats.meshes.vtk_xml import read_vtk_xml
from adapters.formats.meshes.xdmf import heavy_files, read_xdmf
from adapters.parsing.text import read_content

_FORMATS = {
    ".vtk": "legacy VTK",
    **dict.fromkeys((".vtu", ".vtp", ".vts", ".vtr", ".vti"), "VTK XML"),
    # These only list other files. They are here to be refused with a remedy.
    **dict.fromkeys((".pvtu", ".pvtp", ".pvts", ".pvtr", ".pvti", ".pvd", ".vtm"), "VTK XML"),
    **dict.fromkeys((".xdmf", ".xmf"), "XDMF"),
    **dict.fromkeys((".e", ".exo", ".ex2", ".exii"), "Exodus"),
    ".msh": "Gmsh",
}
MESH_SUFFIXES = tuple(_FORMATS)
INSTALL = 'Install it with: pip install "simdouble[mesh]"'
_LIBRARIES = {"XDMF": "h5py", "Exodus": "netCDF4", "Gmsh": "meshio"}
_CORRUPT_FILE_ERRORS = (
    *(ValueError, EOFError, LookupError, ArithmeticError, TypeError, AttributeError),
    *(RuntimeError, OSError, SyntaxError, zlib.error, lzma.LZMAError),
)


def format_of(file: str | PurePath) -> str:
    """The name of the format that a suffix stands for, or "" if it is no mesh file."""
    return _FORMATS.get(PurePath(file).suffix.lower(), "")


def library_for(file: str) -> str | None:
    """The module, from the extra `mesh`, that a file's format needs."""
    return _LIBRARIES.get(format_of(file))


def data_files(path: Path) -> list[str]:
    """The other files that hold a mesh file's numbers, as it names them. It never raises."""
    try:
        return heavy_files(read_content(path)) if format_of(path) == "XDMF" else []
    except (OSError, ParseError, ValueError, LookupError):
        return []


@contextmanager
def opened_mesh(path: Path) -> Iterator[MeshFile]:
    """Open a mesh file, whose variables load only inside the `with` block.

    Raises OSError if the file itself cannot be opened, and MeshError for any fault in it.
    """
    kind, content = format_of(path), read_content(path)
    if not content:
        raise MeshError("is empty. The run may have stopped early.")
    try:
        with ExitStack() as stack, np.errstate(invalid="ignore"):
            if kind == "XDMF":
                yield read_xdmf(content, path.parent, stack)
            elif kind == "Exodus":
                yield read_exodus(content, path, stack)
            elif kind:
                readers = {"legacy VTK": read_vtk, "VTK XML": read_vtk_xml, "Gmsh": read_gmsh}
                yield readers[kind](content)
            else:
                raise MeshError(f"does not end in one of {', '.join(MESH_SUFFIXES)}.")
    except ImportError as error:
        raise MeshError(f"needs {error.name}. {INSTALL}") from None
    except _CORRUPT_FILE_ERRORS as error:
        cause = str(error)[:200]
        if isinstance(error, LookupError):
            cause = f"{cause} is missing" if isinstance(error, KeyError) else "a part is missing"
        raise MeshError(
            f"is cut off, or is not in the {kind} format ({cause}). Check how the simulator "
            "writes it."
        ) from None
