import ast
import math
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.image
import pandas as pd
import pytest
from pytest import approx

import sweep
from engine.netherlands.parameters import FITTED_PARAMETERS
from tests.workspace import ROOT

SCRIPTS = sorted((ROOT / "analysis").glob("*.py"))
ROW = ["table", "scenario", "quantity", "unit"]


def read_rows(path):
    """Published numbers stay text, so that an empty cell and a lost digit both show."""
    return pd.read_csv(path, converters={"published": str}, index_col=ROW).sort_index()


def tables(model):
    rows = read_rows(f"figures/{model}-tables.csv")
    shipped = read_rows(ROOT / "engine" / model / "published.csv").query("role != 'data'")
    whole_tables = shipped.loc[rows.index.unique("table")]
    assert rows.published.to_dict() == whole_tables.published.to_dict()
    return rows


def assert_drawn(*names):
    assert sorted(path.stem for path in Path("figures").glob("*.png")) == sorted(names)
    for name in names:
        red, _, blue, _ = matplotlib.image.imread(f"figures/{name}.png").T
        assert (blue - red > 0.4).sum() > 500, f"{name} has none of our blue lines or bars"


def assert_agrees_with_replicate(workspace, model):
    workspace.sweep("replicate", model, "--csv", "replicated.csv")
    ours = tables(model).ours
    computed = read_rows("replicated.csv").computed[ours.index]
    assert ours.to_dict() == approx(computed.to_dict(), nan_ok=True)


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_has_a_test_and_uses_only_the_public_names(path):
    assert f"test_{path.stem}" in globals()
    for node in ast.walk(ast.parse(path.read_bytes())):
        match node:
            case ast.alias(name=module) | ast.ImportFrom(module=module):
                assert not re.match(r"engine\b|sweep\.", module)
            case ast.Attribute(value=ast.Name(id="sweep"), attr=name):
                assert name in (*sweep.__all__, "__file__")


def test_common(workspace, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "analysis")
    from common import draw_comparison, save, side_by_side

    rows = pd.DataFrame(
        [
            ("a", "births", "level", "result", "1.50", 1.4),
            ("b", "births", "level", "suspect", "", 2.0),
            ("a", "hours", "level", "suspect", "-3", math.nan),
            ("b", "hours", "level", "result", "0", -1e-9),
        ],
        columns=["scenario", "quantity", "unit", "role", "published", "ours"],
    )
    cells = side_by_side(rows).to_numpy().tolist()
    assert cells == [["1.400", "1.50", "2.000", ""], ["n/a", "-3?", "0.000", "0"]]

    figure = draw_comparison(rows, {"births": "Births", "hours": "Hours"}, "A title")
    axis, unsolved = figure.axes
    assert [text.get_text() for text in unsolved.texts] == [" n/a"]
    assert [bar.get_width() for bar in axis.patches] == [1.4, 2.0]
    assert [marks.get_offsets().tolist() for marks in axis.collections] == [[[1.5, 0]]]
    save(figure, "births")
    assert_drawn("births")


