"""The responses of the study's own emulator, numbered through all its outputs."""

from collections.abc import Mapping, Sequence

import numpy as np

from adapters.base import Field
from emulator.arrays import Indices
from emulator.model.model import Model


class Responses:
    """The models whose predictions a substitute may write. `templates` are the store's."""

    def __init__(self, models: Sequence[Model], templates: Mapping[str, Field]) -> None:
        self.models = {model.name: model for model in models}
        self.templates = templates
        ends = np.cumsum([0, *(model.observed[0].size for model in models)]).tolist()
        self.offsets = dict(zip(self.models, ends, strict=False))
        self.count: int = ends[-1]

    def __contains__(self, name: object) -> bool:
        return name in self.models

    def indices(self, name: str, entries: Indices) -> Indices:
        """The response for each flat index into an output. It is -1 for -1, or if not emulated."""
        is_known = (entries >= 0) & ~self.models[name].scaling.unknown[entries]
        return np.where(is_known, self.offsets[name] + entries, -1)
