import runpy
import tomllib

import matplotlib
import pytest

import sweep
from tests.workspace import ROOT

ANALYSIS = ROOT / "analysis"

# What replaces the ready jobs' own entries, to make them small.
SMALLER = {
    "poland-targets": {"grid": {"target_fertility": [1.5, 2.1]}},
    "poland-fertility-paths": {"monte_carlo": {"draws": 3}},
    "spain-policies": {"grid": {"earnings_related_pension": [False]}},
    "australia-removals": {"fixed": {"asset_points": 30, "human_capital_points": 3}},
    "usa-transition": {"grid": {"egs": [0.68], "baby_bonus": [10_000, 30_000]}},
}


@pytest.fixture(scope="session")
def small_cube(client, tmp_path_factory):
    """A small version of a ready job, solved once for all the scripts."""
    folder, run = tmp_path_factory.mktemp("cubes"), sweep.run

    def small_cube(name):
        if not (folder / name).exists():
            job = tomllib.loads((ROOT / "jobs" / f"{name}.toml").read_text(encoding="utf-8"))
            for table, entries in SMALLER.get(name, {}).items():
                job[table] |= entries
            run(job, folder / name, client=client)
        return sweep.open(folder / name)

    return small_cube


@pytest.fixture
def script(workspace, small_cube, monkeypatch, capsys):
    """Run a script in the working folder as `python` would, on small jobs. Gives what it prints."""
    monkeypatch.syspath_prepend(ANALYSIS)
    monkeypatch.setattr(sweep, "run", small_cube)
    matplotlib.use("agg")

    def script(name):
        runpy.run_path(str(ANALYSIS / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return script
