"""Where the numbers of Gmsh's binary files lie, in versions 2.2 and 4.1."""

import numpy as np

from adapters.formats.cursor import Cursor
from adapters.formats.stored import BinaryLayout, UnsupportedLayout

MAGIC = b"$MeshFormat"
_AS_TEXT = "Set Mesh.Binary = 0."


def gmsh_layout(content: bytes) -> BinaryLayout | None:
    """Locate every array, or return None for an ASCII file."""
    file = _GmshFile(content)
    file.line()
    version, is_binary, size = file.words()
    if is_binary == "0":
        return None
    if version != "4.1" and not version.startswith("2"):
        raise UnsupportedLayout(
            f"is in version {version[:10]} of Gmsh's format. Set Mesh.MshFileVersion = 4.1."
        )
    file.read_format(version == "4.1", int(size))
    while words := file.words():
        file.read_section(words[0].removeprefix("$"))
    return BinaryLayout(content, file.arrays, is_text_between=True)


class _GmshFile(Cursor):
    def read_format(self, is_version_4: bool, size: int) -> None:
        order = "<" if self.content.startswith(b"\1", self.position) else ">"
        if size not in (4, 8):
            raise ValueError(f"its data size is {size}")
        self.is_version_4 = is_version_4
        self.integer, self.real, self.size = f"{order}i4", f"{order}f8", f"{order}u{size}"
        self.take("MeshFormat", self.integer, 1)
        self.words()

    def read_section(self, name: str) -> None:
        if name in ("NodeData", "ElementData", "ElementNodeData"):
            self.read_data(name)
        elif name == "Nodes":
            self.read_nodes()
        elif name == "Entities":
            self.read_entities()
        elif name == "Periodic" and self.is_version_4:
            for _ in range(self.count(name)):
                self.take(f"{name} (tags)", self.integer, 3)
                self.take(name, self.real, self.count(name))
                self.take(f"{name} (nodes)", self.size, 2 * self.count(name))
        else:
            if name == "Elements" and not self.is_version_4:
                self.line()
            end = self.content.find(f"$End{name}".encode(), self.position)
            if end < 0:
                raise ValueError(f"it ends inside {name[:30]!a}")
            if name == "Elements":  # Its integers have two sizes, and only tell the topology.
                self.take(name, self.integer, (end - self.position) // 4)
            elif b"\0" in self.content[self.position : end]:
                raise UnsupportedLayout(f"has a binary section {name[:30]!a}. {_AS_TEXT}")
            self.position = end
        if self.words() != [f"$End{name}"]:
            raise ValueError(f"${name} does not have the size that it states")

    def count(self, name: str, numbers: int = 1) -> int:
        """Read some counts, and return the first."""
        return int(self.take(f"{name} (size)", self.size, numbers)[0])

    def read_nodes(self) -> None:
        if not self.is_version_4:
            node = np.dtype([("tag", self.integer), ("position", self.real, (3,))])
            self.take("Nodes", node, int(self.line()))
            return
        for _ in range(self.count("Nodes", 4)):
            dimension, _, is_parametric = self.take("Nodes (entity)", self.integer, 3).tolist()
            count = self.count("Nodes")
            self.take("Nodes.tag", self.size, count)
            self.take("Nodes.position", self.real, count, 3 + dimension * is_parametric)

    def read_entities(self) -> None:
        for dimension, count in enumerate(self.take("Entities (size)", self.size, 4).tolist()):
            for _ in range(count):
                self.take("Entities.tag", self.integer, 1)
                self.take("Entities.position", self.real, 2 if dimension else 1, 3)
                for _ in range(2 if dimension else 1):  # Physical groups, and then the boundary.
                    self.take("Entities.tag", self.integer, self.count("Entities"))

    def read_data(self, section: str) -> None:
        strings, _, integers = ([self.line() for _ in range(int(self.line()))] for _ in range(3))
        name = "/".join([section, *(text.strip('"') for text in strings[:1])])
        components, count = int(integers[1]), int(integers[2])
        if section == "ElementNodeData":
            for _ in range(count):
                nodes = int(self.take(f"{name}.tag", self.integer, 2)[1])
                self.take(f"{name}.value", self.real, nodes, components)
        else:
            row = np.dtype([("tag", self.integer), ("value", self.real, (components,))])
            self.take(name, row, count)
