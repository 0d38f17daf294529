"""`fits.json`: the emulator's error after each stage. Losing it only costs the fits' time."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder


@dataclass(frozen=True)
class Fit:
    key: str
    """A digest of all that went into the fit."""
    stage: int
    runs: int
    outputs: dict[str, dict[str, Any]]

    @property
    def cv_error(self) -> float:
        """Of the worst output."""
        return max(output["cv_error"] for output in self.outputs.values())

    @property
    def test_error(self) -> float | None:
        """Of the model before, on this fit's new runs and its worst output. None for the first."""
        errors = [output.get("test_error") for output in self.outputs.values()]
        return max((error for error in errors if error is not None), default=None)

    def meets(self, goal: float) -> bool:
        return self.test_error is not None and max(self.cv_error, self.test_error) <= goal

    def __str__(self) -> str:
        lines = [f"stage {self.stage}, {self.runs} runs: cross-validated error"]
        for name, output in self.outputs.items():
            parts = [
                f"{output['cv_error']:.2%} of its standard deviation (RMSE {output['rmse']:.3g})"
            ]
            if output.get("test_error") is not None:
                parts.append(f"the model before missed the new runs by {output['test_error']:.2%}")
            lines.append(f"  {name}: {'; '.join(filter(None, [*parts, output['repair']]))}")
        return "\n".join(lines)


@dataclass
class History:
    fits: list[Fit] = field(default_factory=list)
    saved: str | None = None
    """The key of the fit in the model file."""
    ended: str = ""
    """Why the campaign last ended."""

    @classmethod
    def read(cls, folder: ResultsFolder) -> "History":
        try:
            stored = json.loads(folder.fits.read_bytes())
            return cls([Fit(**fit) for fit in stored["fits"]], stored["saved"], stored["ended"])
        except (OSError, KeyError, TypeError, ValueError):
            return cls()

    def write(self, folder: ResultsFolder) -> None:
        with replacing(folder.fits, folder.scratch) as file:
            file.write(json.dumps(asdict(self), indent=1).encode())
