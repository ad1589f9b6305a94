"""The Spanish model's backward pass beside QuantEcon's.

Both get the same rewards and transitions, at the default parameters without taste shocks, and give
values and choices at every age. QuantEcon runs one `DiscreteDP` for each age in its sparse
state-action form. In the first row each side has its inputs ready. In the second each starts from
the parameters, so both compute the rewards, and QuantEcon builds its matrices. The third shows how
little of a reform, a 50% subsidy with the baseline cached, such a pass is.
"""

from benchmarks.harness import Comparison, best_in_turns, print_table
from engine.spain.economy import Economy, build_economy
from engine.spain.households import backward_pass
from engine.spain.model import MODEL
from tests.engine.spain.discrete_dp import build_programmes, solve_programmes

VALUES = MODEL.resolve({"taste_shock_scale": 0.0})
REFORM = MODEL.resolve({"childcare_subsidy": 0.5})
PEER = "QuantEcon DiscreteDP"


def _our_pass(economy: Economy) -> object:
    return backward_pass(
        economy.preferences, economy.payoffs, economy.pensions, economy.shocks.transition
    )


def _their_pass(economy: Economy) -> object:
    return solve_programmes(economy, build_programmes(economy))


def _compare(what, ours, peer_name, theirs, at_most=None) -> Comparison:
    our_time, their_time = best_in_turns(ours, theirs, turns=100)
    return Comparison(f"spain: {what}", 1e3 * our_time, peer_name, 1e3 * their_time, "ms", at_most)


def measure() -> list[Comparison]:
    economy = build_economy(VALUES)
    programmes = build_programmes(economy)
    return [
        _compare(
            "backward pass, inputs ready",
            lambda: _our_pass(economy),
            PEER,
            lambda: solve_programmes(economy, programmes),
            at_most=1 / 5,
        ),
        _compare(
            "backward pass, from the parameters",
            lambda: _our_pass(build_economy(VALUES)),
            PEER,
            lambda: _their_pass(build_economy(VALUES)),
            at_most=1 / 5,
        ),
        _compare(
            "backward pass, inputs ready",
            lambda: _our_pass(economy),
            "our whole reform",
            lambda: MODEL.solve(REFORM, None),
        ),
    ]


if __name__ == "__main__":
    print_table(measure())
