"""What building a substitute needs to know of a campaign."""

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
