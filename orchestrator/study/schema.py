"""The tables of a study file, as pydantic models.

A validator's message is printed after the key at fault, so it starts in mid-sentence.
"""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, Strict, field_validator, model_validator

MAX_RUNS = 1_000_000
MAX_LEVELS = 10_000

Number = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Count = Annotated[int, Strict(), Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]


class Table(BaseModel):
    """A table that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class SimulatorTable(Table):
    """`[simulator]`. Keys that are not listed here go to the adapter."""

    model_config = ConfigDict(extra="allow")

    adapter: str
    timeout: Positive | None = None
    retries: Count = 0
    outage_seconds: Annotated[Number, Field(ge=0)] | None = None
    cores: Annotated[Count, Field(ge=1)] = 1
    print_megabytes: Positive = 1000
    keep_folders: Annotated[bool, Strict()] = False
    keep_megabytes: Annotated[Number, Field(ge=0)] = 1000


class InputTable(Table):
    """One entry of `[inputs]`."""

    range: list[Number] | None = None
    levels: Any = None
    scale: Literal["linear", "log"] = "linear"
    unit: str = ""
    was: Number | str | None = None

    @field_validator("range")
    @classmethod
    def _increasing(cls, ends: list[float]) -> list[float]:
        shown = [f"{end:.15g}" for end in ends]
        got = f"got [{', '.join(shown)}]."
        if len(ends) != 2:
            raise ValueError(f"must be [low, high], {got} For a list of values, use levels.")
        if ends[0] > ends[1]:
            raise ValueError(f"must be increasing, {got} Did you mean [{shown[1]}, {shown[0]}]?")
        if ends[0] == ends[1]:
            raise ValueError(f"must be increasing, {got} To fix it, use levels = [{shown[0]}].")
        return ends

    @field_validator("range", mode="wrap")
    @classmethod
    def _integers_kept(cls, given: Any, check: Callable[[Any], Any]) -> Any:
        # Steps between ends that are written as integers may be integers too.
        ends = check(given)
        is_whole = isinstance(given, list | tuple) and all(type(end) is int for end in given)
        return list(given) if is_whole else ends

    @field_validator("was", mode="before")
    @classmethod
    def _as_category(cls, was: Any) -> Any:
        return str(was).lower() if isinstance(was, bool) else was

    @field_validator("levels")
    @classmethod
    def _distinct(cls, levels: Any) -> Any:
        if type(levels) is int and 2 <= levels <= MAX_LEVELS:
            return levels
        if not isinstance(levels, list | tuple) or not 1 <= len(levels) <= MAX_LEVELS:
            raise ValueError(
                f"must be a list of values or a count, 2 to {MAX_LEVELS:,}, got {levels!r:.80}."
            )
        numbers = all(type(level) in (int, float) and abs(level) < 1e308 for level in levels)
        if not numbers and not any(all(isinstance(v, t) for v in levels) for t in (str, bool)):
            raise ValueError(
                f"must be all finite numbers or all strings, or true and false, got {levels!r:.80}."
            )
        if len(set(levels)) < len(levels):
            raise ValueError(f"must not repeat a value, got {levels!r:.80}.")
        return list(levels)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        listed = isinstance(self.levels, list)
        if self.range is None and not listed:
            raise ValueError("needs a range, as range = [0, 1], or levels, as levels = [1, 2, 3].")
        if self.range is not None and listed:
            raise ValueError("has both a range and a list of levels. Keep one.")
        values = self.range or self.levels
        if self.scale == "log" and any(isinstance(v, str | bool) or v <= 0 for v in values):
            raise ValueError(f'has scale = "log", which needs positive numbers, got {values}.')
        return self

    @property
    def is_boolean(self) -> bool:
        return isinstance(self.levels, list) and isinstance(self.levels[0], bool)


class DerivedTable(Table):
    """One entry of `[derived]`: a formula in the inputs."""

    value: str
    predictor: Annotated[bool, Strict()] = True

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return {"value": given} if isinstance(given, str) else given


class RegionTable(Table):
    """`[region]`: constraints on the inputs."""

    where: list[str] = []

    @field_validator("where", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given


class GridTable(Table):
    """An output's `grid`, onto which its curves are interpolated."""

    range: list[Number]
    points: Annotated[Count, Field(ge=2, le=MAX_RUNS)]
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if len(self.range) != 2 or self.range[0] == self.range[1]:
            raise ValueError(f"needs range = [first, last], got {self.range}.")
        if self.scale == "log" and min(self.range) <= 0:
            raise ValueError(f'has scale = "log", which needs positive numbers, got {self.range}.')
        return self


