"""A campaign's own report."""

from importlib.metadata import version

from adapters.execution.files import digest_file
from emulator.model.model_set import ModelSet
from orchestrator.console import warn
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.status import read_status
from orchestrator.study.simulator import digest


def update_report(models: ModelSet, folder: ResultsFolder) -> None:
    """A report that fails never fails the campaign."""
    stamp = folder.path / ".reported"
    try:
        status = read_status(folder.path)
        told = [status[key] for key in ("runs", "failures", "stages", "caveats")]
        made_from = digest([digest_file(folder.model), told, version("simdouble")])
        if folder.report.is_file() and stamp.exists() and stamp.read_text() == made_from:
            return
        folder.report.unlink(missing_ok=True)  # An older page would speak for another model.
        from orchestrator.report.page import write_report

        write_report(models, folder.path, folder.report)
        stamp.write_text(made_from)
    except Exception as error:
        warn(f"there is no report, for writing it raised {type(error).__name__}: {error}")
