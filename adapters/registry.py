"""From the `[simulator]` table of a study to its adapter."""

from collections.abc import Mapping
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from adapters.errors import SetupError, suggestion
from adapters.files import Original, existing, name_within
from adapters.loading import describe_exception, member, split_reference
from adapters.seam import Adapter
from adapters.settings import checked_settings
from adapters.wrapped import AdapterFile, WrappedAdapter

GROUP = "simdouble.adapters"
_KEY = "simulator.adapter"
_EXAMPLE = "my_file.py:MyAdapter"


def create(name: str, settings: Mapping[str, Any], folder: Path) -> Adapter:
    """The adapter that is installed as `name`, or that "file.py:Class" in `folder` defines."""
    in_file = ":" in name or name.endswith(".py")
    adapter_class, file = _from_file(name, folder) if in_file else (_installed(name), None)
    if not isinstance(adapter_class, type) or not callable(getattr(adapter_class, "run", None)):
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
    return WrappedAdapter(adapter, file)


def _installed(name: str) -> Any:
    available = entry_points(group=GROUP)
    if name not in available.names:
        raise SetupError(
            f'{_KEY} must be an installed adapter or like "{_EXAMPLE}", got "{name}". '
            + suggestion(name, sorted(available.names))
        )
    try:
        return available[name].load()
    except Exception as error:
        raise SetupError(
            f'{_KEY} "{name}" is installed but does not load: {describe_exception(error)}. '
            "Repair or reinstall the package that provides it."
        ) from error


def _from_file(reference: str, folder: Path) -> tuple[Any, AdapterFile]:
    source, class_name = split_reference(_KEY, reference, _EXAMPLE)
    path = existing(_KEY, folder, source).resolve()
    file = AdapterFile(name_within(source) or path.name, Original.at(_KEY, path))
    try:
        module = file.load()
    except (Exception, SystemExit) as error:
        raise SetupError(
            f"{_KEY}: importing {source} raised {describe_exception(error)}."
        ) from error
    return member(_KEY, module, source, class_name), file
