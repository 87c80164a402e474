from dataclasses import replace

import numpy as np
import pytest

from instances.check import check_plan
from instances.generate import generate
from solvers.budget import Limit
from solvers.formulations.registry import formulate
from solvers.run import prepare_run
from solvers.workbench import Workbench
from tests.mills import outcome, solve
from tests.solvers import awkward, brute_force


@pytest.mark.parametrize("seed", range(9))
def test_the_optimum_is_that_of_enumeration(seed):
    glass = awkward.glass(seed)
    assert outcome(solve(glass)) == pytest.approx(brute_force.glass_optimum(glass), abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_generated_instances_have_a_plan(seed):
    [glass] = generate("glass", {"items": 3, "machines": 2, "periods": 3, "utilisation": 1}, seed=seed)
    assert solve(replace(glass, setup_cost=0, holding_cost=0, idle_cost=0)).verified


@pytest.mark.parametrize("instance_class", ["artificial-T14K2N20", "real-T28K4N30"])
def test_the_start_is_a_plan(instance_class):
    [glass] = generate("glass", {"instance_class": instance_class})
    formulation = formulate(glass)
    assert check_plan(glass, formulation.to_plan(np.nan_to_num(formulation.start()))).accepted


def test_rffo_improves_the_start_in_the_three_dimensional_orders():
    [glass] = generate("glass", {"instance_class": "artificial-T7K2N5"})
    workbench = Workbench(glass)
    assert list(workbench.formulation.labels) == ["machine", "item", "period"]
    result = workbench.execute(prepare_run(glass, "rffo", {"fo_type": "machine-item"}, limit=Limit(work=30_000)))
    assert result.objective < next(point.objective for point in result.trace if point.objective)
