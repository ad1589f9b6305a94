import pytest

from engine.errors import NotConverged
from engine.usa.closures import CLOSURES
from engine.usa.economy import stated_policy
from engine.usa.equilibrium import start_from
from engine.usa.laffer import search_laffer_curve
from engine.usa.model import MODEL
from tests.engine.usa.economies import BONUS, EDUCATION, baseline, reform, solve


@pytest.mark.parametrize("policy", [BONUS, EDUCATION])
@pytest.mark.parametrize("closure", ["labor_tax", "consumption_tax"])
def test_the_ladder_finds_the_same_equilibrium_as_broyden(policy, closure):
    before, prices = baseline(), stated_policy(MODEL.resolve(policy))
    budget = before.budget_under(CLOSURES[closure])
    found = search_laffer_curve(before.environment, prices, start_from(before.state), budget)
    assert found.prices == pytest.approx(reform(closure, **policy).prices, abs=1e-6)


def test_no_labour_tax_pays_for_the_bonus_in_the_printed_economy():
    with pytest.raises(NotConverged, match=r"no equilibrium: no tax level .* leaves a deficit"):
        solve(**BONUS, calibration="printed")
