"""Parsing a results file in Dakota's JSON format, where every value is found by its label."""

import json
import re
from collections.abc import Sequence
from typing import Any

from adapters.dakota.parameters import EvaluationRequest
from adapters.dakota.results import Number, Word
from adapters.errors import ReadFailure, suggestion
from adapters.parsing.numbers import NumberError, parse_number
from adapters.readers.places import places_of

_START = re.compile(r"\s*+(?:\[\s*+)?\{")
_TOKEN = re.compile(r'"(?P<string>(?:[^"\\\n]++|\\.)*+)(?P<end>"(?P<key>\s*+:)?)?|[^\s"{}\[\],:]++')
_REPEATED = object()


def is_json(lines: Sequence[str]) -> bool:
    """Whether a results file starts as a JSON object, or as a batch of them."""
    return _START.match("\n".join(lines)) is not None


class JsonResultsFile:
    """The values, gradients and metadata that the request names. Others are ignored, as in Dakota.

    The constructor raises ReadFailure if one is absent or is no number.
    """

    def __init__(self, file: str, lines: Sequence[str], request: EvaluationRequest) -> None:
        self._file, self._request = file, request
        self._evaluation = self._only_evaluation(self._parse(lines))
        if self._has_failed():
            raise ReadFailure(f'the driver reported failure: {file} sets "fail".')
        self.values = [self._value("functions", label) for label in request.functions]
        self.gradients = [self._gradient(label) for label in request.functions if request.gradients]
        self.metadata = [self._value("metadata", label) for label in request.metadata]

    def _parse(self, lines: Sequence[str]) -> Any:
        """Parse the file with each value replaced by its index in `_words`, which has its place."""

        def index(token: re.Match[str]) -> str:
            is_string = token["string"] is not None
            if is_string and (token["key"] or not token["end"]):
                return token[0]
            spans.append(token.span("string" if is_string else 0))
            return f" {len(spans) - 1} "

        spans: list[tuple[int, int]] = []
        text = "\n".join(lines)
        indexed = _TOKEN.sub(index, text)
        places = zip(spans, places_of(spans, lines), strict=True)
        self._words = [Word(text[start:end], place) for (start, end), place in places]
        try:
            return json.loads(indexed, object_pairs_hook=_marking_repeats)
        except json.JSONDecodeError as error:
            raise ReadFailure(
                f"{self._file}, line {error.lineno}: not JSON ({error.msg}). If the file is cut "
                "off, the driver stopped early."
            ) from None
        except RecursionError:
            raise ReadFailure(f"{self._file} is nested too deeply for Dakota's results.") from None

    def _only_evaluation(self, document: Any) -> dict[str, Any]:
        evaluations = document if isinstance(document, list) else [document]
        if len(evaluations) != 1:
            raise ReadFailure(
                f"{self._file} holds {len(evaluations)} evaluations, but a run asks for one. "
                "Have the driver answer only what the parameters file lists."
            )
        return dict(evaluations[0])

    def _has_failed(self) -> bool:
        """Dakota's manual writes "true" as a string, and its code expects a boolean."""
        if (flag := self._evaluation.get("fail")) is None:
            return False
        cleared = ("false", "0", "null", "")
        return not isinstance(flag, int) or self._words[flag].text.lower() not in cleared

    def _entry(self, section: str, label: str) -> Any:
        entries = self._evaluation.get(section)
        if entries is _REPEATED or (isinstance(entries, dict) and entries.get(label) is _REPEATED):
            raise ReadFailure(f"{self._file} has {section}.{label} twice. Write each key once.")
        if not isinstance(entries, dict):
            remedy = f'Write it like {{"{section}": {{"{label}": ...}}}}.'
            if section == "gradients":
                remedy = "If the driver gives none, remove simulator.gradients."
            raise ReadFailure(f'{self._file} is JSON, but has no object "{section}". {remedy}')
        if label not in entries:
            known = (*self._request.functions, *self._request.metadata)
            spare = [name for name in entries if name not in known]
            remedy = "The driver may have stopped early."
            if spare:
                remedy = f"{suggestion(label, spare)} An output's label names its response."
            raise ReadFailure(f'{self._file} has no "{label}" among its {section}. {remedy}')
        return entries[label]

    def _value(self, section: str, label: str) -> Number:
        return self._number(self._entry(section, label), label)

    def _gradient(self, label: str) -> list[Number]:
        entries, taken_in = self._entry("gradients", label), self._request.continuous
        if not isinstance(entries, list) or len(entries) != len(taken_in):
            raise ReadFailure(
                f"{self._file}: the gradient of {label} must be a list with a number for each of "
                f"{', '.join(taken_in)}. Inputs with levels are discrete and have none."
            )
        return [self._number(entry, f"the gradient of {label}") for entry in entries]

    def _number(self, entry: Any, what: str) -> Number:
        if not isinstance(entry, int):
            raise ReadFailure(
                f"{self._file}: {what} holds a list or an object where a number must be. A field "
                "response has a key for each value, such as NAME_1, and its output has a length."
            )
        text, place = self._words[entry]
        try:
            return Number(parse_number(text), place)
        except NumberError as error:
            raise ReadFailure(f"{self._file}, line {place.line}: for {what}, {error}") from None


def _marking_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        entries[key] = _REPEATED if key in entries else value
    return entries
