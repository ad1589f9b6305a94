import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from sweep.query.latex import write_latex

LABELS = ["[a]_b & 5%", r"\input{x}", "*$x^2$ #1 ~{", "a\nb", "<β> -- |", "Łódź"]


def rows(result):
    write_latex(result, Path("t.tex"))
    body = Path("t.tex").read_text().partition("\\midrule\n")[2].partition("\\bottomrule")[0]
    return [line.removesuffix(r" \\").removeprefix("{}").split(" & ") for line in body.splitlines()]


def estimates(values, errors, labels):
    columns = {"estimate": ("parameter", values), "standard_error": ("parameter", errors)}
    return xr.Dataset(columns, {"parameter": np.array(labels, object)})


def test_errors_stand_in_brackets_under_their_estimates(workspace):
    result = estimates([0.96012, -1234.56, 2.0, 3e-12], [0.00421, 56.7, np.nan, 1e-13], [*"abcd"])
    assert rows(result) == [
        ["a", "0.96012"],
        ["", "(0.00421)"],
        ["b", "$-$1234.6"],
        ["", "(56.7)"],
        ["c", "2"],
        ["d", r"$3\times10^{-12}$"],
        ["", r"($1\times10^{-13}$)"],
    ]


def test_a_mean_gets_its_error_and_a_missing_value_is_empty(workspace, grid, truth):
    gain = truth["gain"].sel(policy="Łódź", rate=2.5)
    words = ["query", grid, "--var=gain", "--where=policy=Łódź", "--out", "t.tex"]
    workspace.sweep(*words, "--where=rate=2.5", "--mean=draw", "--se=draw")
    mean, error = (line.strip("{}() \\") for line in workspace.lines("t.tex")[-4:-2])
    assert float(mean.replace("$-$", "-")) == pytest.approx(gain.mean().item(), abs=1e-3)
    expected = gain.std(ddof=1) / np.sqrt(gain.count())
    assert float(error) == pytest.approx(expected.item(), abs=1e-3)
    workspace.sweep(*words)
    empty = [line for line in workspace.lines("t.tex") if line.endswith(r"&  \\")]
    assert len(empty) == truth["gain"].sel(policy="Łódź").isnull().sum() > 0


def test_labels_stay_text(workspace):
    labels = [row[0] for row in rows(estimates([1.0] * 6, [np.nan] * 6, LABELS))]
    assert labels[:2] == [r"[a]\_b \& 5\%", r"\textbackslash{}input\{x\}"]
    assert len(labels) == len(LABELS)


@pytest.mark.skipif(not all(map(shutil.which, ["pdflatex", "pdftotext"])), reason="needs LaTeX")
def test_latex_prints_the_labels_as_typed(workspace):
    rows(estimates([1.0] * 6, [0.5] * 6, LABELS))
    preamble = r"\documentclass{article}\usepackage{booktabs}"
    workspace.write("paper.tex", preamble + r"\begin{document}\input{t}\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)
    printed = subprocess.check_output(["pdftotext", "paper.pdf", "-"], text=True)
    for piece in ("[a]", "& 5%", r"\input{x}", "#1", "<β> -- |"):
        assert piece in printed
