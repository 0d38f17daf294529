"""`fits.json`: the emulator's error after each stage. Losing it only costs the fits' time."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from orchestrator.storage.durable import replacing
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

    def __str__(self) -> str:
        lines = [f"stage {self.stage}, {self.runs} runs: leave-one-out error"]
        for name, output in self.outputs.items():
            error = (
                f"{output['cv_error']:.2%} of its standard deviation (RMSE {output['rmse']:.3g})"
            )
            lines.append(f"  {name}: {'; '.join(filter(None, [error, output['repair']]))}")
        return "\n".join(lines)


def read_fits(folder: ResultsFolder) -> tuple[list[Fit], str | None]:
    """The fits, and the key of the one in the model file."""
    try:
        stored = json.loads(folder.fits.read_bytes())
        return [Fit(**fit) for fit in stored["fits"]], stored["saved"]
    except (OSError, KeyError, TypeError, ValueError):
        return [], None


def write_fits(folder: ResultsFolder, fits: list[Fit], saved: str | None) -> None:
    with replacing(folder.fits, folder.scratch) as file:
        file.write(json.dumps({"fits": list(map(asdict, fits)), "saved": saved}, indent=1).encode())
