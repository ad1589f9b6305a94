from engine.baselines import Baselines
from engine.description import Parameter


def test_points_that_differ_in_policy_alone_share_one_no_reform_baseline():
    parameters = [Parameter("a", 1.0), Parameter("b", 1.0), Parameter("bonus", 0.0, policy=True)]
    baselines = Baselines(parameters, dict, size=2)
    first = baselines.of({"a": 2.0, "b": 1.0, "bonus": 5.0})
    assert first == {"a": 2.0, "b": 1.0, "bonus": 0.0} and baselines.is_unreformed(first)
    assert baselines.of(first | {"bonus": 9.0}) is first
    assert baselines.of(first | {"a": 3.0})["a"] == 3.0
