import emulator
import orchestrator
from adapters import Field


def simulate(x):
    return {"y": x * x, "z": Field(2 * x, (), unit="K")}


def test_the_model_has_the_units_of_the_study_or_else_of_the_simulator(tmp_path):
    for unit in ("Pa", "kPa"):
        study = orchestrator.Study(
            folder=tmp_path,
            simulator={"adapter": "python", "function": simulate},
            inputs={"x": {"range": [0, 1]}},
            outputs={"y": {"unit": unit}, "z": {}},
            stages=[{"runs": 5}],
        )
        models = emulator.load(orchestrator.run(study, workers=1).path)
        assert {name: model.unit for name, model in models.items()} == {"y": unit, "z": "K"}
