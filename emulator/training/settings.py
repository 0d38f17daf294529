"""The settings of one output's fit, checked before any work is done."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.families import FAMILIES
from emulator.errors import bad_setting, choose, suggestion
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.trend import DEGREES
from emulator.model.repair import DIRECTIONS, RULES, Repair

POLYNOMIALS = ("limit", "none")
"""The values of `correlation` that name a polynomial predictor, not a family."""

CHOICES: dict[str, Mapping[str, Any]] = {
    "correlation": dict.fromkeys([*FAMILIES, *POLYNOMIALS]),
    "criterion": CRITERIA,
    "trend": DEGREES,
    "scale": dict.fromkeys(["linear", "log"]),
    "monotone": DIRECTIONS,
    "repair": RULES,
}
_LEAST_COUNTS = {"groups": 1, "starts": 1, "degree": 0, "seed": 0}
_OF_KRIGING = ("criterion", "parameters", "starts", "trend", "nugget")


@dataclass(frozen=True)
class Settings:
    """One output's settings. Each field is an argument of `fit`, which explains it."""

    correlation: str | None = None
    criterion: str | None = None
    parameters: Mapping[str, Any] | None = None
    starts: int | None = None
    trend: str | None = None
    nugget: float | str | None = None
    degree: int | None = None
    groups: int | None = None
    scale: str | None = None
    monotone: str | None = None
    along: int | None = None
    bounds: Sequence[float | None] | None = None
    repair: str | None = None
    align: bool | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for setting, options in CHOICES.items():
            if getattr(self, setting) is not None:
                choose(setting, getattr(self, setting), options)
        for setting, least in _LEAST_COUNTS.items():
            count = getattr(self, setting)
            if (count is not None or setting == "seed") and not (
                isinstance(count, Integral) and int(count) >= least
            ):
                raise bad_setting(setting, f" must be a whole number from {least}, got {count!r}.")
        if self.along is not None and not isinstance(self.along, Integral):
            raise bad_setting("along", f" must be the number of an axis of Y, got {self.along!r}.")
        if self.degree is not None and self.correlation != "none":
            raise bad_setting("degree", ' belongs to regression, so give correlation = "none" too.')
        for setting in _OF_KRIGING:
            if self.correlation in POLYNOMIALS and getattr(self, setting) is not None:
                raise bad_setting(
                    setting,
                    f' does not apply to correlation "{self.correlation}", which is a '
                    f"polynomial, got {getattr(self, setting)!r}. Leave it out, or name a family.",
                )
        if self.automatic and (self.parameters is not None or self.starts is not None):
            setting = "parameters" if self.starts is None else "starts"
            raise bad_setting(setting, " belongs to a named family, so give correlation too.")
        if not self.automatic and (self.groups or 1) > 1:
            raise bad_setting(
                "groups", " belongs to the default fit: a named family has one group."
            )
        if self.align is not None and not isinstance(self.align, bool | np.bool_):
            raise bad_setting("align", f" must be true or false, got {self.align!r}.")
        if self.align and not self.automatic:
            raise bad_setting(
                "align", " belongs to the default fit: a named family is the papers' plain model."
            )
        if self.parameters is not None and self.correlation in FAMILIES:
            FAMILIES[self.correlation].interpret(self.fixed_parameters(None))
        self.fixed_nugget(noisy=False)
        self.limits()

    @property
    def automatic(self) -> bool:
        """Whether the settings ask for the default fit."""
        return self.correlation is None and self.criterion is None

    def fixed_parameters(self, predictors: int | None) -> dict[str, Floats]:
        """`parameters`, with a value for each predictor where their number is known."""
        try:
            named = {key: np.array(value, float, ndmin=1) for key, value in self.parameters.items()}  # type: ignore[union-attr]
            size = predictors or max((value.size for value in named.values()), default=1)
            return {key: np.broadcast_to(value, size).copy() for key, value in named.items()}
        except (AttributeError, TypeError, ValueError):
            raise bad_setting(
                "parameters",
                " must give one number, or one for each "
                f"{f'of the {predictors} predictors' if predictors else 'predictor'}, "
                f"by name. Got {self.parameters!r:.200}.",
            ) from None

    def hyperparameter_space(self, predictors: int, noisy: bool) -> HyperparameterSpace:
        """What the search of a named family may vary, and what the user has fixed."""
        correlation = self.correlation or "matern"
        rates = shapes = None
        if self.parameters is not None:
            rates, shapes = FAMILIES[correlation].interpret(self.fixed_parameters(predictors))
        return HyperparameterSpace(correlation, predictors, self.fixed_nugget(noisy), rates, shapes)

    def fixed_nugget(self, noisy: bool) -> float | None:
        """The nugget, or None where it is to be estimated."""
        match self.nugget:
            case None:
                return None if self.automatic or noisy else 0.0
            case "estimated":
                return None
            case "none":
                return 0.0
            case Real() if 0 <= float(self.nugget) < math.inf and self.nugget is not True:
                return float(self.nugget)
        raise bad_setting(
            "nugget",
            ' must be "none", "estimated", or its variance as a share of the process '
            f"variance, got {self.nugget!r}.",
        )

    @classmethod
    def by_output(cls, names: Sequence[str], given: Mapping[str, Any]) -> dict[str, "Settings"]:
        """Each output's settings. A dict in place of a value gives it for the outputs named."""
        chosen: dict[str, dict[str, Any]] = {name: {} for name in names}
        for setting, value in given.items():
            values = value if is_by_output(setting, value) else dict.fromkeys(names, value)
            for name, item in values.items():
                if name not in chosen:
                    raise bad_setting(
                        setting, f' names no output: "{name}". {suggestion(str(name), names)}'
                    )
                chosen[name][setting] = item
        return {name: cls(**settings) for name, settings in chosen.items()}

    def limits(self) -> tuple[float, float]:
        """`bounds` as two floats, infinite at an open end."""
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
        raise bad_setting("bounds", f" must be [low, high] with low < high, got {self.bounds!r}.")

    def repair_for(self, name: str, shape: tuple[int, ...]) -> Repair:
        """The repair of an output whose runs each have this shape."""
        if self.monotone is None:
            return Repair(*self.limits())
        if not shape:
            raise bad_setting(
                "monotone", f" orders the values within one run's output, but {name} is one number."
            )
        along = -1 if self.along is None else int(self.along)
        if not 1 <= abs(along) <= len(shape):
            raise bad_setting(
                "along",
                f" must be an axis of {name} other than the runs': "
                f"1 to {len(shape)}, or -1 for the last. Got {along}.",
            )
        axis = along - 1 if along > 0 else len(shape) + along
        return Repair(*self.limits(), DIRECTIONS[self.monotone], axis, self.repair or "isotonic")


def is_by_output(setting: str, value: Any) -> bool:
    """Whether a value is a dict by output name. `parameters` is a dict already."""
    if not isinstance(value, Mapping):
        return False
    return setting != "parameters" or all(isinstance(item, Mapping) for item in value.values())
