"""`simdouble design`: writing a named design as CSV, or a design's scores."""

import tomllib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from adapters.parsing.tables import TableError
from emulator.arrays import Floats
from emulator.design import score
from emulator.design.adaptive.selection import ADAPTIVE_DESIGNS
from emulator.design.catalogue import DESIGNS
from emulator.design.placement import check_options, place
from emulator.design.request import DesignRequest
from emulator.errors import InputError
from emulator.space.points import encode
from emulator.space.predictors import Coordinates
from emulator.space.space import Space
from emulator.space.variables import Input
from orchestrator.cli.tables.writing import write_points
from orchestrator.study.points import read_rows, table_columns
from orchestrator.study.study import Study


def write_design(
    stream: BinaryIO,
    method: str,
    runs: int | None,
    inputs: int | None,
    study: Path | None,
    seed: int,
    options: list[str],
    scored: bool,
) -> None:
    """Write the design's points, or its scores. If `scored`, `method` may be a table's path."""
    space = Study.load(study).space if study else None
    if scored and method not in DESIGNS and Path(method).is_file():
        points = _read(Path(method), space)
    elif runs is None or (inputs is None) == (space is None):
        raise InputError("A design needs --runs, and either --inputs or --study.")
    else:
        points = _make(method, runs, inputs or 0, space, seed, dict(map(_option, options)))
    space = space or Space([Input(f"x{j + 1}", 0, 1) for j in range(points.shape[1])])
    if scored:
        scores = score(Coordinates.of(Space(space.inputs), points).sites(points).round(12))
        write_points(stream, list(scores), [scores])
    else:
        write_points(stream, space.names, space.all_shown(points))


def _make(
    method: str, runs: int, inputs: int, space: Space | None, seed: int, options: dict[str, Any]
) -> Floats:
    """Generate a design on the unit cube, or in the study's region if there is a `space`."""
    if method in ADAPTIVE_DESIGNS.keys() - DESIGNS.keys():
        raise InputError(f'"{method}" needs a fitted model. Use it in a later stage of a study.')
    check_options(method, options, adaptive=False)
    if space is None:
        return DESIGNS[method](runs, inputs, seed=seed, **options)
    points = place(method, DesignRequest(space, runs, space.rows([]), seed, options=options))
    if len(points) < runs:
        raise InputError(f"The study's region has only {len(points)} points. Ask for no more.")
    return points


def _option(text: str) -> tuple[str, Any]:
    """Parse KEY=VALUE. The value is TOML, as in a study's stage, or else plain text."""
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f'--option must be KEY=VALUE, got "{text}".')
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def _read(path: Path, space: Space | None) -> Floats:
    try:
        table = read_rows(path)
        if space is None:
            return np.column_stack([table.numbers(name) for name in table.names])
        return encode(space, table_columns(table, space))
    except TableError as error:
        raise InputError(str(error)) from None
