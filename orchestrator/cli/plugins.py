"""The command that lists the installed adapters."""

import sys
from contextlib import redirect_stdout

from orchestrator.console import printable


def adapters() -> None:
    """List the installed adapters."""
    from adapters.errors import SetupError
    from adapters.plugins import registry

    plugins, rows = registry.installed(), []
    for plugin in plugins:
        try:
            winner = registry.chosen(plugin.entry.name, plugins)
            with redirect_stdout(sys.stderr):  # What a plugin prints is no part of the list.
                about = _summary(winner.load())
            if winner is not plugin:
                about = "BROKEN: a built-in adapter has this name."
        except (registry.BrokenPlugin, SetupError) as error:
            about = f"BROKEN: {error}"
        rows.append((plugin.entry.name, f"{plugin.package} {plugin.version}", about))
    names, packages = (max((len(row[i]) for row in rows), default=0) for i in (0, 1))
    for name, package, about in rows:
        print(printable(f"{name:<{names}}  {package:<{packages}}  {about}".rstrip()))


def _summary(adapter_class: type) -> str:
    """The first line of its docstring, or else of its module's."""
    text = adapter_class.__doc__
    if not text or text.startswith(f"{adapter_class.__name__}("):  # A dataclass makes one up.
        text = sys.modules[adapter_class.__module__].__doc__
    return (text or "").strip().partition("\n")[0]


def schema() -> None:
    """Write the study file's JSON Schema, for completion in editors."""
    import json

    from orchestrator.study.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))
