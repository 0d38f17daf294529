"""Keeping a campaign's report.html up to date."""

from importlib.metadata import version

from adapters.execution.files import digest_file
from emulator.model.model_set import ModelSet
from orchestrator.console import warn
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.status import read_status
from orchestrator.study.simulator import digest


def update_report(models: ModelSet, folder: ResultsFolder) -> None:
    """Write the report if the model or the runs have changed. A failure is only a warning."""
    stamp = folder.path / ".reported"
    try:
        status = read_status(folder.path)
        summary = [status[key] for key in ("runs", "failures", "stages", "caveats")]
        made_from = digest([digest_file(folder.model), summary, version("simdouble")])
        if folder.report.is_file() and stamp.exists() and stamp.read_text() == made_from:
            return
        folder.report.unlink(missing_ok=True)  # The old page describes another model.
        from orchestrator.report.page import write_report

        write_report(models, folder.path, folder.report)
        stamp.write_text(made_from)
    except Exception as error:
        warn(f"there is no report, for writing it raised {type(error).__name__}: {error}")
