"""The drop-in program: the adapter's two ends around the model's generated C."""

from pathlib import Path

from adapters.seam import Adapter
from emulator.codegen.compiler import BuildError, Compiler
from emulator.codegen.source import c_source
from emulator.model import ModelSet
from orchestrator.errors import CampaignError


class Substitute:
    """Made before the first run, so that a missing compiler is known then."""

    def __init__(self, ends: dict[str, str]) -> None:
        self._ends = ends
        try:
            self._compiler = Compiler.find()
        except BuildError as error:
            raise CampaignError(f"{error} Or pass --runs-only, which needs none.") from None

    @classmethod
    def of(cls, adapter: Adapter) -> "Substitute | None":
        ends = adapter.drop_in()
        return None if ends is None else cls(ends)

    def build(self, model: ModelSet, program: Path) -> None:
        try:
            self._compiler.build(self._ends | c_source(list(model.values())), program)
        except BuildError as error:
            program.unlink(missing_ok=True)  # An older program would stand for another model.
            raise CampaignError(
                f"{error} The runs and the emulator are kept: mend the compiler and run again."
            ) from None
