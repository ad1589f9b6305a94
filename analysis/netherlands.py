"""Netherlands: the eight policies of Tables 4 to 6 in Graafland (1999).

Run `python analysis/netherlands.py`. Cubes go to the working folder, and results to `figures/`.
"""

import math

import pandas as pd
import xarray as xr
from common import compare, draw_comparison, save

import sweep

CARE = {
    "care_cost": "Parents' cost of a place\n(percent)",
    "subsidised_places": "Subsidised places\n(thousands)",
    "unsubsidised_places": "Unsubsidised places\n(thousands)",
    "black_places": "Black places\n(thousands)",
}
ECONOMY = {
    "labour_supply_hours": "Labour supply in hours\n(percent)",
    "private_employment": "Private employment\n(percent)",
    "wage_rate": "Wage cost\n(percent)",
    "public_consumption": "Public consumption\n(percent)",
}


def main() -> None:
    cube = sweep.run("netherlands-policies").load()

    def ours(row: pd.Series) -> xr.DataArray | float:
        if row.quantity == "black_labour":  # the model has no black economy but childcare
            return math.nan
        return cube[f"{row.quantity}_change"].sel(scenario=row.scenario)

    rows = compare("netherlands", ["table_4", "table_5", "table_6"], ours)
    title = "Netherlands: changes in the market for childcare (Table 4)"
    save(draw_comparison(rows, CARE, title), "netherlands-care")
    title = "Netherlands: changes in the economy (Table 6)"
    save(draw_comparison(rows, ECONOMY, title), "netherlands-economy")


if __name__ == "__main__":
    main()
