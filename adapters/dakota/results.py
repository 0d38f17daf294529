"""Parsing a driver's results file in Dakota's standard format.

It holds values with optional labels, then gradients in [ ], Hessians in [[ ]], and metadata.
"""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adapters.dakota.parameters import EvaluationRequest
from adapters.errors import ReadFailure
from adapters.file_adapter import Place
from adapters.parsing.numbers import (
    NumberError,
    is_cut_off,
    is_number,
    parse_number,
    split_run_together,
)

_WORD = re.compile(r"\[\[|\]\]|\[|\]|[^\s\[\]]+(?:\[[^\s\[\]]*\][^\s\[\]]*)*")
_INVALID_NUMBER = re.compile(r"(?i)[+-]?(?:nan(?:\(.*\))?|inf|infinity|\*+|\.?[0-9].*)")
_BRACKETS = ("[", "]", "[[", "]]")


class Word(NamedTuple):
    text: str
    place: Place


class Number(NamedTuple):
    value: float
    place: Place


class ResultsFile:
    """The values, gradients and metadata in a results file.

    The constructor parses the whole file, and raises ReadFailure unless it matches the request.
    """

    def __init__(
        self, file: str, lines: Sequence[str], request: EvaluationRequest, check_labels: bool
    ):
        self._file, self._request, self._check_labels = file, request, check_labels
        if request.batch:  # Such a line divides the evaluations.
            lines = ["" if line.startswith("#") else line for line in lines]
        self._words = deque(_words_in(lines))
        if self._next.lower().startswith("fail"):
            said = lines[self._words[0].place.line - 1].strip()[:200]
            raise ReadFailure(f'the driver reported failure: {file} starts with "{said}".')
        self._check_not_cut_off(lines)
        self.values = [self._value(label) for label in request.functions]
        self.gradients = [self._gradient(label) for label in request.functions if request.gradients]
        # Many drivers write derivatives whether or not they are asked to.
        unasked = ("[[",) if request.gradients else ("[", "[[")
        while request.metadata and self._next in unasked:
            self._skip_brackets()
        self.metadata = [self._value(label) for label in request.metadata]
        if self._next and self._next not in unasked:
            raise self._failure(
                f'"{self._next}" follows the {len(self.values)} responses that the study declares. '
                "Give each of the driver's responses an [outputs.NAME] table, in its order, with "
                "metadata = true for those that are metadata."
            )

    def _skip_brackets(self) -> None:
        closing = self._words.popleft().text.replace("[", "]")
        while self._words and self._words.popleft().text != closing:
            pass

    @property
    def _next(self) -> str:
        """The next word, which is not consumed, or "" at the end of the file."""
        return self._words[0].text if self._words else ""

    def _value(self, label: str) -> Number:
        """Consume one function's value, and its label if it has one."""
        if not self._words or self._next in _BRACKETS:
            raise self._failure(
                f"there is no value for {label}, of the {len(self._request.functions)} responses "
                "that the study declares. The driver may have stopped early."
            )
        number = self._number(label)
        if self._next == label:
            self._words.popleft()
        elif self._next and self._next not in _BRACKETS and not _looks_numeric(self._next):
            if self._check_labels:
                raise self._failure(self._wrong_label(label))
            self._words.popleft()
        return number

    def _wrong_label(self, label: str) -> str:
        remedy = f'Set label = "{self._next}" for that output, or simulator.check_labels = false.'
        if self._next in self._request.functions:
            remedy = "Put the study's outputs in the driver's order."
        return f'the value for {label} is labelled "{self._next}". {remedy}'

    def _gradient(self, label: str) -> list[Number]:
        """Consume one function's gradient, with its brackets."""
        if self._next != "[":
            raise self._failure(
                f"the gradient of {label} must come next, in [ ]. If the driver gives none, "
                "remove simulator.gradients; if it has more responses, declare them."
            )
        self._words.popleft()
        derivatives = []
        while self._words and self._next not in _BRACKETS:
            derivatives.append(self._number(f"the gradient of {label}"))
        taken_in = self._request.continuous
        if self._next != "]":
            raise self._failure(f"the gradient of {label} has no ]. The file may be cut off.")
        if len(derivatives) != len(taken_in):
            raise self._failure(
                f"the gradient of {label} has {len(derivatives)} numbers, but needs one for each "
                f"of {', '.join(taken_in)}. Inputs with levels are discrete and have none."
            )
        self._words.popleft()
        return derivatives

    def _number(self, what: str) -> Number:
        try:
            value = parse_number(self._next)
        except NumberError as error:
            raise self._failure(f"for {what}, {error}") from None
        return Number(value, self._words.popleft().place)

    def _check_not_cut_off(self, lines: Sequence[str]) -> None:
        """Raise ReadFailure if the file ends in a number that seems truncated."""
        if self._words and self._words[-1].place[::2] == (len(lines), len(lines[-1])):
            *above, last = (word.text for word in self._words)
            if is_number(last) and is_cut_off(last, list(filter(is_number, above))):
                raise ReadFailure(
                    f'{self._file}, line {len(lines)}: "{last}" is shorter than the numbers above '
                    "it. The file may be cut off."
                )

    def _failure(self, cause: str) -> ReadFailure:
        where = f"line {self._words[0].place.line}" if self._words else "at its end"
        return ReadFailure(f"{self._file}, {where}: {cause}")


def _looks_numeric(text: str) -> bool:
    """Whether a word is a number, or an invalid one such as NaN or Fortran's overflow stars.

    If an invalid number were taken for a label, the values after it would shift by one.
    """
    return is_number(text) or _INVALID_NUMBER.fullmatch(text) is not None


def _words_in(lines: Sequence[str]) -> Iterator[Word]:
    """Yield the file's words and brackets, separating numbers that ran together."""
    for number, line in enumerate(lines, 1):
        for match in _WORD.finditer(line):
            start = match.start()
            for piece in split_run_together(match[0]):
                yield Word(piece, Place(number, start, start + len(piece)))
                start += len(piece)
