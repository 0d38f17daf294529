"""One run of one simulator: inputs in, named arrays out."""

from adapters.errors import RunFailure, SetupError
from adapters.seam import Adapter, Field

__all__ = ["Adapter", "Field", "RunFailure", "SetupError"]
