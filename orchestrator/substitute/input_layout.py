"""The layout of the simulator's input, as the tables by which the substitute's C reads it."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from adapters.invocation import Invocation
from adapters.templating.formats import Format
from adapters.templating.template import Template
from emulator.space.space import Space
from orchestrator.substitute.comments import comment_markers
from orchestrator.substitute.errors import NoNativeSubstitute

_SLOT = "\x01"
_WOULD_EXTEND_A_NUMBER = re.compile(r"(?:[eEdD][+-]?|\.)?[0-9][0-9.]*")
_MONOTONICITY_STEPS = 200


class Slot(NamedTuple):
    """One placeholder of a template. It mirrors `struct slot` in read_input.c."""

    value: int
    """Its index among the inputs and derived values."""
    width: int
    """The field's width if it touches the next number, else 0. Negative if padded on the right."""
    tail: str
    """Fixed text after it that would be read as more of the number, as in `{{ n }}.0`."""
    absolute: float
    relative: float
    """With `absolute`, the largest rounding error that the placeholder's format can cause."""


class Pattern(NamedTuple):
    """A template's text, with each placeholder replaced by one marker character."""

    name: str
    text: str
    first_slot: int


class Inversion(NamedTuple):
    """An input that no template holds, to be recovered by bisection from a derived value.

    The derived value is monotone in the input between `low` and `high`.
    """

    input: int
    derived: int
    low: float
    high: float


@dataclass
class InputLayout:
    """Where each value stands in the simulator's input files, arguments and environment."""

    invocation: Invocation
    space: Space
    comments: Sequence[str] | None = None
    """What starts a comment in the input files. By default the templates tell."""
    slots: list[Slot] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.names = [*self.space.names, *self.space.formulas]
        given = self.invocation
        self.files = [self._pattern(name, t) for name, t in given.files.items()]
        self.environment = [self._pattern(name, t) for name, t in given.environment.items()]
        self.arguments = []
        for number, template in enumerate(given.arguments, 1):
            if number <= given.optional and template.placeholders:
                # As in `env NAME=VALUE solver`, whose solver finds the value in its environment.
                name, _, rest = str(template.pieces[0]).partition("=")
                self.environment.append(self._pattern(name, Template((rest, *template.pieces[1:]))))
                template = Template((f"{name}=",))
            self.arguments.append(self._pattern(f"argument {number}", template))
        self.comment_markers = comment_markers([file.text for file in self.files], self.comments)
        for name in given.request.variables if given.request else ():
            self.slots.append(Slot(self.names.index(name), 0, "", 0, 0))
        self.inversions = list(self._inversions({self.names[slot.value] for slot in self.slots}))

    def _pattern(self, name: str, template: Template) -> Pattern:
        """Convert a template to a pattern, and append its placeholders to `slots`."""
        first, pieces = len(self.slots), template.pieces
        texts = [piece if isinstance(piece, str) else _SLOT for piece in pieces]
        if any(isinstance(p, str) and (_SLOT in p or "\0" in p) for p in pieces):
            raise NoNativeSubstitute(f"{name} is not text in UTF-8 or a code page")
        for index, piece in enumerate(pieces):
            if not isinstance(piece, str):
                following = "".join(text[:40] for text in texts[index + 1 : index + 3])
                self.slots.append(_slot(self.names.index(piece.name), piece.format, following))
        return Pattern(name, "".join(texts).removeprefix("\ufeff"), first)

    def _inversions(self, given: Collection[str]) -> Iterator[Inversion]:
        """Yield an inversion for each input not in `given`, in an order that can be solved."""
        hidden = [name for name in self.space.names if name not in given]
        while hidden:
            found = (
                self._inversion(name, derived)
                for derived in self.space.formulas
                for name in hidden
                if derived in given and self._sources(derived) & set(hidden) == {name}
            )
            if not (inversion := next(filter(None, found), None)):
                raise NoNativeSubstitute(
                    f"{hidden[0]} cannot be worked out from the values in the simulator's input. "
                    f"Write {{{{ {hidden[0]} }}}} there too, if only in a comment"
                )
            hidden.remove(self.names[inversion.input])
            yield inversion

    def _sources(self, name: str) -> set[str]:
        """The inputs on which a value depends."""
        formula = self.space.formulas.get(name)
        return set().union(*map(self._sources, formula.names)) if formula else {name}

    def _inversion(self, name: str, derived: str) -> Inversion | None:
        """The inversion of `derived` for the input `name`, or None if it is not monotone.

        A range wider than the trained one is tried first, so that the substitute can extrapolate.
        """
        place = self.names.index(name)
        variable, rng = self.space.inputs[place], np.random.default_rng(0)
        low, high = variable.low, variable.high
        below = low - (high - low) if low <= 0 else low / 2
        for ends in [] if variable.categories else [(below, 2 * high - low), (low, high)]:
            others = self.space.from_unit(rng.random((10, len(self.space.names))))
            points = np.repeat(others, _MONOTONICITY_STEPS, axis=0)
            points[:, place] = np.tile(np.linspace(*ends, _MONOTONICITY_STEPS), len(others))
            with np.errstate(all="ignore"):
                values = np.reshape(self.space.columns(points)[derived], (len(others), -1))
                steps = np.diff(values)
            if ((steps > 0).all(axis=1) | (steps < 0).all(axis=1)).all():
                return Inversion(place, self.names.index(derived), *ends)
        return None


def _slot(value: int, written: Format, following: str) -> Slot:
    """Describe a placeholder, from its format and the text that follows it."""
    width = (written.width or 0) if re.match(f"[{_SLOT}0-9.+-]", following) else 0
    tail = "" if width else match[0] if (match := _WOULD_EXTEND_A_NUMBER.match(following)) else ""
    is_fixed = written.kind in ("f", "d")
    absolute = 0.5 * 10.0 ** -written.decimals(1.0) if is_fixed else 0.0
    relative = 0.5 * 10.0 ** -written.decimals(1.0) if written.rounds and not is_fixed else 0.0
    return Slot(value, -width if "<" in written.spec else width, tail, absolute, relative)
