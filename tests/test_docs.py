"""The docs' own code blocks, run as a reader would run them."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.pages import follow, write_files

# Stands in for the how-to's Fortran program. A saving rate above 1 picks a way to go wrong.
STAND_IN = """
import os, random, re, sys, time

given = dict(re.findall(r"(\\w+)=([-+.\\de]+)", open("input.nml").read()))
saving, growth = float(given["saving"]), float(given["growth"])
with open(LOG, "a") as log:
    print(os.getcwd(), file=log)
if saving == 2:
    sys.exit(3)
if saving == 3:
    sys.exit("no licence")
if saving == 4:
    sys.exit(0)
if saving == 5:
    time.sleep(60)
productivity = random.Random(given["seed"]).uniform(0.9, 1.1)
with open("output.txt", "w") as output:
    print((saving * productivity / (0.05 + growth)) ** (1 / 0.7), productivity, file=output)
"""


def test_the_tutorial(workspace):
    printed = follow(workspace, "docs/tutorial.md")

    means = pd.read_csv("means.csv")
    with_infant = norm.sf(np.log(0.65 + (1 - means.subsidy) * means.price) / 0.3)
    expected = 6 * with_infant + 9 * norm.sf(np.log(0.65) / 0.3)
    largest_standard_error = np.sqrt(15 / 4 / 200)
    assert len(means) == 15
    assert np.abs(means.years_worked - expected).max() < 3 * largest_standard_error
    assert workspace.cube("grid.zarr").in_work.dims == ("subsidy", "price", "age")
    assert "years_worked" in Path("mothers.html").read_text(encoding="utf-8")
    assert "#SBATCH --cpus-per-task=8" in printed[-1]
    assert not Path("large.zarr").exists()


def test_the_page_on_python_values(workspace):
    assert follow(workspace, "docs/python-values.md") == ["6500.0\n"]


@pytest.fixture
def program(workspace):
    log = str(workspace.folder / "calls.log")
    path = workspace.write("solow", f"#!{sys.executable} -S\nLOG = {log!r}\n{STAND_IN}")
    path.chmod(0o755)
    return path


def test_an_external_program_is_swept_and_a_new_build_is_refused(workspace, program):
    follow(workspace, "docs/external-programs.md", ["The wrapper"])

    cube = workspace.cube("solow.zarr")
    saved = cube.saving * cube.productivity * cube.capital**0.3
    np.testing.assert_allclose(saved / ((0.05 + cube.growth) * cube.capital), 1)
    assert np.unique(cube.productivity).size == cube.sizes["draw"]
    assert (cube.productivity == cube.productivity[0, 0]).all()
    folders = workspace.lines()
    assert len(set(folders)) == len(folders) >= 30
    assert not any(map(os.path.exists, folders))

    program.write_text(program.read_text() + "# recompiled\n")
    assert "solow has changed" in workspace.sweep("run", "solow.toml", expect=2).stderr


def test_each_failure_of_an_external_program_costs_one_point(workspace, program, run):
    write_files(workspace, "docs/external-programs.md")
    wrapper = Path("wrapper.py")
    wrapper.write_text(wrapper.read_text().replace("timeout=60", "timeout=3"))
    grid = {"saving": [0.2, 2, 3, 4, 5]}

    cube = run({"model": "wrapper.py:solve", "fixed": {"growth": 0.0}, "grid": grid})

    assert cube.status.values.tolist() == [1, 2, 3, 3, 3]
    reasons = workspace.sweep("status", "job.zarr").stdout
    for reason in ("did not settle", "no licence", "FileNotFound", "TimeoutExpired"):
        assert reason in reasons


def test_the_readme_goes_from_data_to_an_interval(workspace):
    follow(workspace, "README.md", ["From data to an interval"])

    # At a bonus of 1, the result is the mean of the two targets.
    after = workspace.cube("policy.zarr").after.sel(bonus=1)
    assert after.mean() == pytest.approx((1.30 + 1.43) / 2, abs=0.001)
    assert after.std() == pytest.approx(np.hypot(0.01, 0.02) / 2, rel=0.1)


def test_a_chain_refits_at_each_elasticity(workspace):
    follow(workspace, "docs/chains.md")

    cube = workspace.cube("policy.zarr")
    refitted = 0.2 * (cube.bonus / 4) ** cube.elasticity
    ratio = cube.extra_births / refitted
    np.testing.assert_allclose(ratio.mean("estimate_draw"), 1, atol=0.02)
    np.testing.assert_allclose(ratio.std("estimate_draw"), 0.1, rtol=0.15)
