"""Assembling the report's HTML page."""

import os
from itertools import combinations
from pathlib import Path
from typing import Any

import jinja2

from emulator import plots
from emulator.analysis.answers import cell
from emulator.analysis.effects import DEPENDENT
from emulator.analysis.sampling import is_dependent
from emulator.arrays import one_thread
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, models_of
from orchestrator.report.explorer import explorer_data
from orchestrator.report.figures import sensitivity_figures, svg_figure
from orchestrator.report.findings import Accuracy, describe_point, percent, verdict
from orchestrator.storage.results import Results
from orchestrator.storage.status import holds_runs, read_status

_DETAILED_OUTPUTS = 12
_FAILURES_SHOWN = 20


def write_report(model: Model | ModelSet, source: Path, page: Path) -> None:
    """Write the report to `page`, atomically.

    `source` is the model file or the results folder. A folder adds the campaign's stages, failures,
    units and coordinates to the page.
    """
    status = dataset = None
    if source.is_dir() and holds_runs(source):
        status, dataset = read_status(source), Results(source).dataset
    title = source.resolve().parent.name if source.is_dir() else source.stem
    with one_thread():
        html = (
            _templates()
            .get_template("report.html")
            .render(_contents(models_of(model), status, dataset), title=title)
        )
    draft = page.with_name(f".{page.name}.{os.getpid()}.part")
    try:
        draft.write_text(html, "utf-8", errors="replace")
        draft.replace(page)
    finally:
        draft.unlink(missing_ok=True)


def _contents(models: list[Model], status: dict[str, Any] | None, dataset: Any) -> dict[str, Any]:
    """The variables that report.html uses."""
    first, space = models[0], models[0].space
    accuracies, dependent = [Accuracy.of(model) for model in models], is_dependent(space)
    detailed: list[dict[str, Any]] = [
        {
            "accuracy": accuracy,
            "left_out": svg_figure(plots.left_out, accuracy.model),
            "sensitivity": sensitivity_figures(accuracy.model, dependent),
        }
        for accuracy in [a for a in accuracies if a.model.groups][:_DETAILED_OUTPUTS]
    ]
    failures = _failures(first, status, dataset)
    failed = {name: [point[name] for point, _ in failures] for name in space.names}
    order = detailed[0]["sensitivity"].order if detailed else list(range(len(space.names)))
    leading = [space.names[j] for j in order[:3]]
    pairs = list(combinations(leading, 2)) or [(leading[0],) * 2]
    data, notes = explorer_data(models[:_DETAILED_OUTPUTS], dataset)
    if len(models) > _DETAILED_OUTPUTS:
        notes.append(f"Only the first {_DETAILED_OUTPUTS} outputs are drawn.")
    units = {
        m.name: dataset[m.name].attrs.get("units", "")
        for m in models
        if dataset is not None and m.name in dataset
    }
    return {
        "verdict": verdict(accuracies, status),
        "runs": len(first.points),
        "space": space,
        "units": units,
        "accuracies": accuracies,
        "detailed": detailed,
        "dependent": DEPENDENT if dependent else "",
        "status": status,
        "designs": {
            f"{y} against {x}": svg_figure(
                plots.design, first, x, y, failed if failures else None, size=(3.2, 2.8)
            )
            for x, y in pairs
        },
        "failures": [
            failure | {"where": describe_point(first, space.rows([point])[0])}
            for point, failure in failures[:_FAILURES_SHOWN]
        ],
        "explorer": data,
        "notes": notes,
    }


def _failures(model: Model, status: dict[str, Any] | None, dataset: Any) -> list[tuple[Any, Any]]:
    """Each failed run as (point, failure), leaving out points that the model cannot express."""
    if not status or not all(name in dataset for name in model.space.names):
        return []
    columns = {name: dataset[name].values.tolist() for name in model.space.names}
    found = (({n: c[f["run"]] for n, c in columns.items()}, f) for f in status["failures"])
    return [(point, failure) for point, failure in found if model.space.expresses(point)]


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("orchestrator.report"),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
    )
    templates.filters.update(percent=percent, cell=cell)
    return templates
