import numpy as np
import pandas as pd
import pytest

from analysis.fit_fertility_process import HIGHEST, LOWEST, UN_FIGURES, fit, process_bands, un_bands
from engine.errors import Infeasible
from engine.poland.fertility import (
    FertilityProcess,
    fertility_from_file,
    process_range,
    random_fertility,
)
from engine.poland.model import MODEL
from tests.engine.poland.helpers import MARGINS, POLAND, assert_same_outputs, series, solve

DEFAULT = FertilityProcess(*(MODEL.defaults[name] for name in FertilityProcess._fields))


def simulate(process, count):
    rng = np.random.default_rng(1)
    paths = [random_fertility(POLAND, process, 200, rng) for _ in range(count)]
    return pd.DataFrame(paths, columns=range(2014, 2215))


def test_simulated_bands_match_the_un_and_the_closed_form():
    un = un_bands()
    bands = simulate(DEFAULT, 10_000)[un.index].quantile([0.025, 0.1, 0.5, 0.9, 0.975]).T
    assert {2030, 2050, 2100} <= set(un.index)
    np.testing.assert_allclose(bands[[0.1, 0.9]], un[["lower80", "upper80"]], atol=0.1, rtol=0)
    np.testing.assert_allclose(bands, process_bands(un.index, *DEFAULT[1:]), atol=0.02, rtol=0)


def test_defaults_are_the_fit():
    assert process_range(POLAND) == pytest.approx((LOWEST, HIGHEST))
    for name, estimate in fit(un_bands()).items():
        assert MODEL.defaults[name] == pytest.approx(estimate, rel=0.002)


def test_wild_paths_stay_in_range_and_settle():
    paths = simulate(FertilityProcess(1.3, 1.7, 1.0, 50.0), 50)
    assert LOWEST - 1e-12 <= paths.min(axis=None) < paths.max(axis=None) <= HIGHEST + 1e-12
    np.testing.assert_allclose(paths.loc[:, 2150:], 1.7)


@pytest.mark.parametrize("margin", MARGINS)
@pytest.mark.parametrize("volatility", [DEFAULT.fertility_volatility, 5.0])
def test_random_paths_solve_and_are_the_same_on_both_margins(margin, volatility):
    process = DEFAULT._replace(fertility_volatility=volatility)
    for draw in range(25):
        result = solve(draw, fertility_process="random", margin=margin, **process._asdict())
        drawn = random_fertility(POLAND, process, 200, np.random.default_rng(draw))
        assert result["residual"] <= 1e-8
        np.testing.assert_allclose(result["fertility"], drawn)


def test_without_a_draw_the_process_has_no_shocks():
    calm = solve(3, fertility_process="random", fertility_volatility=0.0)
    assert_same_outputs(solve(fertility_process="random"), calm, 0.0)


def test_file_of_the_papers_path_gives_the_built_in_results():
    rates = 1.44 * (2.1 / 1.44) ** (np.arange(1, 47) / 46)
    from_file = solve(margin="extensive", fertility_path=series(range(2015, 2061), rates))
    assert_same_outputs(from_file, solve(margin="extensive", target_fertility=2.1), 1e-6)


@pytest.mark.parametrize(
    ("years", "rates", "expected"),
    [
        ([2024, 2030, 2034], [1.24, np.nan, 1.64], {2019: 1.34, 2029: 1.44, 2214: 1.64}),
        ([2012.5, 2017.5], [1.2, 1.7], {2014: 1.44, 2015: 1.45, 2018: 1.7}),
        ([1990, 2000], [2.0, 1.3], {2014: 1.44, 2015: 1.3}),
    ],
)
def test_gaps_in_a_file_are_filled(years, rates, expected):
    fertility = fertility_from_file(POLAND, series(years, rates), 200)
    assert {year: fertility[year - 2014] for year in expected} == pytest.approx(expected)


@pytest.mark.parametrize("margin", MARGINS)
def test_un_variants_solve_and_rank_by_population(margin):
    table, populations = pd.read_csv(UN_FIGURES), []
    for variant in ("low", "median", "high"):
        rows = table[table.variant.isin(["estimate", variant])]
        result = solve(margin=margin, fertility_path=series(rows.year, rows.tfr))
        np.testing.assert_allclose(result["fertility"][rows.year - 2014], rows.tfr)
        populations.append(result["population"][2100 - 2014])
    assert populations == sorted(populations)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"fertility_path": series([2030, 2031], [1.5, 2.5])}, "2.5 in 2031"),
        ({"fertility_path": series([2030, 2031], [1.5, 0]), "margin": "extensive"}, "0 in 2031"),
        ({"fertility_path": series([2030], [np.nan])}, "no figure"),
        ({"fertility_path": series([2030], [1.5]), "fertility_process": "random"}, "exclude"),
        ({"fertility_process": "random", "one_child_quantile": 0.5}, "one_child_quantile"),
        ({"fertility_process": "random", "long_run_fertility": 2.3}, "long_run_fertility"),
        ({"fertility_process": "random", "horizon": 120}, "at least 136"),
        ({"phase_in_years": 201}, "phase_in_years"),
    ],
)
def test_impossible_paths_name_their_cause(overrides, message):
    with pytest.raises(Infeasible, match=message):
        solve(**overrides)
