"""Models that others wrote, swept and compared with direct calls."""

import itertools
import sys

import numpy as np
import pandas as pd

from tests.real_models.needs import need_library


def consumer(risk_aversion, discount, calibration, resources):
    from HARK.ConsumptionSaving.ConsIndShockModel import IndShockConsumerType

    agent = IndShockConsumerType(**calibration, CRRA=risk_aversion, DiscFac=discount, verbose=False)
    agent.solve()
    solution = agent.solution[0]
    consumption = pd.Series(solution.cFunc(resources), pd.Index(resources, name="cash"))
    return {"consumption": consumption, "lowest_propensity": solution.MPCmin}


def test_a_consumer_of_hark(run):
    need_library("HARK")
    calibration = {"cycles": 0, "PermShkStd": [0.1], "LivPrb": [0.98], "aXtraCount": 24}
    fixed = {"calibration": calibration, "resources": np.linspace(0.5, 5, 4)}
    grid = {"risk_aversion": [2.0, 3.0], "discount": [0.9, 0.94]}

    cube = run({"model": consumer, "fixed": fixed, "grid": grid})

    for risk_aversion, discount in itertools.product(*grid.values()):
        point = cube.sel(risk_aversion=risk_aversion, discount=discount)
        direct = consumer(risk_aversion, discount, **fixed)
        pd.testing.assert_series_equal(
            point.consumption.to_series(),
            direct["consumption"],
            check_names=False,
            check_exact=True,
        )
        assert point.lowest_propensity == direct["lowest_propensity"]
    assert (cube.consumption.diff("discount") <= 0).all()


def business_cycle(frisch, shock):
    """The library's own example. Its result is an `ImpulseDict`, which is no `Mapping`."""
    from sequence_jacobian.examples import rbc

    model, steady_state, unknowns, targets, _ = rbc.dag()
    steady_state["frisch"] = frisch  # hours are 1, so the steady state stays one
    return model.solve_impulse_linear(steady_state, unknowns, targets, {"Z": 0.01 * shock})


def test_a_model_of_sequence_jacobian(run):
    need_library("sequence_jacobian")
    shocks = [persistence ** np.arange(40) for persistence in (0.5, 0.8)]
    grid = {"frisch": [0.5, 2.0], "shock": shocks}

    cube = run({"model": business_cycle, "grid": grid})

    for frisch, position in itertools.product(grid["frisch"], range(2)):
        point = cube.sel(frisch=frisch).isel(shock=position)
        direct = business_cycle(frisch, shocks[position])
        assert {"Y", "C", "K", "L"} <= set(direct)
        for name, response in direct.items():
            np.testing.assert_allclose(point[name], response, rtol=0, atol=1e-14)
    assert (cube.L.isel(L_index=0).diff("frisch") > 0).all()


CELLS = [
    """
from dataclasses import dataclass
import numpy as np, pandas as pd, sweep

@dataclass
class Tax:
    rate: float = 0.2
    def net(self, wages): return wages * (1 - self.rate)

BENEFIT = {1: 500, 2: 1200}
""",
    """
def solve(children, tax, wages):
    return {"income": tax.net(wages) + BENEFIT.get(children, 0)}
""",
    """
BENEFIT[3] = 2000
wages, taxes = pd.Series({"low": 1000.0, "high": 5000.0}), [Tax(), Tax(0.4)]
job = {"model": solve, "fixed": {"wages": wages}, "grid": {"children": [1, 3], "tax": taxes}}
cube = sweep.run(job, "job.zarr", workers=1)
direct = [[solve(children, tax, wages)["income"] for tax in taxes] for children in [1, 3]]
np.testing.assert_array_equal(cube.income, direct)
""",
]


def test_a_function_from_a_jupyter_kernel_runs_and_resumes_after_a_restart(workspace, monkeypatch):
    need_library("ipykernel")
    from jupyter_client import KernelManager

    monkeypatch.setenv("IPYTHONDIR", str(workspace.folder / ".ipython"))
    seconds = []
    for cells in (CELLS, ["pass", *CELLS]):
        manager = KernelManager(transport="ipc", ip="kernel")
        manager.kernel_spec.argv[0] = sys.executable
        manager.start_kernel()
        client = manager.client()
        try:
            client.start_channels()
            client.wait_for_ready(timeout=300)
            for cell in cells:
                reply = client.execute_interactive(cell, timeout=600)["content"]
                assert reply["status"] == "ok", "\n".join(reply["traceback"])
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)
        seconds.append(workspace.cube().seconds.values.tolist())

    assert workspace.cube().income.sel(children=3, income_index="low").values.tolist() == [
        2800,
        2600,
    ]
    assert seconds[0] == seconds[1]
