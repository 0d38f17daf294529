"""The settings of one output's fit, checked before any work is done."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from emulator.errors import InputError, choose, suggestion
from emulator.kriging.correlations import FAMILIES
from emulator.kriging.criteria import CRITERIA
from emulator.repair import DIRECTIONS, RULES, Repair


@dataclass(frozen=True)
class Settings:
    """Each field is an argument of `fit`, which explains it. Errors start with the field's name."""

    correlation: str | None = None
    criterion: str | None = None
    monotone: str | None = None
    along: int | None = None
    bounds: Sequence[float | None] | None = None
    repair: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        choices: dict[str, Mapping[str, Any]] = {
            "correlation": FAMILIES,
            "criterion": CRITERIA,
            "monotone": DIRECTIONS,
            "repair": RULES,
        }
        for setting, options in choices.items():
            if getattr(self, setting) is not None:
                choose(setting, getattr(self, setting), options)
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"seed must be a whole number from 0, got {self.seed!r}.")
        if self.along is not None and not isinstance(self.along, Integral):
            raise InputError(f"along must be the number of an axis of Y, got {self.along!r}.")
        self.limits()

    @classmethod
    def by_output(cls, names: Sequence[str], given: Mapping[str, Any]) -> dict[str, "Settings"]:
        """Each output's settings. A dict in place of a value gives it for the outputs named."""
        chosen: dict[str, dict[str, Any]] = {name: {} for name in names}
        for setting, value in given.items():
            values = value if isinstance(value, Mapping) else dict.fromkeys(names, value)
            for name, item in values.items():
                if name not in chosen:
                    raise InputError(
                        f'{setting} names no output: "{name}". {suggestion(str(name), names)}'
                    )
                chosen[name][setting] = item
        return {name: cls(**settings) for name, settings in chosen.items()}

    def limits(self) -> tuple[float, float]:
        match self.bounds:
            case None:
                return -math.inf, math.inf
            case [Real() | None as low, Real() | None as high]:
                limits = (
                    -math.inf if low is None else float(low),
                    math.inf if high is None else float(high),
                )
                if limits[0] < limits[1]:
                    return limits
        raise InputError(f"bounds must be [low, high] with low < high, got {self.bounds!r}.")

    def repair_for(self, name: str, shape: tuple[int, ...]) -> Repair:
        """The repair of an output whose runs each have this shape."""
        if self.monotone is None:
            return Repair(*self.limits())
        if not shape:
            raise InputError(
                f"monotone orders the values within one run's output, but {name} is one number."
            )
        along = -1 if self.along is None else int(self.along)
        if not 1 <= abs(along) <= len(shape):
            raise InputError(
                f"along must be an axis of {name} other than the runs': "
                f"1 to {len(shape)}, or -1 for the last. Got {along}."
            )
        axis = along - 1 if along > 0 else len(shape) + along
        return Repair(*self.limits(), DIRECTIONS[self.monotone], axis, self.repair or "isotonic")
