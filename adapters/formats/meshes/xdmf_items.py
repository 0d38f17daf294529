"""The arrays of an XDMF file, which lie in its text, in HDF5 files or in raw binary files."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from adapters.formats.meshes.blocks import parsed_numbers, printed
from adapters.formats.meshes.mesh import MeshError, check_size

_KINDS = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}
_DEEPEST = 20


def attribute(element: Element, *keys: str, default: str = "") -> str:
    """The first of these attributes that an element has, in lower case."""
    return next((element.attrib[key] for key in keys if key in element.attrib), default).lower()


def heavy_place(item: Element) -> tuple[str, str] | None:
    """The file that holds a DataItem's numbers, and the name of its HDF5 data set if it has one."""
    form, text = attribute(item, "Format"), (item.text or "").strip()
    if not text or "Reference" in item.attrib or form not in ("hdf", "binary"):
        return None
    file, _, name = text.rpartition(":") if form == "hdf" else (text, "", "")
    return file.strip(), name.strip()


class Items:
    """Reads the DataItems of one document. `stack` closes the files that it opens."""

    def __init__(self, root: Element, folder: Path, stack: ExitStack) -> None:
        self.root, self.folder, self.stack = root, folder, stack
        self._opened: dict[str, Any] = {}

    def find(self, path: str) -> list[Element]:
        """The elements at an XPath from the top of the document."""
        found = self.root.findall("." + path.strip().removeprefix("/Xdmf"))
        if not found:
            raise ValueError(f"nothing is at {path[:80]}")
        return found

    def resolved(self, element: Element) -> Element:
        """The element that one refers to, or else itself."""
        for _ in range(_DEEPEST):
            if (path := element.get("Reference")) is None:
                return element
            element = self.find((element.text or "") if path == "XML" else path)[0]
        raise ValueError("its references go round in a circle")

    def of(self, parent: Element) -> list[Element]:
        """An element's DataItems, of which there must be some."""
        if not (items := parent.findall("DataItem")):
            raise ValueError(f"a {parent.tag} has no DataItem")
        return [self.resolved(item) for item in items]

    def is_integer(self, item: Element) -> bool:
        """Whether an item says that it holds integers."""
        return attribute(item, "NumberType", "DataType", default="float") != "float"

    def values(self, item: Element) -> np.ndarray:
        """The numbers of an item, in the shape that it declares."""
        shape = [int(length) for length in item.get("Dimensions", "").split()]
        kind = attribute(item, "ItemType", "Type", default="uniform")
        if kind == "hyperslab":
            selection, source = self.of(item)
            start, step, count = self.values(selection).astype(int).reshape(3, -1).tolist()
            check_size(math.prod(count))
            index = tuple(
                slice(a, a + s * n, s) for a, s, n in zip(start, step, count, strict=True)
            )
            values = np.asarray(self._stored(source)[index])
        elif kind == "uniform":
            check_size((stored := self._stored(item)).size)
            values = np.asarray(stored[()])
        else:
            raise MeshError(
                f'has a DataItem of the type "{kind}", which is not read. Write a .vtu file.'
            )
        return values.reshape(shape) if shape else values

    def _stored(self, item: Element) -> Any:
        """An item's array, which for HDF5 is loaded only when it is indexed."""
        shape = [int(length) for length in item.get("Dimensions", "-1").split()]
        if (place := heavy_place(item)) is None:
            return parsed_numbers((item.text or "").encode()).reshape(shape)
        file, name = place
        if not (self.folder / file).is_file():
            raise MeshError(f"keeps its numbers in {file}, which the run did not write.")
        if not name:
            check_size(count := math.prod(shape))
            offset = int(item.get("Seek", 0))
            return np.fromfile(self.folder / file, _dtype(item), count, offset=offset).reshape(
                shape
            )
        if file not in self._opened:
            import h5py

            self._opened[file] = self.stack.enter_context(h5py.File(self.folder / file, "r"))
        return self._opened[file][name]

    def write(self, folder: Path, new: Mapping[Element, np.ndarray]) -> None:
        """Give some items new numbers, and write the heavy data of all of them, uncompressed."""
        files: dict[str, dict[str, np.ndarray]] = {}
        for item in sorted(self.root.iter("DataItem"), key=new.__contains__):
            place = heavy_place(item)
            if len(item) or (place and not place[1]):
                raise MeshError(
                    "keeps its numbers in raw binary files or in parts of HDF5 data sets, which "
                    "cannot be rewritten. Have the simulator write a data set for each array."
                )
            if place:
                old = self._stored(item)
                values = np.reshape(new[item], old.shape) if item in new else old[()]
                files.setdefault(place[0], {})["/" + place[1].lstrip("/")] = values.astype(
                    old.dtype
                )
            elif item in new:
                item.text = (
                    f"\n{printed(new[item].astype(int) if self.is_integer(item) else new[item])}\n"
                )
        self.stack.close()
        for file, arrays in files.items():
            import h5py

            if not (folder / file).resolve().is_relative_to(folder.resolve()):
                raise MeshError(
                    f"keeps its numbers in {file}, outside its folder. Keep them beside it."
                )
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            with h5py.File(folder / file, "w") as heavy:
                for name in sorted(arrays):
                    heavy.create_dataset(name, data=arrays[name], track_times=False)


def _dtype(item: Element) -> str:
    kind = attribute(item, "NumberType", "DataType", default="float")
    order = {"big": ">", "little": "<"}.get(attribute(item, "Endian"), "=")
    return order + _KINDS[kind] + item.get("Precision", "1" if "char" in kind else "4")
