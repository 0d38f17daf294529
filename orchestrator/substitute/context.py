"""The parts of a campaign that building a substitute needs."""

from typing import NamedTuple

from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.store import Store
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study


class BuildContext(NamedTuple):
    """The study, its simulator, and where its runs are."""

    study: Study
    simulator: Simulator
    folder: ResultsFolder
    store: Store
