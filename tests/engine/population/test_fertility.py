from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from engine.description import Variants
from engine.errors import Infeasible
from engine.population import polish_figures
from engine.population.fertility import age_schedule
from engine.population.random_fertility import fit_process
from tests.engine.population.helpers import AGES, YEARS, files, solve, true_history, variants
from tests.workspace import ROOT

UN = pd.read_csv(ROOT / "jobs/data/poland-un-fertility.csv").pivot(
    index="year", columns="variant", values="tfr"
)
HISTORY = true_history(lambda year: 1.6)


def draws(count, **overrides):
    return np.array([solve(draw, **overrides)["fertility"] for draw in range(count)])


@pytest.mark.parametrize(("mean", "sd"), [(32, 5.3), (26, 6), (36, 3), (30.2, 1)])
def test_mothers_ages_have_their_mean_and_spread(mean, sd):
    schedule, age = age_schedule(mean, sd), AGES + 0.5
    assert schedule.sum() == pytest.approx(1)
    assert (schedule @ age, np.sqrt(schedule @ (age - mean) ** 2)) == pytest.approx(
        (mean, sd), 3e-3
    )


def test_the_built_in_fertility_is_the_ready_jobs_table():
    for name, series in polish_figures.FERTILITY.series.items():
        expected = UN[name].fillna(UN["estimate"]).dropna()
        assert dict(zip(series.years, series.values[:, 0], strict=True)) == expected.to_dict()


def test_draws_fall_within_the_files_intervals_as_often_as_it_says():
    paths = draws(3000)
    shares = {"lower95": 0.025, "lower80": 0.1, "median": 0.5, "upper80": 0.9, "upper95": 0.975}
    for year in (2025, 2050, 2100):
        for name, share in shares.items():
            error = np.sqrt(share * (1 - share) / len(paths))
            below = (paths[:, year - 2020] < UN.loc[year, name]).mean()
            assert below == pytest.approx(share, abs=3.5 * error)
    assert (paths[:, :4] == UN["estimate"].loc[2020:2023].to_numpy()).all()
    assert paths.min() == 0.5


def test_the_fit_recovers_the_process_behind_the_intervals():
    years = np.arange(2025, 2101, 5)
    sd = 0.1 * np.sqrt((1 - 0.95 ** (2 * (years - 2023))) / (1 - 0.95**2))
    bounds = {"lower 80 pi": 3 + norm.ppf(0.1) * sd, "upper 95 pi": 3 + norm.ppf(0.975) * sd}
    fertility = variants(years, **bounds, **{"median pi": 3.0})
    assert fit_process(fertility, 2023, 2150)[:2] == pytest.approx((0.95, 0.1), rel=0.005)
    gaps = draws(100, fertility_path=fertility)[:, 10:] - 3
    assert (gaps[:, 1:] - 0.95 * gaps[:, :-1]).std() == pytest.approx(0.1, rel=0.03)


def test_without_intervals_draws_wander_around_the_chosen_variant():
    given = files(HISTORY, variants([2020], median=1.6, high=3.0)) | {"fertility_variant": "high"}
    assert np.diff(draws(50, **given)[:, 3:]).std() == pytest.approx(0.057, rel=0.05)
    own = {"fertility_persistence": 0.0, "fertility_volatility": 0.2}
    paths = draws(50, **given, **own)[:, 4:]
    assert (paths.mean(), paths.std()) == pytest.approx((3.0, 0.2), abs=0.01)
    for still in ({"fertility_volatility": 0.0}, {"fertility_process": "variant"}):
        np.testing.assert_equal(solve(1, **given, **still), solve(**given))


def test_intervals_on_the_wrong_side_are_refused():
    with pytest.raises(Infeasible, match="'lower80' lies on the wrong side"):
        solve(0, fertility_path=variants([2050], median=1.5, lower80=1.9, upper80=1.1))


def test_each_draw_follows_its_own_trajectory():
    rates = np.array([[1.6, 1.0], [1.6, 1.6], [1.6, 2.5]])
    (median,) = variants([2025, 2050], trajectories=1.6).series.values()
    given = files(HISTORY, Variants({"trajectories": replace(median, trajectories=rates)}))
    expected = [np.interp(YEARS, [2025, 2050], each) for each in rates]
    np.testing.assert_allclose(draws(3, **given), expected)
    for draw in (None, 1):
        np.testing.assert_allclose(solve(draw, **given)["population"][:81], HISTORY.sum((1, 2)))
    with pytest.raises(Infeasible, match="only 3 trajectories"):
        solve(3, **given)
    with pytest.raises(Infeasible, match="belong to the random process"):
        solve(0, **given, fertility_volatility=0.1)


def test_variants_that_begin_late_share_the_past():
    given = files(HISTORY, variants([2024, 2025], median=1.6, low=1.1))
    assert solve(**given, fertility_variant="low")["fertility"][:5].tolist() == [1.6] * 4 + [1.1]
    own = solve(fertility_path=variants([2030], mine=2.1))["fertility"]
    assert own[:10].tolist() == solve()["fertility"][:10].tolist() and own[10] == 2.1
