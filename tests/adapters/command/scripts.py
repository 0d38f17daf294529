"""A command adapter around a few lines of shell, with one input `x` and one output `y`."""

from pathlib import Path
from tempfile import mkdtemp

from adapters.base import Setup
from adapters.plugins.registry import create

OUTPUTS = {"y": {"file": "stdout", "after": "y ="}}


def shell(script):
    return ["sh", "-c", script]


def scripted(folder, script="echo y = {{ x }}", timeout=None, outputs=OUTPUTS, **settings):
    adapter = create("command", {"command": shell(script)} | settings, folder)
    adapter.prepare(Setup(folder, ("x",), outputs=outputs, timeout=timeout))
    return adapter


def fresh(folder):
    return Path(mkdtemp(dir=folder))
