"""Finding and constructing the adapter that a study's `[simulator]` table names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import EntryPoint, distributions
from pathlib import Path
from typing import Any

from adapters.base import Adapter
from adapters.errors import SetupError, suggestion
from adapters.execution.files import FileSnapshot, existing_path, relative_name
from adapters.file_adapter import FileAdapter
from adapters.plugins.importing import describe_exception, resolve_attribute, split_reference
from adapters.plugins.validation import checked_settings
from adapters.plugins.wrapper import AdapterFile, WrappedAdapter, WrappedFileAdapter

GROUP = "simdouble.adapters"
_KEY = "simulator.adapter"
_EXAMPLE = "my_file.py:MyAdapter"
_OWN_PACKAGE = "simdouble"


class BrokenPlugin(Exception):
    """An entry point does not load, or is not an adapter class. The message says why."""


@dataclass(frozen=True)
class Plugin:
    """An adapter that an installed package offers."""

    entry: EntryPoint
    package: str
    version: str

    def load(self) -> type:
        """Import the adapter's class, or raise BrokenPlugin."""
        try:
            adapter_class = self.entry.load()
        except (Exception, SystemExit) as error:
            raise BrokenPlugin(describe_exception(error)) from error
        if not _is_adapter_class(adapter_class):
            raise BrokenPlugin(f"{self.entry.value} is no class with a method run")
        return adapter_class


def create(name: str, settings: Mapping[str, Any], folder: Path) -> Adapter:
    """Construct an adapter from its settings, or raise SetupError.

    `name` is that of an installed adapter, or "file.py:Class" for a file in `folder`.
    """
    in_file = ":" in name or name.endswith(".py")
    adapter_class, file = _from_file(name, folder) if in_file else (_installed(name), None)
    if not _is_adapter_class(adapter_class):
        raise SetupError(
            f'{_KEY} must name a class with a method run(point, workdir), got "{name}". '
            'For a plain function, write adapter = "python" and function = "model.py:f".'
        )
    arguments = checked_settings(name, adapter_class, settings)
    try:
        adapter = adapter_class(**arguments)
    except SetupError:
        raise
    except Exception as error:
        raise SetupError(
            f'{_KEY} "{name}" could not be set up: {describe_exception(error)}.'
        ) from error
    if isinstance(adapter, Adapter) and file is None:
        return adapter
    if isinstance(adapter, FileAdapter):
        return WrappedFileAdapter(adapter, file)
    return WrappedAdapter(adapter, file)


def installed() -> list[Plugin]:
    """List the adapters of all installed packages, sorted by name, without importing them."""
    found: dict[tuple[str, str], Plugin] = {}
    for package in distributions():
        try:
            entries = list(package.entry_points.select(group=GROUP))
        except (TypeError, ValueError):  # One package's damaged metadata must not hide the rest.
            continue
        for entry in entries:
            plugin = Plugin(entry, package.name, package.version)
            found.setdefault((entry.name, plugin.package), plugin)
    return sorted(found.values(), key=lambda plugin: plugin.entry.name)


def select_plugin(name: str, plugins: Sequence[Plugin]) -> Plugin:
    """Return the plugin called `name`. A built-in adapter wins over any other of its name."""
    offers = [plugin for plugin in plugins if plugin.entry.name == name]
    offers = [plugin for plugin in offers if plugin.package == _OWN_PACKAGE] or offers
    if not offers:
        raise SetupError(
            f'{_KEY} must be an installed adapter or like "{_EXAMPLE}", got "{name}". '
            + suggestion(name, (plugin.entry.name for plugin in plugins))
        )
    if len(offers) > 1:
        packages = " and ".join(sorted(plugin.package for plugin in offers))
        raise SetupError(f'{_KEY} "{name}" is offered by {packages}. Uninstall all but one.')
    return offers[0]


def _installed(name: str) -> type:
    plugin = select_plugin(name, installed())
    try:
        return plugin.load()
    except BrokenPlugin as error:
        raise SetupError(
            f'{_KEY} "{name}" is installed but does not load: {error}. '
            f"Repair or reinstall the package {plugin.package}."
        ) from error


def _is_adapter_class(candidate: object) -> bool:
    return isinstance(candidate, type) and callable(getattr(candidate, "run", None))


def _from_file(reference: str, folder: Path) -> tuple[Any, AdapterFile]:
    """Import what "file.py:Class" names, and return it with its file."""
    source, class_name = split_reference(_KEY, reference, _EXAMPLE)
    path = existing_path(_KEY, folder, source).resolve()
    file = AdapterFile(relative_name(source) or path.name, FileSnapshot.at(_KEY, path))
    try:
        module = file.load()
    except (Exception, SystemExit) as error:
        raise SetupError(
            f"{_KEY}: importing {source} raised {describe_exception(error)}."
        ) from error
    return resolve_attribute(_KEY, module, source, class_name), file
