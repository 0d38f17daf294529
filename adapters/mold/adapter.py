"""The `mold` adapter: the placement of a charge goes in, and five times per node come out."""

import sys
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from adapters.base import Adapter, Field, Point, Setup
from adapters.errors import RunFailure, SetupError
from adapters.execution.process import run_program
from adapters.mold.deck import MAX_SETTING, MIN_SETTING, Deck
from adapters.mold.hood import NODES, hood_mesh
from adapters.mold.placement import SIDES, charge_nodes
from adapters.mold.responses import FILLS, five_times
from adapters.mold.substitute import c_sources
from adapters.mold.table import TableError, read_tables
from adapters.mold.version import SOLVER_VERSION

DECK_FILE = "mold.deck"
OUTPUT_FILE = "mold.out"

_DIMENSIONS = ("node", "fill")


@dataclass
class MoldAdapter(Adapter):
    """The bundled stand-in for compression molding.

    The inputs t1, t2, t3 and t4 are the north, south, east and west sides of a rectangular charge.
    The one output, `times`, has the shape (469 nodes, 5 fill levels) and is in seconds. Each
    parameter is also an attribute.

    Parameters
    ----------
    closing_speed : float, default 3.75
        The speed at which the mold closes, in mm/s.
    final_thickness : float, default 3.0
        The thickness of the finished part, in mm.
    print_interval : float, default 0.25
        The time between the solver's output tables, in seconds.

    Raises
    ------
    SetupError
        If a parameter is not a number from 0.001 to 100000.

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters.mold.adapter import MoldAdapter
    >>> point = {"t1": 0.7, "t2": 0.3, "t3": 0.75, "t4": 0.25}
    >>> MoldAdapter().write_deck(point, Path("mold.deck"))
    >>> print(Path("mold.deck").read_text())
    # Compression molding of a hood
    CLOSING_SPEED    3.75     # mm/s
    ...
    END
    """

    closing_speed: float = 3.75
    final_thickness: float = 3.0
    print_interval: float = 0.25

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not (is_number and MIN_SETTING <= value <= MAX_SETTING):
                raise SetupError(
                    f"simulator.{setting.name} must be a number from {MIN_SETTING:g} to "
                    f"{MAX_SETTING:g}, got {value!r}. Leave it out to use {setting.default}."
                )
            setattr(self, setting.name, float(value))
        self._inputs = tuple(SIDES)
        self._timeout: float | None = None

    def prepare(self, setup: Setup) -> None:
        """Check that the study's inputs and outputs are those of the mold.

        Parameters
        ----------
        setup : Setup
            The study's inputs, outputs and time limit.

        Raises
        ------
        SetupError
            Unless the inputs are t1 to t4, each with levels, and no output but `times` is declared.
        """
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
        """Write the solver's input file for one placement of the charge.

        Parameters
        ----------
        point : mapping of str to float
            The sides of the charge, as fractions of the block in which it may lie: t1 and t2 are
            k/10, and t3 and t4 are k/12, for whole k.
        path : pathlib.Path
            The file to write.

        Raises
        ------
        RunFailure
            If a side is not on a grid line, or t1 < t2, or t3 < t4.
        """
        deck = Deck(
            charge_nodes(point), self.closing_speed, self.final_thickness, self.print_interval
        )
        path.write_text(deck.text(), encoding="ascii")

    def run(self, point: Point, workdir: Path) -> dict[str, Field]:
        """Run the solver, as a separate process, for one placement of the charge.

        Parameters
        ----------
        point : mapping of str to float
            The sides t1 to t4, as for `write_deck`.
        workdir : pathlib.Path
            An empty folder, which receives `mold.deck` and `mold.out`.

        Returns
        -------
        dict of str to Field
            The output `times` in seconds, of shape (469, 5) on the dimensions `node` and `fill`.
            The nodes have the coordinates `x` and `y` in metres.

        Raises
        ------
        RunFailure
            If the placement is invalid, the solver fails, or its output is damaged.
        """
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
        """Return the version label of the solver.

        Returns
        -------
        dict of str to str
            Entries that change only when the solver's results do.
        """
        return dict(SOLVER_VERSION)

    def derived_used(self) -> tuple[str, ...]:
        """Return the derived values that reach the solver.

        Returns
        -------
        tuple of str
            It is always empty.
        """
        return ()

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        """Return the dimensions of the output.

        Returns
        -------
        dict of str to tuple of str
            `{"times": ("node", "fill")}`.
        """
        return {"times": _DIMENSIONS}

    def drop_in(self) -> dict[str, str]:
        """Return the C source with which the substitute reads decks and writes tables.

        Returns
        -------
        dict of str to str
            Maps a file name to its C99 text, for this closing speed and final thickness.
        """
        return c_sources(self._inputs, self.closing_speed, self.final_thickness)
