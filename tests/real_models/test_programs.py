"""The page on external programs, followed with the real programs."""

import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np

from tests.pages import follow
from tests.real_models.needs import need, need_program

PAGE = "docs/external-programs.md"


def test_the_fortran_program(workspace):
    need_program("gfortran")
    follow(workspace, PAGE, ["The program", "The wrapper"])

    cube, solve = workspace.cube("solow.zarr"), runpy.run_path("wrapper.py")["solve"]
    for draw in cube.draw.values:
        rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(draw,)))
        point, direct = cube.sel(saving=0.2, growth=0.02, draw=draw), solve(0.2, 0.02, rng)
        assert {name: point[name] for name in direct} == direct
    saved = cube.saving * cube.productivity * cube.capital**0.3
    np.testing.assert_allclose(saved / ((0.05 + cube.growth) * cube.capital), 1)
    assert np.unique(cube.productivity).size == cube.sizes["draw"]

    source = Path("solow.f90")
    source.write_text(source.read_text().replace("0.95d0", "0.9d0"))
    subprocess.run(["gfortran", "-O2", "-o", "solow", source], check=True)
    assert "file solow has changed" in workspace.sweep("run", "solow.toml", expect=2).stderr


def test_the_dynare_model(workspace):
    need(shutil.which("octave") and shutil.which("dynare-preprocessor"), "Dynare")
    follow(workspace, PAGE, ["Dynare"])

    # Capital is share * patience * output, so its log follows an AR(2) exactly.
    cube, horizons = workspace.cube("growth.zarr"), np.arange(1, 21)
    for share in cube.share.values:
        capital = (share * 0.96) ** (1 / (1 - share))
        response = 0.01 * capital * (0.9**horizons - share**horizons) / (0.9 - share)
        np.testing.assert_allclose(cube.capital.sel(share=share), capital)
        np.testing.assert_allclose(cube.response.sel(share=share), response)
    explosive = ["dynare_wrapper.py:solve", "--set", "share=0.3", "--set", "persistence=1.5"]
    assert "not converged" in workspace.sweep("solve", *explosive, expect=1).stderr
