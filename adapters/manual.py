"""The `manual` adapter, for a simulator that simdouble cannot start itself."""

from pathlib import Path
from typing import NoReturn

from adapters.base import Adapter, Point, Setup
from adapters.errors import RunFailure, SetupError

REMEDY = "`simdouble ask` gives the points to run, and `simdouble tell` takes their results."


class ManualAdapter(Adapter):
    """A simulator that you run yourself, through `simdouble ask` and `simdouble tell`."""

    def prepare(self, setup: Setup) -> None:
        if not setup.outputs:
            raise SetupError(
                "outputs is empty. Name each result in a table such as [outputs.peak]."
            )

    def run(self, point: Point, workdir: Path) -> NoReturn:
        raise RunFailure(f"this simulator is run by hand. {REMEDY}")
