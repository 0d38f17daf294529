"""Where the numbers of legacy binary VTK files lie, in versions up to 5.1."""

from urllib.parse import unquote

from adapters.formats.cursor import Cursor
from adapters.formats.stored import BinaryLayout, UnsupportedLayout

MAGIC = b"# vtk DataFile"
_TYPES = {
    "char": "i1",
    "signed_char": "i1",
    "unsigned_char": "u1",
    "short": "i2",
    "unsigned_short": "u2",
    "int": "i4",
    "unsigned_int": "u4",
    "long": "i8",
    "unsigned_long": "u8",
    "vtkidtype": "i4",
    "float": "f4",
    "double": "f8",
    **{f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypefloat{8 * size}": f"f{size}" for size in (4, 8)},
}
_TEXT_ONLY = ("DATASET", "DIMENSIONS", "EXTENT", "ORIGIN", "SPACING", "ASPECT_RATIO")
_CELL_LISTS = ("CELLS", "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS")
_COMPONENTS = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
    "EDGE_FLAGS": 1,
}


def vtk_legacy_layout(content: bytes) -> BinaryLayout | None:
    """Locate every array, or return None for an ASCII file."""
    file = _LegacyFile(content)
    file.line()
    file.line()
    if [word.upper() for word in file.words()] != ["BINARY"]:
        return None
    while words := file.statement():
        file.read_section(words[0].upper(), words[1:])
    return BinaryLayout(content, file.arrays, is_text_between=True)


class _LegacyFile(Cursor):
    owner = ""
    """The start of the names of the arrays being read, such as "POINT_DATA/"."""
    tuples = 0
    """The number of points or cells that those arrays describe."""
    components = 0
    """The number of components of the last array."""

    def statement(self) -> list[str]:
        """Read the next line's words, past any block of metadata."""
        while (words := self.words()) == ["METADATA"]:
            while self.position < len(self.content) and (line := self.line()):
                if line == "COMPONENT_NAMES":  # A component without a name has a blank line.
                    for _ in range(self.components):
                        self.line()
        return words

    def is_next(self, keyword: bytes) -> bool:
        return self.content[self.position : self.position + len(keyword)].upper() == keyword

    def read_section(self, keyword: str, words: list[str]) -> None:
        if keyword in ("POINT_DATA", "CELL_DATA", "ROW_DATA"):
            self.owner, self.tuples = f"{keyword}/", int(words[0])
        elif keyword == "POINTS":
            self.read_array(keyword, words[1], int(words[0]), 3)
        elif keyword in ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"):
            self.read_array(keyword, words[1], int(words[0]))
        elif keyword in _CELL_LISTS and self.is_next(b"OFFSETS"):
            for count in words[:2]:
                part, kind = self.statement()
                self.read_array(f"{keyword}/{part}", kind, int(count))
        elif keyword in (*_CELL_LISTS, "CELL_TYPES"):
            self.read_array(keyword, "int", int(words[-1]))
        elif keyword == "FIELD":
            for _ in range(int(words[1])):
                if (array := self.statement()) != ["NULL_ARRAY"]:
                    name, components, tuples, kind = array
                    self.read_array(self.owner + name, kind, int(tuples), int(components))
        elif keyword not in _TEXT_ONLY:
            self.read_attribute(keyword, words)

    def read_attribute(self, keyword: str, words: list[str]) -> None:
        tuples = self.tuples
        if keyword == "SCALARS":
            kind, components = words[1], int(words[2]) if words[2:] else 1
            if self.is_next(b"LOOKUP_TABLE"):
                self.line()
        elif keyword == "COLOR_SCALARS":
            kind, components = "unsigned_char", int(words[1])
        elif keyword == "LOOKUP_TABLE":
            kind, components, tuples = "unsigned_char", 4, int(words[1])
        elif keyword == "TEXTURE_COORDINATES":
            kind, components = words[2], int(words[1])
        elif keyword in _COMPONENTS:
            kind, components = words[1], _COMPONENTS[keyword]
        else:
            raise ValueError(f"{keyword[:30]!a} stands where a keyword of VTK should")
        self.read_array(self.owner + words[0], kind, tuples, components)

    def read_array(self, name: str, kind: str, tuples: int, components: int = 1) -> None:
        name, kind, self.components = unquote(name), kind.lower(), components
        if kind == "bit":
            self.take(name, "u1", (tuples * components + 7) // 8)
        elif kind in ("string", "utf8_string"):
            for _ in range(tuples * components):
                # The top two bits say whether the length takes 8, 4, 2 or 1 bytes.
                size = 8 >> (self.content[self.position] >> 6)
                length = int(self.take(f"{name} (size)", f">u{size}", 1)[0])
                self.take(name, "u1", length % 2 ** (8 * size - 2))
        elif kind in _TYPES:
            self.take(name, ">" + _TYPES[kind], tuples, components)
        elif self.position == len(self.content):
            raise ValueError(f"it ends before {name}")
        else:
            raise UnsupportedLayout(f"holds {name} in the type {kind[:30]!a}. Write it as double.")
