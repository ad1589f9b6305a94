import math
import re
from functools import cache

import pytest

from engine import MODEL_NAMES
from engine.errors import NotConverged
from sweep.commands import replicate as command
from sweep.models import builtin
from sweep.running import replication
from sweep.running.replication import Comparison
from sweep.running.scores import score, score_table
from tests.workspace import ROOT

WITH_PAPER = [name for name in MODEL_NAMES if (ROOT / "engine" / name / "published.csv").exists()]


@cache
def replicated(name):
    return replication.replicate(builtin.load(name))


def row(published, computed, quantity="births", role="result", **more):
    return Comparison("table", "policy", quantity, "level", role, published, computed, **more)


def test_a_score_counts_signs_and_relative_errors():
    rows = [row("2", 2.1), row("-10", -8.0), row("4", 6.0), row("0.5", -0.5), row("1", 0.0)]
    assert score(rows) == pytest.approx((5, 3, 0.2, 0.4, 0.5))


def test_a_failed_solve_is_a_miss_and_a_bare_sign_has_no_error():
    failed = [row("1", None, solved=False), row("-1", math.nan)]
    assert score([row("1", 1.0), *failed]) == (3, 1, 1 / 3, 1 / 3, math.inf)
    assert score([row("1", 1.0, "welfare_sign"), row("1", 1.5)]) == (2, 2, 0, 0, 0.5)


def test_the_table_keeps_the_groups_apart_and_counts_what_it_leaves_out():
    left_out = [row("", 1.0), row("0.00", 1.0), row("1", None), row("1", 9.0, role="suspect")]
    lines = score_table([row("1", 1.2), row("1", -2.0, held_out=True), *left_out]).splitlines()
    assert re.split("  +", lines[1]) == ["fitted or in view", "1 of 1", "0%", "100%", "20%"]
    assert re.split("  +", lines[2]) == ["held out", "0 of 1", "0%", "0%", "300%"]
    assert [line[:13] for line in lines[3:]] == ["not scored: 1"] * 4


@pytest.mark.parametrize("name", WITH_PAPER)
def test_a_page_gives_its_score_once_and_it_is_true(name):
    page = (ROOT / "docs" / "models" / f"{name}.md").read_text(encoding="utf-8")
    assert f"```text\n{score_table(replicated(name))}\n```" in page
    assert page.count("signs right  within 10%") == 1


@pytest.mark.parametrize("name", WITH_PAPER)
def test_every_row_is_computed_and_no_fitted_row_is_held_out(name):
    rows = [each for each in replicated(name) if each.quantity != "black_labour"]
    assert all(math.isfinite(each.computed) for each in rows)
    assert {each.role for each in rows if each.held_out} <= {"result", "suspect"}
    assert name == "netherlands" or all(each.published for each in rows)


def test_one_model_ends_with_its_score(workspace):
    printed = workspace.sweep("replicate", "spain").stdout
    assert printed.endswith(f"\n\n{score_table(replicated('spain'))}\n")


def test_without_a_model_each_paper_gets_one_line(workspace, monkeypatch):
    monkeypatch.setattr(command, "replicate", lambda model: replicated(model.name))
    lines = [re.split("  +", line) for line in workspace.sweep("replicate").stdout.splitlines()]
    assert [line[0] for line in lines[2:]] == WITH_PAPER
    for name, *cells in lines[2:]:
        groups = score_table(replicated(name)).splitlines()[1:3]
        assert cells == [cell for group in groups for cell in re.split("  +", group)[1:]]


def test_a_failed_solve_is_named_and_fails_the_scoreboard(workspace, monkeypatch):
    def fail(*_):
        raise NotConverged("no root")

    monkeypatch.setattr(command, "MODEL_NAMES", ("spain",))
    monkeypatch.setattr(replication, "solve_point", fail)
    done = workspace.sweep("replicate", expect=1)
    assert "the solve failed: no root" in done.stderr and " 0 of " in done.stdout


def test_csv_needs_a_model(workspace):
    assert "name the model" in workspace.sweep("replicate", "--csv", "all.csv", expect=2).stderr


@pytest.mark.parametrize("name", sorted(set(MODEL_NAMES) - set(WITH_PAPER)))
def test_a_model_without_a_paper_is_refused(workspace, name):
    assert "follows no paper" in workspace.sweep("replicate", name, expect=2).stderr
