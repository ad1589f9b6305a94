"""Fit twelve of the `netherlands` stand-in's guesses to Tables 4 to 6 of Graafland (1999).

The model of this calibration is `eight_policies`. A row's gap is measured against a tenth of the
root mean square of its quantity over the eight policies, combined with half its last printed digit.
That is a scale and no sampling error, so the estimates get no standard errors. No other table is
read. The estimates, to three digits, are the model's defaults.

    python analysis/fit_netherlands.py
"""

import tomllib
from pathlib import Path
from typing import Any

import pandas as pd

import sweep

ROOT = Path(__file__).parents[1]
POLICIES = tomllib.loads((ROOT / "jobs" / "netherlands-policies.toml").read_text())["scenarios"]
TABLES = ("table_4", "table_5", "table_6")
BOUNDS = {
    # Tastes
    "base_partner_participation": (0.3, 0.65),
    "partner_hours_response": (0.1, 2.0),
    "father_elasticity_ratio": (0.1, 1.2),
    # Wages
    "unskilled_wage": (25.0, 50.0),
    "high_skilled_wage": (55.0, 110.0),
    "log_wage_spread": (0.1, 0.6),
    "partner_wage_ratio": (0.4, 1.0),
    "human_capital_elasticity": (0.0, 0.3),
    # Public accounts and trade
    "baseline_unemployment": (0.03, 0.12),
    "baseline_public_consumption": (20_000.0, 100_000.0),
    "employer_levy": (0.0, 0.4),
    "export_elasticity": (1.2, 5.0),
}


def published_rows() -> pd.DataFrame:
    """The rows to fit. The model has no `black_labour`."""
    rows = pd.read_csv(ROOT / "engine" / "netherlands" / "published.csv", dtype=str)
    return rows[rows.table.isin(TABLES) & (rows.quantity != "black_labour")]


ROWS = published_rows()


def eight_policies(**guesses: float) -> dict[str, list[float]]:
    """What the model gives for each row."""
    solved = {
        name: sweep.solve("netherlands", **guesses, **policy) for name, policy in POLICIES.items()
    }
    cells = zip(ROWS.scenario, ROWS.quantity, strict=True)
    return {"changes": [solved[policy][f"{quantity}_change"] for policy, quantity in cells]}


def target() -> dict[str, list[float]]:
    values = ROWS.published.astype(float)
    rounding = 0.5 * 10.0 ** -ROWS.published.str.partition(".")[2].str.len()
    mean_square = (values**2).groupby(ROWS.quantity).transform("mean")
    weights = 1 / (0.1**2 * mean_square + rounding**2)
    return {"value": values.tolist(), "weight": weights.tolist()}


def job() -> dict[str, Any]:
    parameters = {name: {"low": low, "high": high} for name, (low, high) in BOUNDS.items()}
    calibration = {"starts": 4, "parameters": parameters, "targets": {"changes": target()}}
    return {"model": eight_policies, "calibrate": calibration}


def main() -> None:
    cube = sweep.run(job(), "netherlands-fit.zarr").load()
    for name, estimate in cube.estimate.to_series().items():
        print(f"{name} = {estimate:.3g}")
    print("loss from each start:", *(f"{loss:.1f}" for loss in cube.start_loss.values))


if __name__ == "__main__":
    main()
