"""Running the real simulator at the emulator's optimum."""

from dataclasses import dataclass
from pathlib import Path

from emulator.analysis.answers import Answer, cell
from emulator.analysis.optimization import Constraint, Optimum
from emulator.arrays import Floats
from emulator.model.model_set import ModelSet
from emulator.model.quantities import InputQuantity, Quantity, output_or_input
from orchestrator.campaign.run import open_campaign, save_and_build
from orchestrator.errors import CampaignError, OutOfBudget, Stopped, StudyError
from orchestrator.study.study import Study
from orchestrator.substitute.build import find_compiler


@dataclass(frozen=True)
class Confirmation(Answer):
    """The result of a real run at the emulator's optimum."""

    run: int
    value: float
    as_predicted: bool
    """Whether the value lies in the emulator's 95% interval."""
    broken: list[str]
    """The limits (constraints on outputs) that the run does not meet."""

    def __str__(self) -> str:
        verdict = "within" if self.as_predicted else "OUTSIDE"
        broken = f" It breaks {' and '.join(self.broken)}." if self.broken else ""
        return f"Run {self.run} gave {cell(self.value)}, {verdict} the predicted interval.{broken}"


def confirm_optimum(source: Path, results: Path, models: ModelSet, best: Optimum) -> Confirmation:
    """Run the simulator at `best`, and compare its result with the prediction.

    The run is stored as a stage after the study's own, and the emulator is fitted again.
    """
    study = Study.load(source)
    if set(best.point) != set(study.space.names) or not study.space.holds([best.point])[0]:
        raise StudyError(f"{source} has changed since its emulator was fitted. Run it first.")
    with open_campaign(study, results) as (planner, fitter, _):
        point, stage = study.space.shortened(study.space.rows([best.point])), len(study.stages) + 1
        try:
            planner.plan(point, stage)
            run = planner.run_at(point[0])
            if run is None:
                raise CampaignError("As its template rounds it, the optimum is outside the region.")
            planner.run_pending(run.stage)
        except (OutOfBudget, Stopped) as reason:
            raise CampaignError(f"The optimum was not run. {reason}") from None
        planner.close()
        run = planner.store.runs[run.row]
        if run.status != "ok":
            raise CampaignError(f"The simulator failed at the optimum: {run.message}")

        def stored(quantity: Quantity) -> Floats:
            if isinstance(quantity, InputQuantity):
                return quantity.mean(study.space.rows([run.point]))
            return quantity.of(planner.store.read(quantity.model.name, [run]))

        value = stored(output_or_input(models, best.output)).item()
        limits = (Constraint.parse(models, held.limit) for held in best.limits)
        broken = [rule.text for rule in limits if rule.excess(stored(rule.quantity)).max() > 0]
        fitter.assess(run.stage, {run.row})
        save_and_build(planner, fitter, find_compiler(planner.simulator.adapter))
    slack = 1e-8 * abs(value)
    return Confirmation(run.row, value, best.low - slack <= value <= best.high + slack, broken)
