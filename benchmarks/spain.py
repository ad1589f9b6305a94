"""The Spanish model's backward pass beside QuantEcon's, and whole solves beside their guides.

Both backward passes get the same rewards and transitions, at the default parameters without taste
shocks, and give values and choices at every age. QuantEcon runs one `DiscreteDP` for each age in
its sparse state-action form. It is timed with its matrices ready and with building them; the last
of these rows also charges our side, and ours alone, for the rewards. A reform is a 50% subsidy with
the baseline cached. Each figure is the best of several runs.
"""

from benchmarks.harness import Comparison, best_seconds, print_table
from engine.spain.economy import build_economy
from engine.spain.households import backward_pass
from engine.spain.model import MODEL
from tests.engine.spain.discrete_dp import build_programmes, solve_programmes


def _milliseconds(action) -> float:
    """The best of about a second's runs."""
    repeats = max(10, round(1 / best_seconds(action, repeats=1)))
    return 1e3 * best_seconds(action, repeats)


def _backward_passes() -> list[Comparison]:
    values = MODEL.resolve({"taste_shock_scale": 0.0})
    economy = build_economy(values)
    programmes = build_programmes(economy)

    def our_pass(given):
        return backward_pass(
            given.preferences, given.payoffs, given.pensions, given.shocks.transition
        )

    ours = _milliseconds(lambda: our_pass(economy))
    with_rewards = _milliseconds(lambda: our_pass(build_economy(values)))
    ready = _milliseconds(lambda: solve_programmes(economy, programmes))
    building = _milliseconds(lambda: solve_programmes(economy, build_programmes(economy)))
    what, peer = "spain: backward pass", "QuantEcon DiscreteDP"
    return [
        Comparison(what, ours, f"{peer}, matrices ready", ready, "ms", at_most=1 / 5),
        Comparison(what, ours, f"{peer}, building them", building, "ms", at_most=1 / 5),
        Comparison(f"{what} and rewards", with_rewards, f"{peer}, building them", building, "ms"),
    ]


def _reform(what: str, guide: float, **overrides) -> Comparison:
    values = MODEL.resolve({"childcare_subsidy": 0.5, **overrides})
    return Comparison(what, _milliseconds(lambda: MODEL.solve(values, None)), "guide", guide, "ms")


def measure() -> list[Comparison]:
    return [
        *_backward_passes(),
        _reform("spain: one reform", 2),
        _reform("spain: one reform, earnings-related pensions", 20, earnings_related_pension=True),
    ]


if __name__ == "__main__":
    print_table(measure())