def test_netherlands(workspace):
    """This one runs as a user runs it: in its own process, on the ready job itself."""
    command = [sys.executable, ROOT / "analysis" / "netherlands.py"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert workspace.status("netherlands-policies.zarr")["ok"] == 8
    assert re.search(r"black_labour +percent_change +n/a", done.stdout)
    assert_agrees_with_replicate(workspace, "netherlands")
    assert_drawn("netherlands-care", "netherlands-economy")


def test_spain(script, workspace):
    printed = script("spain")
    assert_agrees_with_replicate(workspace, "spain")
    change = sweep.solve("spain", baby_check=2500)["total_fertility_rate_change"]
    assert re.search(rf"total_fertility_rate_change +level_change +{change:.3f} +0.01 *\n", printed)
    assert_drawn("spain-table-11", "spain-subsidies")


def test_poland(script, small_cube):
    script("poland")
    ours = tables("poland").ours.droplevel(["table", "scenario", "unit"])
    extensive, intensive = (
        sweep.solve("poland", target_fertility=2.1, margin=margin)
        for margin in ("extensive", "intensive")
    )
    assert ours["interest_rate"] == approx(extensive["interest_rate"])
    assert ours["fiscal_lambda"] == approx(-extensive["fiscal_gain"])
    ratio = intensive["fiscal_gain"] / extensive["fiscal_gain"]
    assert ours["fiscal_lambda_vs_extensive"] == approx(100 * ratio - 100)
    assert ours["welfare_max"] == approx(small_cube("poland-fertility-paths").welfare.values.max())
    assert_drawn("poland-targets", "poland-draws", "poland-budget")


def test_usa(script):
    script("usa")
    ours = tables("usa").ours.dropna().droplevel(["table", "unit"]).to_dict()
    assert len(ours) == len(tables("usa"))
    solved = sweep.solve("usa", baby_bonus=30_000, closure="consumption_tax")
    scenario = "baby_bonus_consumption_tax"
    assert ours[scenario, "fertility"] == approx(solved["fertility_change"])
    assert ours[scenario, "consumption_tax"] == approx(solved["consumption_tax_rate"] - 0.05)
    policies = ("usa-baby-bonus", "usa-education", "usa-paid-leave")
    assert_drawn(*policies, "usa-distribution", "usa-transition", "usa-welfare")


def test_australia(script, small_cube):
    script("australia")
    ours = tables("australia").ours["removal"]
    cube = small_cube("australia-removals").load()
    before, after = cube.sel(scenario="benchmark"), cube.sel(scenario="remove_ccs")
    assert ours["benchmark", "output", "level"] == approx(before.output.item())
    fall = after.female_participation - before.female_participation
    assert ours["remove_ccs", "female_participation", "pp_change"] == approx(fall.item())
    growth = 100 * (after.output / before.output - 1)
    assert ours["remove_ccs", "output", "percent_change"] == approx(growth.item())
    assert_drawn("australia-removals", "australia-life-cycle", "australia-welfare")


def test_across_countries(script, small_cube):
    """One policy of each country, worked out again from other outputs."""
    assert "different models" in script("across_countries")
    assert_drawn("across-countries")
    table = pd.read_csv("figures/across-countries.csv", index_col=["country", "policy"])
    assert (table.cost > 0).all() and table.hours_per_cost.notna().all()
    assert set(table.births_per_cost.dropna().index.unique("country")) == {"USA", "Spain"}

    def check(policy, before, after, **measures):
        spending = measures.pop("spending")
        cost = float(spending(after) - spending(before))
        assert table.cost[policy] == approx(cost, rel=1e-6)
        for name, level in measures.items():
            percent = float(100 * level(after) / level(before) - 100)
            assert table[f"{name}_per_cost"][policy] == approx(percent / cost, rel=1e-6)

    check(
        ("USA", "baby_bonus"),
        sweep.solve("usa"),
        sweep.solve("usa", baby_bonus=30_000),
        spending=lambda at: (
            at["bonus_plus_education_share_of_output"] * at["output"] / (at["wage"] * at["labor"])
        ),
        births=lambda at: at["fertility"],
        hours=lambda at: at["weekly_hours"],
    )
    sizes = ("childless", "one_child", "two_children", "three_children")
    check(
        ("Spain", "free_preschool"),
        sweep.solve("spain", preschool_time=0.0),
        sweep.solve("spain"),
        spending=lambda at: at["preschool_cost"],
        births=lambda at: sum(n * at[f"share_{size}"] for n, size in enumerate(sizes)),
        hours=lambda at: sum(
            at[f"share_{size}"] * (at["participation"] + at["full_time"]).sel(children=n).sum()
            for n, size in enumerate(sizes)
        ),
    )
    australia = small_cube("australia-removals").load()
    check(
        ("Australia", "child_care_subsidy"),
        australia.sel(scenario="remove_ccs"),
        australia.sel(scenario="benchmark"),
        spending=lambda at: (
            100
            * (at.ftb_spending + at.ccs_spending)
            / (at.output * at.income_tax_to_output / at.income_tax_rate)
        ),
        hours=lambda at: at.hours_by_age.sel(age=slice(21, 64)).mean(),
    )
    check(
        ("Netherlands", "more_public_places"),
        sweep.solve("netherlands"),
        sweep.solve("netherlands", public_places_scale=2),
        spending=lambda at: at["public_cost_share"],
        hours=lambda at: at["partner_labour_years"],
    )


def test_fit_fertility_process(script, workspace):
    estimates = re.findall(r"(\w+) = (\S+)", script("fit_fertility_process"))
    described = workspace.sweep("models", "poland").stdout
    assert len(estimates) == 3
    for name, value in estimates:
        default = re.search(rf"{name} = (\S+)", described)[1]
        assert float(value) == approx(float(default), rel=0.01)


def test_fit_netherlands(monkeypatch):
    """The whole search takes a minute. The defaults must be where it ends: at a least loss."""
    monkeypatch.syspath_prepend(ROOT / "analysis")
    import fit_netherlands as fit

    assert set(fit.ROWS.table) == {"table_4", "table_5", "table_6"}
    defaults = {each.name: each.default for each in FITTED_PARAMETERS}
    assert {each.name: each.tried for each in FITTED_PARAMETERS} == fit.BOUNDS
    target = pd.DataFrame(fit.target())

    def loss(**moved):
        gaps = fit.eight_policies(**defaults | moved)["changes"] - target.value
        return (target.weight * gaps**2).sum()

    least = loss()
    for name, value in defaults.items():
        assert min(loss(**{name: 0.95 * value}), loss(**{name: 1.05 * value})) > least, name
