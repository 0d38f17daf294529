"""The study's outputs as Dakota responses, and the readers of those."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from adapters.base import Field
from adapters.dakota.json_results import JsonResultsFile, is_json
from adapters.dakota.parameters import EvaluationRequest
from adapters.dakota.results import ResultsFile
from adapters.errors import SetupError
from adapters.execution.files import digest
from adapters.file_adapter import Reader, Reading
from adapters.readers.source import load_source

GRADIENT_DIMENSION = "input"


@dataclass(frozen=True)
class Response:
    """One output of the study, as a scalar or field response of the driver."""

    output: str
    label: str
    length: int | None
    """The number of values in a field response, or None for a scalar response."""
    is_metadata: bool = False

    @classmethod
    def of(cls, output: str, keys: Mapping[str, Any]) -> "Response":
        """Build a response from the keys of its `[outputs.NAME]` table, or raise SetupError."""
        label, length = keys.get("label", output), keys.get("length")
        if not isinstance(label, str) or label.split() != [label]:
            raise SetupError(
                f"outputs.{output}.label must be one word in quotes, got {label!r}. "
                "Give the response's descriptor."
            )
        if length is not None and (type(length) is not int or length < 1):
            raise SetupError(
                f"outputs.{output}.length must be a count from 1, got {length!r}. "
                "Leave it out for one number."
            )
        if type(is_metadata := keys.get("metadata", False)) is not bool:
            raise SetupError(
                f"outputs.{output}.metadata must be true or false, got {is_metadata!r}."
            )
        if is_metadata and length is not None:
            raise SetupError(
                f"outputs.{output}.length does not go with metadata, which is one number. "
                "Add an output for each."
            )
        return cls(output, label, length, is_metadata)

    @property
    def functions(self) -> tuple[str, ...]:
        """The label of each of the response's values, which Dakota calls response functions."""
        if self.length is None:
            return (self.label,)
        return tuple(f"{self.label}_{i}" for i in range(1, self.length + 1))

    @property
    def dimensions(self) -> tuple[str, ...]:
        return () if self.length is None else (f"{self.output}_0",)


@dataclass(frozen=True)
class ResponseReader(Reader):
    """Reads a response's values, or its gradient."""

    file: str
    request: EvaluationRequest
    check_labels: bool
    response: Response
    first: int
    """The index of the response's first function among the request's functions, or metadata."""
    is_gradient: bool = False

    @property
    def dimensions(self) -> tuple[str, ...]:
        return self.response.dimensions + (GRADIENT_DIMENSION,) * self.is_gradient

    def read(self, folder: Path) -> Reading:
        results = self._results(folder)
        own = slice(self.first, self.first + len(self.response.functions))
        shape = () if self.response.length is None else (self.response.length,)
        if not self.is_gradient:
            numbers = results.metadata if self.response.is_metadata else results.values
            values, places = zip(*numbers[own], strict=True)
            return Reading(np.reshape(values, shape), self.file, places)
        derivatives, places = zip(*(n for row in results.gradients[own] for n in row), strict=True)
        gradient = Field(
            np.reshape(derivatives, (*shape, -1)),
            self.dimensions,
            {GRADIENT_DIMENSION: (GRADIENT_DIMENSION, list(self.request.continuous))},
            gradient_of=self.response.output,
        )
        return Reading(gradient, self.file, places)

    def _results(self, folder: Path) -> ResultsFile | JsonResultsFile:
        """Parse the file. Values are read without gradients, which a substitute does not write."""
        source = load_source(folder, self.file)

        def parse() -> ResultsFile | JsonResultsFile:
            request = replace(self.request, gradients=self.is_gradient)
            if is_json(source.lines):
                return JsonResultsFile(self.file, source.lines, request)
            return ResultsFile(self.file, source.lines, request, self.check_labels)

        return source.cached((self.request, self.check_labels, self.is_gradient), parse)

    def digest(self) -> str:
        defining = self.file, self.check_labels, self.first, self.dimensions, self.response.length
        return digest(repr(defining).encode() + b"metadata" * self.response.is_metadata)
