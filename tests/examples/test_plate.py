"""The example whose mesh changes with its inputs, against Gmsh and GetDP."""

import numpy as np
import pytest
from scipy.interpolate import CloughTocher2DInterpolator

from orchestrator.storage.remeshing import nodes_of
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study
from tests.examples.bundled import run_example
from tests.support import need_program


@pytest.mark.full
def test_the_shape_and_its_temperatures_are_predicted_at_new_points(tmp_path):
    need_program("gmsh")
    need_program("getdp")
    results = run_example("plate", tmp_path)
    model, space = results.model, results.model["temperature"].space
    points = space.from_unit(np.random.default_rng(0).uniform(size=(5, 3)))
    predicted = zip(model["temperature_nodes"](points), model["temperature"](points), strict=True)
    adapter = Simulator.of(Study.load(results.path.parent / "study.toml")).adapter
    for index, (nodes, temperatures) in enumerate(predicted):
        point = space.shown(points[index])
        (folder := tmp_path / str(index)).mkdir()
        real = adapter.run(point, folder)["temperature"]
        from_centre = np.hypot(*(nodes - [point["position"], 0.05]).T)
        assert from_centre.min() == pytest.approx(point["radius"], abs=3e-4)
        errors = CloughTocher2DInterpolator(nodes_of(real), real.values)(nodes) - temperatures
        assert np.isnan(errors).mean() < 0.1 and np.sqrt(np.nanmean(errors**2)) < 0.5
