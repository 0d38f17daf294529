"""`fits.json`: the emulator's errors after each stage. If it is lost, the fits are redone."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder

_SUSPECTS_SHOWN = 5


@dataclass(frozen=True)
class Fit:
    """The scores of one fit. The field names are the keys in `fits.json`."""

    key: str
    """A digest of the runs and settings that went into the fit."""
    stage: int
    runs: int
    outputs: dict[str, dict[str, Any]]
    """Each output's `cv_error`, `test_error`, `rmse` and `repair`, and any `suspects`."""
    excluded: list[int] = field(default_factory=list)
    """The runs that the study left out."""

    @property
    def cv_error(self) -> float:
        """The largest cross-validated error of any output."""
        return max(output["cv_error"] for output in self.outputs.values())

    @property
    def test_error(self) -> float | None:
        """The previous model's largest error on this fit's new runs. None for the first fit."""
        errors = [output.get("test_error") for output in self.outputs.values()]
        return max((error for error in errors if error is not None), default=None)

    @property
    def suspicion(self) -> str:
        """Sentences that name the runs with wild values, and the line that excludes them."""
        faults = dict(pair for own in self.outputs.values() for pair in own.get("suspects", ()))
        named = [
            f"run {row} is suspect: {faults[row]}." for row in sorted(faults)[:_SUSPECTS_SHOWN]
        ]
        remedy = (
            "One wild value spoils a fit, and more runs will not help. If it is wrong, put this "
            f"line at the top of the study: exclude = {sorted({*self.excluded, *faults})}"
        )
        return " ".join([*named, remedy]) if faults else ""

    def meets(self, goal: float) -> bool:
        """Whether the cross-validated error and the test error are both within `goal`."""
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
    """The content of `fits.json`."""

    fits: list[Fit] = field(default_factory=list)
    saved: str | None = None
    """The key of the fit in the model file."""
    ended: str = ""
    """Why the campaign last ended."""

    @classmethod
    def read(cls, folder: ResultsFolder) -> "History":
        """Read the file. A missing or damaged one gives an empty history."""
        try:
            stored = json.loads(folder.fits.read_bytes())
            return cls([Fit(**fit) for fit in stored["fits"]], stored["saved"], stored["ended"])
        except (OSError, KeyError, TypeError, ValueError):
            return cls()

    def write(self, folder: ResultsFolder) -> None:
        with replacing(folder.fits, folder.scratch) as file:
            file.write(json.dumps(asdict(self), indent=1).encode())
