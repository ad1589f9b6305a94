import numpy as np
import pytest

from engine.errors import Infeasible
from engine.poland.families import CHILDREN, final_shares, initial_families
from tests.engine.poland.helpers import MARGINS, POLAND


@pytest.mark.parametrize("margin", MARGINS)
@pytest.mark.parametrize("quantile", [None, 0.0, 0.37, 1.0])
def test_shares_give_the_target_and_keep_what_the_margin_fixes(margin, quantile):
    for target in np.linspace(0.65, 2.2, 32):
        shares = final_shares(POLAND, margin, target, quantile)
        assert shares.min() >= 0
        assert (shares.sum(), shares @ CHILDREN) == pytest.approx((1, target))
        if margin == "intensive":
            assert shares[0] == pytest.approx(0.35)
        else:
            assert shares[3] == pytest.approx(shares[2] * 0.20 / 0.29)


@pytest.mark.parametrize(
    ("margin", "target", "limits"),
    [
        ("intensive", 1.5, (0, 0.31)),
        ("intensive", 2.1, (0, 0.07)),
        ("extensive", 1.5, (0.1228, 0.6899)),
        ("extensive", 2.1, (0, 0.3177)),
    ],
)
def test_quantiles_span_the_feasible_one_child_shares(margin, target, limits):
    ends = [final_shares(POLAND, margin, target, quantile)[1] for quantile in (0.0, 1.0)]
    assert ends == pytest.approx(limits, abs=1e-4)


@pytest.mark.parametrize("margin", MARGINS)
def test_central_rule_leaves_the_initial_fertility_alone(margin):
    assert final_shares(POLAND, margin, 1.44, None) == pytest.approx(POLAND)


@pytest.mark.parametrize("margin", MARGINS)
@pytest.mark.parametrize(("target", "quantile"), [(2.3, None), (2.7, 0.5), (0.6, 0.5)])
def test_unreachable_target_is_infeasible(margin, target, quantile):
    with pytest.raises(Infeasible, match=f"{margin} margin.* not {target}"):
        final_shares(POLAND, margin, target, quantile)


def test_initial_fertility_scales_all_parents_alike():
    assert initial_families(POLAND, 1.2)[1:] == pytest.approx(np.array(POLAND[1:]) * 1.2 / 1.44)


@pytest.mark.parametrize("shares", [(0.35, 0.16, 0.28, 0.2), (0.5, 0.25, 0.0, 0.25)])
def test_bad_family_shares_are_named(shares):
    with pytest.raises(Infeasible, match="family_shares"):
        initial_families(shares, 1.44)
