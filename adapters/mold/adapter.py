"""The mold solver on the adapter seam: a placement in, five times per node out."""

import sys
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from adapters.base import Adapter, Field, Point, Setup
from adapters.errors import RunFailure, SetupError
from adapters.execution.process import run_program
from adapters.mold.deck import GREATEST_SETTING, LEAST_SETTING, Deck
from adapters.mold.drop_in import c_sources
from adapters.mold.hood import NODES, hood_mesh
from adapters.mold.placement import SIDES, charge_nodes
from adapters.mold.responses import FILLS, five_times
from adapters.mold.table import TableError, read_tables
from adapters.mold.version import SOLVER_VERSION

DECK_FILE = "mold.deck"
OUTPUT_FILE = "mold.out"

_DIMENSIONS = ("node", "fill")


@dataclass
class MoldAdapter(Adapter):
    """The bundled stand-in for compression molding."""

    closing_speed: float = 3.75
    """mm/s"""
    final_thickness: float = 3.0
    """mm"""
    print_interval: float = 0.25
    """s"""

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not (is_number and LEAST_SETTING <= value <= GREATEST_SETTING):
                raise SetupError(
                    f"simulator.{setting.name} must be a number from {LEAST_SETTING:g} to "
                    f"{GREATEST_SETTING:g}, got {value!r}. Leave it out to use {setting.default}."
                )
            setattr(self, setting.name, float(value))
        self._inputs = tuple(SIDES)
        self._timeout: float | None = None

    def prepare(self, setup: Setup) -> None:
        if sorted(setup.inputs) != sorted(SIDES):
            sides = ", ".join(f"{name} ({side})" for name, side in SIDES.items())
            raise SetupError(
                f"inputs must be the sides of the charge, {sides}, got "
                f"{', '.join(setup.inputs) or 'none'}. Put anything else under [derived]."
            )
        if ranges := [name for name in SIDES if name not in setup.levels]:
            raise SetupError(
                f"inputs.{ranges[0]} needs levels, because the charge lies on the mesh's lines. "
                "Give t1 and t2 levels = 11, and t3 and t4 levels = 13, over range = [0, 1]."
            )
        for name in setup.outputs:
            if name != "times":
                raise SetupError(
                    f'outputs.{name} is not an output of the mold. Its only one is "times".'
                )
        self._inputs = setup.inputs
        self._timeout = setup.timeout

    def write_deck(self, point: Point, path: Path) -> None:
        """Write the solver's input for a placement, or raise RunFailure if it is off the grid."""
        deck = Deck(
            charge_nodes(point), self.closing_speed, self.final_thickness, self.print_interval
        )
        path.write_text(deck.text(), encoding="ascii")

    def run(self, point: Point, workdir: Path) -> dict[str, Field]:
        self.write_deck(point, workdir / DECK_FILE)
        command = [sys.executable, "-m", "adapters.mold", DECK_FILE, OUTPUT_FILE]
        run_program(command, workdir, self._timeout, "simdouble-mold")
        try:
            times = five_times(read_tables(workdir / OUTPUT_FILE))
        except TableError as error:
            raise RunFailure(str(error)) from None
        x, y = hood_mesh().points.T.copy()
        coordinates = {
            "node": ("node", np.arange(1, NODES + 1)),
            "x": ("node", x),
            "y": ("node", y),
            "fill": ("fill", np.array(FILLS)),
        }
        return {"times": Field(times, _DIMENSIONS, coordinates, unit="s")}

    def fingerprint(self) -> dict[str, str]:
        return dict(SOLVER_VERSION)

    def derived_used(self) -> tuple[str, ...]:
        return ()

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        return {"times": _DIMENSIONS}

    def drop_in(self) -> dict[str, str]:
        return c_sources(self._inputs, self.closing_speed, self.final_thickness)