class OutputTable(Table):
    """One entry of `[outputs]`. Keys that are not listed here go to its reader or its fit."""

    model_config = ConfigDict(extra="allow")

    unit: str = ""
    grid: GridTable | None = None


class UntilTable(Table):
    """A stage's `until`: the error at which it may end."""

    cv_error: Positive


class StageTable(RegionTable):
    """One of the `[[stages]]`. Keys that are not listed here are options of its design."""

    model_config = ConfigDict(extra="allow")

    design: str | None = None
    points: str | None = None
    decimal: Literal[".", ","] | None = None
    runs: Annotated[Count, Field(ge=1, le=MAX_RUNS)] | None = None
    nested: list[Annotated[Count, Field(ge=1)]] | None = None
    repeat: Annotated[Count, Field(ge=1)] = 1
    until: UntilTable | None = None
    fitted: Annotated[bool, Strict()] = True

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.points is not None and (others := self.model_fields_set - {"points", "decimal"}):
            raise ValueError(f"takes its runs from points, so remove {', '.join(sorted(others))}.")
        if self.nested is not None:
            rising = len(self.nested) > 1 and self.nested == sorted(set(self.nested))
            if not rising or self.design != "entropy" or {"runs", "repeat"} & self.model_fields_set:
                raise ValueError(
                    'with nested needs design = "entropy", rising sizes such as [20, 30, 40], and '
                    "no runs or repeat."
                )
        elif self.points is None and self.runs is None:
            stray = next(
                (key for key in self.model_extra or () if key.lower().startswith("r")), None
            )
            hint = f' Is "{stray}" meant to be "runs"?' if stray else ""
            raise ValueError(
                f'needs a size, as runs = 20, or a table, as points = "runs.csv".{hint}'
            )
        return self


class BudgetTable(Table):
    runs: Annotated[Count, Field(ge=1)] | None = None
    seconds: Positive | None = None


class SubstituteTable(Table):
    """`[substitute]`."""

    strict: Annotated[bool, Strict()] = False
    unpredictable: Literal["nan", "mean"] = "nan"
    comments: list[Annotated[str, Field(pattern=r"^[!-~]{1,8}$")]] | None = None


class ClusterTable(Table):
    """`[cluster]`: the batch system on which dask-jobqueue starts workers."""

    kind: Literal["slurm", "pbs", "sge", "lsf"]
    jobs: Annotated[Count, Field(ge=1)]
    memory: str
    walltime: str
    cores: Annotated[Count, Field(ge=1)] | None = None
    queue: str | None = None
    account: str | None = None
    host: str | None = None
    tls: Annotated[bool, Strict()] = True
    scratch: str | None = None
    parallel_environment: str = "smp"
    options: dict[str, Any] = {}

    @field_validator("walltime")
    @classmethod
    def _a_time(cls, walltime: str) -> str:
        if not re.fullmatch(r"\d+:[0-5]\d:[0-5]\d", walltime):
            raise ValueError(f'must be hours:minutes:seconds, as "48:00:00", got "{walltime}".')
        return walltime

    @field_validator("options")
    @classmethod
    def _scheduler_table(cls, options: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(given := options.get("scheduler_options", {}), dict):
            raise ValueError(f"needs a table as scheduler_options, got {given!r:.80}.")
        return options

    @model_validator(mode="after")
    def _for_its_kind(self) -> Self:
        if "parallel_environment" in self.model_fields_set and self.kind != "sge":
            raise ValueError(f'has parallel_environment, which "{self.kind}" lacks. Remove it.')
        return self

    @property
    def seconds(self) -> int:
        hours, minutes, seconds = map(int, self.walltime.split(":"))
        return 3600 * hours + 60 * minutes + seconds


class StudyTables(Table):
    """The whole study file."""

    simulator: SimulatorTable
    inputs: Annotated[dict[str, InputTable], Field(min_length=1)]
    derived: dict[str, DerivedTable] = {}
    region: RegionTable = RegionTable()
    outputs: dict[str, OutputTable] = {}
    stages: list[StageTable] = []
    emulator: dict[str, Any] = {}
    distributions: dict[str, Any] = {}
    budget: BudgetTable = BudgetTable()
    substitute: SubstituteTable = SubstituteTable()
    cluster: ClusterTable | None = None
    seed: Count = 0
    exclude: list[Count] = []
