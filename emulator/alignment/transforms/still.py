"""No movement: each response stays in its place, and only the field's size may be taken out."""

from collections.abc import Iterator
from dataclasses import dataclass

from emulator.alignment.field import Field
from emulator.alignment.transforms.transform import Transform
from emulator.arrays import Floats


@dataclass(frozen=True)
class Still(Transform):
    """The transform of a field with no moving axis. It can be tried on any array."""

    @classmethod
    def candidates(cls, field: Field) -> Iterator[Transform]:
        if not field.lines:
            yield cls()

    def knots(self, field: Field) -> list[Floats]:
        return []

    def describe(self, field: Field) -> str:
        return ""
