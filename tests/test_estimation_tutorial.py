import re
from pathlib import Path

import numpy as np
import pytest

from tests.pages import follow
from tests.sweep.report.reader import panels
from tests.workspace import ROOT

PAGE = "docs/estimation-tutorial.md"


def numbers(text):
    return [float(each) for each in re.findall(r"\d+\.\d+", text)]


def test_the_tutorial_recovers_the_parameters_of_its_survey(workspace):
    printed = follow(workspace, PAGE)

    shown = re.search(r"begin{tabular}.*end{tabular}", page := (ROOT / PAGE).read_text(), re.DOTALL)
    assert numbers(Path("estimates.tex").read_text()) == pytest.approx(numbers(shown[0]), rel=0.05)
    interval = re.search(r"^    90% interval.*", page, re.MULTILINE)
    assert numbers(printed[-1]) == pytest.approx(numbers(interval[0]), rel=0.003)
    cube = workspace.cube("fit.zarr")
    assert (np.abs(cube.estimate - [0.96, 2.0]) < 2 * cube.standard_error).all()
    assert "Fit of wealth, by age" in panels(Path("fit.html").read_text(encoding="utf-8"))[0]
    drawn = workspace.cube("cut.zarr").risk_aversion
    assert 0.6 < drawn.std() / cube.standard_error.sel(parameter="risk_aversion") < 1.4
