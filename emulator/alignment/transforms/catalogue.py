"""Every transform that the default fit tries."""

from collections.abc import Iterator

from emulator.alignment.field import Field
from emulator.alignment.transforms.affine import Affine
from emulator.alignment.transforms.departing import Departing
from emulator.alignment.transforms.fronts import Fronts
from emulator.alignment.transforms.morph import Morph
from emulator.alignment.transforms.still import Still
from emulator.alignment.transforms.transform import Transform
from emulator.alignment.transforms.variation import Variation

TRANSFORMS: tuple[type[Transform], ...] = (Still, Variation, Fronts, Morph, Departing, Affine)


def candidates(field: Field, scouts: bool) -> Iterator[Transform]:
    """The variants that suit the field: those that scout whether its axes move, or the rest."""
    for kind in TRANSFORMS:
        if kind.may_scout or not scouts:
            yield from (own for own in kind.candidates(field) if own.is_scout(field) == scouts)
