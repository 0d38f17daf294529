"""The names that the store reserves or cannot hold, and its limits."""

RESERVED = ("run", "run_id", "status", "message", "stage", "seconds")
MAX_VALUES = 20_000_000
"""The most values that one output may have in one run."""
STATES = ("ok", "failed", "timeout", "pending")
WITHDRAWN = "Withdrawn from its table. "
"""The start of the message of a run whose row the user has removed. No fit uses such a run."""
_MAX_BYTES = 200


def made_elsewhere(source: str) -> str:
    """The message of a run that was read from a table. It is how the run is found again."""
    return f"Made elsewhere: {source}."


def invalid_name_reason(name: object) -> str | None:
    """Why `name` cannot name a variable of the store, or None if it can.

    Each variable is a folder on disk. The reason continues a sentence that begins with the name.
    """
    if name in RESERVED:
        return f"is a name that the store reserves ({', '.join(RESERVED)})"
    if not isinstance(name, str) or not 0 < len(name.encode()) <= _MAX_BYTES:
        return f"is not a name of 1 to {_MAX_BYTES} characters"
    if not name.isprintable() or "/" in name or "\\" in name:
        return "has a slash or a control character in its name"
    if name.startswith((".", "__")) or name == "zarr.json":
        return "has a name that zarr keeps for itself"
    return None
