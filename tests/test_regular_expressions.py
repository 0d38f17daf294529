"""Every regular expression in the source takes linear time on text that is made to slow it."""

import ast
import importlib
import re
import signal
import time
from collections import defaultdict, deque
from itertools import product
from pathlib import Path
from re import _parser

import pytest

ROOT = Path(__file__).parents[1]
# Only a text that is suspect at the short length is tried at the long one.
LENGTHS, SUSPECT_SECONDS, SECONDS = (2000, 40_000), 0.001, 0.4
SCANNING = {"search", "finditer", "findall", "sub", "subn", "split"}
ALPHABET = "0a _.-\n\t,(\"'*#/\\:=[{<é"
CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}


def patterns():
    """Yield each pattern's place, the pattern, and whether it is tried at every position."""
    for package in ("adapters", "emulator", "orchestrator"):
        for path in sorted((ROOT / package).rglob("*.py")):
            if "import re\n" in (text := path.read_text()):
                yield from patterns_in(path.relative_to(ROOT), ast.parse(text))


def patterns_in(path, tree):
    names = vars(importlib.import_module(".".join(path.with_suffix("").parts)))
    methods = defaultdict(set)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            methods[node.value.id].add(node.attr)
        is_call = isinstance(node, ast.Call) and ast.unparse(node.func).startswith("re.")
        if is_call and node.args and isinstance(node.args[0], ast.Constant):
            method = getattr(node.func, "attr", "")
            if method in {"match", "fullmatch", *SCANNING}:
                yield f"{path}:{node.lineno}", re.compile(node.args[0].value), method in SCANNING
    for name, value in names.items():
        for one in value.values() if isinstance(value, dict) and name[:2] != "__" else [value]:
            if isinstance(one, re.Pattern):
                yield f"{path}:{name}", one, bool(methods[name] & SCANNING)


def fits(kind, value, character):
    if kind == "IN":
        found = [fits(str(k), v, character) for k, v in value if str(k) != "NEGATE"]
        return any(found) != (len(found) < len(value))
    if kind == "CATEGORY":
        matches = re.match(CATEGORIES[str(value).rpartition("_")[2]], character) is not None
        return matches != ("NOT" in str(value))
    if kind == "RANGE":
        return value[0] <= ord(character) <= value[1]
    return kind == "ANY" or (ord(character) == value) == (kind == "LITERAL")


def samples(tree, prefix, repeats):
    """Return texts that the tree matches, and add (text before, unit) of its loops to `repeats`."""
    texts = [""]
    for operation, value in tree:
        kind, before, own = str(operation), prefix + texts[0], [""]
        if kind == "LITERAL":
            own = [chr(value)]
        elif kind in ("IN", "ANY", "NOT_LITERAL"):
            own = [c for c in ALPHABET + "eE+%!;|$" if fits(kind, value, c)] or ["x"]
        elif kind == "BRANCH":
            own = [text for branch in value[1] for text in samples(branch, before, repeats)]
        elif kind in ("SUBPATTERN", "ATOMIC_GROUP"):
            own = samples(value[-1] if kind == "SUBPATTERN" else value, before, repeats)
        elif kind.startswith("ASSERT"):
            samples(value[1], before, repeats)
        elif kind.endswith("REPEAT"):
            units = samples(value[2], before, repeats)
            repeats.update((before, unit) for unit in units if unit and value[1] > 1)
            own = [unit * max(value[0], 1) for unit in units] + [""] * (not value[0])
        texts = [texts[0] + text for text in own] + [text + own[0] for text in texts[1:]]
        texts = list(dict.fromkeys(texts))[:24]
    return texts


def slow_text(pattern, is_scanned):
    """Return the start of a text on which the pattern is slow, or None."""

    def stop(*_):
        raise TimeoutError

    repeats = set()
    samples(_parser.parse(pattern.pattern, pattern.flags), "", repeats)
    repeats |= {("", text) for b, unit in repeats if b for text in (b, b + unit)}
    start, previous = 0.0, signal.signal(signal.SIGVTALRM, stop)
    try:
        for (before, unit), length in product(sorted(repeats), LENGTHS):
            if length == LENGTHS[0] or time.process_time() - start > SUSPECT_SECONDS:
                text = before + unit * (length // len(unit)) + "\0"
                given = text.encode() if isinstance(pattern.pattern, bytes) else text
                signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
                start = time.process_time()
                deque(pattern.finditer(given), 0) if is_scanned else pattern.fullmatch(given)
    except TimeoutError:
        return text[:20]
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    return None


@pytest.mark.parametrize(
    ("pattern", "is_scanned"), [(r"(\w+\s?)+=", False), (r"\s*,", True), (r"\d*\.?\d*e", False)]
)
def test_a_slow_pattern_is_noticed(pattern, is_scanned):
    assert slow_text(re.compile(pattern), is_scanned)


def test_every_pattern_is_linear():
    found = {(pattern, is_scanned): place for place, pattern, is_scanned in patterns()}
    assert len(found) > 80
    slow = [(place, text) for key, place in found.items() if (text := slow_text(*key))]
    assert slow == []
