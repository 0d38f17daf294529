"""Gmsh's .msh format, versions 2 and 4.1, as text or binary.

Values are matched to nodes and elements by their numbers, which may have any order and gaps.
meshio ignores those numbers in text, keeps one time step, and skips the $ElementNodeData of GetDP.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from string import digits

import numpy as np

from adapters.formats.meshes.blocks import Block, Cursor, Edit, edited, printed
from adapters.formats.meshes.cells import SHAPES, Cells
from adapters.formats.meshes.mesh import (
    Content,
    Mesh,
    MeshError,
    MeshFile,
    Variable,
    Where,
    check_size,
)


@dataclass(frozen=True)
class _Table:
    """Rows of the file, each with some integers and then some floats."""

    integers: np.ndarray
    floats: np.ndarray
    block: Block

    def replaced(self, floats: np.ndarray) -> Edit:
        if self.block.dtype is None:
            text = printed(np.hstack([self.integers, floats]), self.integers.shape[1])
            return self.block.start, self.block.end, text.encode()
        rows = self.block.values.copy()
        rows["floats"] = floats
        return self.block.start, self.block.end, rows.tobytes()


@dataclass
class _Step:
    """One time step of a view. A mesh in partitions gives it in several sections."""

    name: str
    section: str
    tables: list[_Table] = field(default_factory=list)
    times: list[Block] = field(default_factory=list)
    partitions: set[int] = field(default_factory=set)

    @property
    def on(self) -> Where:
        return "cell" if self.section == "ElementData" else "node"

    @property
    def time(self) -> float | None:
        return float(self.times[0].values[0]) if self.times else None


def read_gmsh(content: bytes) -> MeshFile:
    """Read a .msh file. Files that were appended to each other count as one."""
    return _Gmsh(content).file()


def _element_type(code: int) -> tuple[str, int]:
    """The shape and the number of nodes of a type of element."""
    from meshio.gmsh import gmsh_to_meshio_type

    if code not in gmsh_to_meshio_type:
        raise ValueError(f"the element type {code} is not known")
    name = gmsh_to_meshio_type[code]
    shape = name.rstrip(digits)
    return shape, int(name[len(shape) :] or SHAPES[shape].corners or 1)


def _places(known: np.ndarray, numbers: np.ndarray, what: str) -> np.ndarray:
    """Where each of the numbers is among the known ones, which are distinct."""
    if len(lacking := numbers[~np.isin(numbers, known)]):
        raise MeshError(
            f"refers to {what} {lacking.flat[0]}, which it does not have. Have the simulator write "
            "the mesh and its values to one file."
        )
    order = known.argsort()
    return order[known.searchsorted(numbers, sorter=order)]


def _firsts(numbers: np.ndarray) -> np.ndarray:
    return np.sort(np.unique(numbers, return_index=True)[1])


class _Gmsh:
    def __init__(self, content: bytes) -> None:
        self.cursor = cursor = Cursor(content)
        self.node_tables: list[tuple[np.ndarray, _Table]] = []
        self.elements: list[tuple[str, np.ndarray, np.ndarray]] = []
        self.steps: list[_Step] = []
        self.latest: dict[tuple[str, str, int], _Step] = {}
        self.version, self.order, self.size = "", "<", "u8"
        if cursor.peek() not in ("$MESHFORMAT", "$COMMENTS"):
            raise MeshError(
                "does not start with $MeshFormat, so it is not in Gmsh's mesh format. GetDP "
                "writes that format with the option -v2."
            )
        while words := cursor.words():
            name = words[0].removeprefix("$")
            end = b"$End" + name.encode()
            if name == "MeshFormat":
                self._format()
            elif name == "Nodes":
                self._nodes()
            elif name == "Elements":
                self._elements()
            elif name in ("NodeData", "ElementData", "ElementNodeData"):
                self._data(name)
            elif (found := content.find(end, cursor.at)) >= 0:
                cursor.at = found
            if cursor.words() != [end.decode()]:
                raise ValueError(f"{words[0][:30]} does not end where it should")

    def _format(self) -> None:
        self.version, mode, size = self.cursor.words()
        if self.version != "4.1" and not self.version.startswith("2"):
            raise MeshError(f"has version {self.version} of Gmsh's format. Write 2.2 or 4.1.")
        self.cursor.is_binary, self.size = mode == "1", f"u{int(size)}"
        if self.cursor.is_binary:
            self.order = "<" if self.cursor.array(1, "<i4").values[0] == 1 else ">"

    def _integers(self, count: int, kind: str = "i4") -> np.ndarray:
        return self.cursor.array(count, self.order + kind).values.astype(int)

    def _table(self, count: int, integers: int, floats: int) -> _Table:
        check_size(count * (integers + floats))
        if not self.cursor.is_binary:
            block = self.cursor.text(count * (integers + floats))
            rows = block.values.reshape(count, integers + floats)
            return _Table(rows[:, :integers].astype(int), rows[:, integers:], block)
        kind = [
            ("integers", self.order + "i4", (integers,)),
            ("floats", self.order + "f8", (floats,)),
        ]
        block = self.cursor.array(count, np.dtype(kind))
        return _Table(block.values["integers"].astype(int), block.values["floats"], block)

    def _entities(self) -> Iterator[tuple[int, int, int]]:
        """The dimension, the third number and the length of each block of version 4.1."""
        for _ in range(self._integers(4, self.size)[0]):
            dimension, _, third = self._integers(3).tolist()
            yield dimension, third, int(self._integers(1, self.size)[0])

    def _nodes(self) -> None:
        if self.version != "4.1":
            table = self._table(int(self.cursor.words()[0]), 1, 3)
            self.node_tables.append((table.integers[:, 0], table))
            return
        for dimension, is_parametric, count in self._entities():
            numbers = self._integers(count, self.size)
            self.node_tables.append((numbers, self._table(count, 0, 3 + is_parametric * dimension)))

    def _elements(self) -> None:
        if self.version == "4.1":
            for _, code, count in self._entities():
                shape, size = _element_type(code)
                rows = self._integers(count * (1 + size), self.size).reshape(count, 1 + size)
                self.elements.append((shape, rows[:, 0], rows[:, 1:]))
            return
        left, is_binary = int(self.cursor.words()[0]), self.cursor.is_binary
        while left > 0:
            # In text each row gives its type and its number of tags, and in binary each group does.
            first, second, tags = self._ahead(3)
            code, count = (first, second) if is_binary else (second, 1)
            shape, size = _element_type(code)
            if count < 1 or tags < 0:
                raise ValueError("an element has a negative length")
            if count == 1:
                width = 3 + is_binary + tags + size
                count = self.cursor.rows_alike(left, width, 0 if is_binary else 1, 3)
                rows = self._integers(count * width).reshape(count, width)[:, 3 * is_binary :]
            else:
                rows = self._integers(3 + count * (1 + tags + size))[3:].reshape(count, -1)
            self.elements.append((shape, rows[:, 0], rows[:, -size:]))
            left -= len(rows)

    def _ahead(self, count: int) -> list[int]:
        start = self.cursor.at
        numbers, self.cursor.at = self._integers(count).tolist(), start
        return numbers

    def _data(self, section: str) -> None:
        cursor = self.cursor
        names = [cursor.line().strip('"') for _ in range(int(cursor.words()[0]))]
        times = [cursor.line_of_numbers() for _ in range(int(cursor.words()[0]))]
        index, width, count, *rest = (int(cursor.words()[0]) for _ in range(int(cursor.words()[0])))
        name, partition = names[0] if names else "", rest[0] if rest else 0
        step = self.latest.get((name, section, index))
        if step is None or partition in step.partitions:
            step = self.latest[name, section, index] = _Step(name, section)
            self.steps.append(step)
        step.partitions.add(partition)
        step.times += times[:1]
        if section != "ElementNodeData":
            step.tables.append(self._table(count, 1, width))
            return
        while count > 0:
            size = self._ahead(2)[1]
            length = cursor.rows_alike(count, 2 + size * width * (1 + cursor.is_binary), 1, 2)
            step.tables.append(self._table(length, 2, size * width))
            count -= length

    def file(self) -> MeshFile:
        if not self.node_tables:
            raise MeshError("has no $Nodes. Have the simulator write the mesh with its values.")
        numbers = np.concatenate([numbers for numbers, _ in self.node_tables])
        points = np.vstack([table.floats[:, :3] for _, table in self.node_tables])
        self.node_numbers, nodes = numbers[_firsts(numbers)], points[_firsts(numbers)]
        if not np.array_equal(nodes[self._node_rows(numbers)], points, equal_nan=True):
            raise MeshError("holds several meshes. Have the simulator write each to its own file.")
        cells = Cells.joined([Cells.alike(shape, table) for shape, _, table in self.elements])
        numbers = np.concatenate([np.zeros(0, int), *(numbers for _, numbers, _ in self.elements)])
        is_first = np.isin(np.arange(len(numbers)), _firsts(numbers))
        used = self._node_rows(cells.nodes[np.repeat(is_first, cells.sizes)])
        self.cell_numbers = numbers[is_first]
        self.mesh = Mesh(nodes, Cells(cells.shapes[is_first], cells.sizes[is_first], used))
        self.steps = [step for step in self.steps if any(len(t.floats) for t in step.tables)]
        variables = [
            Variable(step.name, step.on, self.mesh, partial(self._values, step), step.time)
            for step in self.steps
        ]
        return MeshFile(self.mesh, variables, self._write)

    def _node_rows(self, numbers: np.ndarray) -> np.ndarray:
        return _places(self.node_numbers, numbers, "node")

    def _targets(self, step: _Step) -> list[np.ndarray]:
        """For each table of a step, the nodes or cells that each of its rows gives values for."""
        numbers = np.concatenate([table.integers[:, 0] for table in step.tables])
        if step.section == "NodeData":
            rows = self._node_rows(numbers)
        else:
            rows = _places(self.cell_numbers, numbers, "element")
        parts = np.split(rows[:, None], np.cumsum([len(t.floats) for t in step.tables])[:-1])
        if step.section != "ElementNodeData":
            return parts
        cells, targets = self.mesh.cells, []
        starts = np.cumsum(cells.sizes) - cells.sizes
        for part, table in zip(parts, step.tables, strict=True):
            if (cells.sizes[part] != (size := table.integers[0, 1])).any():
                raise ValueError(f"{step.name} does not have one value for each node of an element")
            targets.append(cells.nodes[starts[part] + np.arange(size)])
        return targets

    def _values(self, step: _Step) -> np.ndarray:
        """A step's values. Where elements give a node different ones, it gets their mean."""
        rows = np.concatenate([part.ravel() for part in self._targets(step)])
        given = np.concatenate([table.floats.ravel() for table in step.tables])
        given = given.reshape(len(rows), -1)
        counts = np.bincount(rows, minlength=self.mesh.count(step.on))
        values, spread = np.full((2, len(counts), given.shape[1]), np.nan)
        values[rows], spread[rows] = given, 0
        with np.errstate(invalid="ignore"):
            np.add.at(spread, rows, (given - values[rows]) / counts[rows, None])
        return np.ma.array(
            values + spread, mask=np.broadcast_to(counts[:, None] == 0, values.shape)
        )

    def _write(self, path: Path, nodes: np.ndarray, content: Content) -> None:
        edits = []
        rows = self._node_rows(np.concatenate([numbers for numbers, _ in self.node_tables]))
        ends = np.cumsum([len(numbers) for numbers, _ in self.node_tables])
        for (_, table), part in zip(self.node_tables, np.split(rows, ends[:-1]), strict=True):
            edits.append(table.replaced(np.hstack([nodes[part], table.floats[:, 3:]])))
        for step, (values, time) in zip(self.steps, content, strict=True):
            edits += [block.replaced([float(time or 0)]) for block in step.times]
            for table, part in zip(step.tables, self._targets(step), strict=True):
                edits.append(table.replaced(values[part].reshape(table.floats.shape)))
        path.write_bytes(edited(self.cursor.content, edits))
