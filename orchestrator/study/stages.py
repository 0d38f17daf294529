"""A study's stages: checked, with their defaults filled in."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adapters.errors import SetupError
from emulator.design.adaptive.selection import ADAPTIVE_DESIGNS
from emulator.design.catalogue import DESIGNS, try_size
from emulator.design.placement import METHODS, check_options
from emulator.errors import InputError, choose
from emulator.space import region
from emulator.space.space import Space
from orchestrator.study.schema import StageTable

RUNS_PER_INPUT = 10
FIRST_DESIGN = "maximin-lhs"
LATER_DESIGN = "error"


class Nest(NamedTuple):
    """A stage's place in a nested design, which several stages share."""

    first: int
    """The number of the first of those stages."""
    before: int
    """How many of the design's points belong to earlier stages."""
    total: int


@dataclass(frozen=True)
class Stage:
    """One stage: a table of `points`, or up to `repeat` rounds of `runs` points from a design."""

    number: int
    space: Space
    """The study's space, narrowed by the stage's own constraints (`where`)."""
    design: str = ""
    points: str | None = None
    runs: int = 0
    repeat: int = 1
    goal: float | None = None
    """The error at which the stage may end early (`until.cv_error`)."""
    informed: bool = False
    """Whether the design is adaptive, and so needs the fitted emulator."""
    options: dict[str, Any] = field(default_factory=dict)
    nest: Nest | None = None
    decimal: str | None = None


def build_stages(tables: list[StageTable], space: Space) -> list[Stage]:
    """The stages, numbered from 1. A study without any gets one of ten runs for each input."""
    stages: list[Stage] = []
    for position, table in enumerate(
        tables or [StageTable(runs=RUNS_PER_INPUT * len(space.inputs))], 1
    ):
        try:
            stage = _stage(table, len(stages) + 1, space)
        except InputError as error:
            message = str(error)
            if error.key == "region.where":  # The conditions at fault are the stage's own.
                message = message.replace(error.key, "where", 1)
            raise SetupError(f"stages[{position}].{message}") from None
        stages += _nested_parts(stage, table.nested) if table.nested else [stage]
    return stages


def _stage(table: StageTable, number: int, space: Space) -> Stage:
    if table.points is not None:
        return Stage(number, space, points=table.points, decimal=table.decimal)
    design = table.design or (FIRST_DESIGN if number == 1 else LATER_DESIGN)
    choose("design", design, METHODS)
    optional = design in DESIGNS
    informed = design in ADAPTIVE_DESIGNS and not (
        optional and (number == 1 or not table.fitted or table.nested)
    )
    if informed and number == 1:
        raise InputError(
            f'design = "{design}" needs runs to learn from. Put a "{FIRST_DESIGN}" stage before it.'
        )
    options = dict(table.model_extra or {})
    check_options(design, options, informed, tuple(StageTable.model_fields))
    if table.where:
        conditions = [*(condition.text for condition in space.conditions), *table.where]
        space = Space(space.inputs, space.derived, conditions)
        region.sample(space, 1, np.random.default_rng(0))
    if table.runs and not informed:
        try_size(design, table.runs, len(space.inputs), options)
    goal = table.until.cv_error if table.until else None
    return Stage(
        number, space, design, None, table.runs or 0, table.repeat, goal, informed, options
    )


def _nested_parts(whole: Stage, sizes: list[int]) -> list[Stage]:
    """Split one design of the last size into stages that end at each of `sizes`."""
    options = whole.options | {"nested": sizes[:-1]}
    return [
        replace(
            whole,
            number=whole.number + i,
            runs=end - start,
            options=options,
            nest=Nest(whole.number, start, sizes[-1]),
        )
        for i, (start, end) in enumerate(pairwise([0, *sizes]))
    ]
