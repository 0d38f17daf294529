"""What a campaign asks of a simulator."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

Point = Mapping[str, float | int | str]
"""A run's inputs and derived values by name. Whole-number levels are int, categories str."""


@dataclass(frozen=True)
class Field:
    """An output array that names its axes.

    `coordinates` maps a name to (dimension, values): `{"time": ("time", t)}` for a curve, or
    `{"x": ("node", x), "y": ("node", y)}` for a mesh.
    """

    values: ArrayLike
    dimensions: tuple[str, ...]
    coordinates: Mapping[str, tuple[str, ArrayLike]] = field(default_factory=dict)
    unit: str = ""
    gradient_of: str = ""
    """If set, this holds that output's derivatives. Its last dimension has a coordinate of the
    same name, which lists the inputs that they are taken in."""


@dataclass(frozen=True)
class Setup:
    """What the rest of the study tells its adapter."""

    folder: Path
    """Absolute; the study's paths are relative to it."""
    inputs: tuple[str, ...]
    derived: tuple[str, ...] = ()
    outputs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Each declared output, with the keys of its table that say how to read it."""
    timeout: float | None = None
    derived_from: Mapping[str, Collection[str]] = field(default_factory=dict)
    """The names in each derived value's expression. One left out may depend on any input."""

    levels: Mapping[str, Sequence[float | str]] = field(default_factory=dict)
    """The values of each input that has levels."""

    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The least and greatest value of each input that is no category."""

    def unused_inputs(self, used: Collection[str]) -> list[str]:
        """The inputs that reach the simulator neither directly nor through a derived value."""
        reached, waiting = set(used), list(used)
        while waiting:
            if (name := waiting.pop()) in self.derived:
                sources = set(self.derived_from.get(name, self.inputs)) - reached
                reached |= sources
                waiting += sources
        return [name for name in self.inputs if name not in reached]


class Adapter(ABC):
    """A small picklable object that makes one run.

    Its constructor's keyword arguments are the keys of the study's `[simulator]` table. Only
    `run` is required, and several threads may call it at once.
    """

    output_keys: tuple[str, ...] = ()
    """The keys of an `[outputs.NAME]` table that this adapter reads."""

    def prepare(self, setup: Setup) -> None:  # noqa: B027
        """Called once before any run. Raise SetupError for whatever can be known to be wrong."""

    @abstractmethod
    def run(self, point: Point, workdir: Path) -> Mapping[str, ArrayLike | Field]:
        """Run the simulator in the empty folder `workdir`, or raise RunFailure."""

    def as_seen(self, inputs: Point) -> Point:
        """The inputs as the simulator will see them, if writing them rounds them."""
        return inputs

    def fingerprint(self) -> dict[str, str]:
        """What defines the simulator besides its settings: {a name the user knows: a digest}.

        It must not depend on where the study's folder lies.
        """
        return {}

    def derived_used(self) -> tuple[str, ...] | None:
        """The derived values that reach the simulator, or None if any of them may."""
        return None

    def dimensions(self) -> dict[str, tuple[str, ...]]:
        """The dimensions of those outputs for which they are known before any run."""
        return {}

    def drop_in(self) -> dict[str, str] | None:
        """The two ends of a substitute as {file name: C99 text}, or None if there are none.

        One file holds `main`. They are compiled beside the generated `model.h`, which takes the
        inputs in the study's order and gives the outputs flattened, one after the other.
        """
        return None

    def close(self) -> None:  # noqa: B027
        """Called when a campaign ends, to release whatever `run` kept."""
