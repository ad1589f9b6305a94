"""What a unit of public money does to births and to work, in each model that has a policy.

Run `python analysis/across_countries.py`. Cubes go to the working folder, and results to
`figures/`. Each country's function compares an economy with a policy to one without it:

    cost    the change in family spending over gross labour earnings, in percentage points
    births  the change in completed fertility, in percent
    hours   the change in paid hours, in percent
"""

import json

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from common import COLOURS, destination, save, words
from matplotlib.patches import Patch

import sweep

WHOSE_HOURS = {
    "USA": "all adults",
    "Spain": "women",
    "Australia": "women",
    "Netherlands": "second earners",
}
CAVEATS = """
These are four different models, not one model of four countries. Do not rank countries by them.
- Hours are those of different people. The same hours are a larger percent of a smaller group's.
- Births are fixed in Australia and the Netherlands, so their cells are empty, not zero. Poland
  is absent: its model takes fertility as given and has no policy to put a cost on.
- Cost is all of a model's family spending once households have responded, with no taxes netted
  off. In the USA it includes schooling the extra children, and Australia's benefit is net of the
  childcare subsidy that it saves. In Spain it is a cohort's over its life, undiscounted.
- An income tax pays in the USA and Australia, public consumption in the Netherlands, and nobody
  in Spain. Wages respond in the USA and the Netherlands only.
- A ratio is an average over a reform of the size shown, and does not scale: the Dutch reforms cost
  a small fraction of a point.
- Each model reproduces its paper only in part (docs/models/). Paid leave raises US births far
  more here than in the paper.
"""


def labour_share(cube: xr.Dataset) -> float:
    """Earnings over output, with Cobb-Douglas firms."""
    return 1 - json.loads(cube.attrs["job"])["fixed"]["capital_share"]


def effects(levels: xr.Dataset, policies: dict[str, tuple[str, str]]) -> xr.Dataset:
    """Changes from levels. `policies` names the scenario with each policy, and the one without."""
    having, lacking = (
        levels.sel(scenario=list(scenarios)).assign_coords(scenario=list(policies))
        for scenarios in zip(*policies.values(), strict=True)
    )
    return (100 * (having / lacking - 1)).assign(cost=having.cost - lacking.cost)


def usa() -> xr.Dataset:
    cube = sweep.run("usa-policies").sel(closure="labor_tax", drop=True)
    return xr.Dataset(
        {
            "cost": cube.bonus_plus_education_share_of_output_change / labour_share(cube),
            "births": 100 * cube.fertility_change / (cube.fertility - cube.fertility_change),
            "hours": cube.hours_per_worker_change,
        }
    )


def spain() -> xr.Dataset:
    cube = sweep.run("spain-policies").sel(earnings_related_pension=False, drop=True)
    sizes = ["share_childless", "share_one_child", "share_two_children", "share_three_children"]
    shares = cube[sizes].to_dataarray("children").assign_coords(children=[0, 1, 2, 3])
    hours = xr.dot(cube.full_time + cube.part_time / 2, shares, dim=["age", "children"])
    levels = {"cost": cube.policy_cost, "births": cube.total_fertility_rate, "hours": hours}
    policies = {name: (name, "baseline") for name in ("baby_check", "subsidy_50", "subsidy_100")}
    return effects(xr.Dataset(levels), policies | {"free_preschool": ("baseline", "no_preschool")})


def australia() -> xr.Dataset:
    cube = sweep.run("australia-removals")
    levels = {
        "cost": cube.child_transfers_to_output / labour_share(cube),
        "hours": cube.hours_by_age.sum("age", skipna=False),  # over a woman's life
    }
    policies = {
        "family_tax_benefit": ("benchmark", "remove_ftb"),
        "child_care_subsidy": ("benchmark", "remove_ccs"),
        "both_transfers": ("benchmark", "remove_both"),
    }
    return effects(xr.Dataset(levels), policies)


def netherlands() -> xr.Dataset:
    cube = sweep.run("netherlands-policies").drop_sel(scenario="tax_cut")  # no family policy
    return xr.Dataset({"cost": cube.public_cost_share_change, "hours": cube.partner_hours_change})


def draw(table: pd.DataFrame) -> None:
    colours = dict(zip(WHOSE_HOURS, COLOURS, strict=True))
    figure, axes = plt.subplots(1, 2, figsize=(11, 6.5), sharey=True)
    names = [f"{country}: {words(policy)}" for country, policy in table.index]
    for axis, effect in zip(axes, ("births", "hours"), strict=True):
        ratios = table[f"{effect}_per_cost"]
        bars = axis.barh(names, ratios.fillna(0), color=table.index.map(lambda at: colours[at[0]]))
        labels = ["no estimate" if pd.isna(ratio) else f"{ratio:.1f}" for ratio in ratios]
        axis.bar_label(bars, labels, padding=3)
        axis.axvline(0, color="black", linewidth=0.6)
        axis.use_sticky_edges = False
        axis.margins(x=0.15, y=0.02)
        axis.set(title=effect.capitalize(), xlabel="percent, for 1% of earnings in public spending")
    axis.invert_yaxis()
    key = [Patch(color=colours[name], label=f"{name}: {who}") for name, who in WHOSE_HOURS.items()]
    figure.legend(handles=key, title="Whose hours", loc="outside lower center", ncols=len(key))
    figure.suptitle(
        "Births and work per unit of public cost\n"
        "Four different models, with different financing and sizes of reform: not a ranking"
    )
    save(figure, "across-countries")


def main() -> None:
    countries = {"USA": usa, "Spain": spain, "Australia": australia, "Netherlands": netherlands}
    frames = {country: measure().to_dataframe() for country, measure in countries.items()}
    table = pd.concat(frames, names=["country", "policy"])
    table["births_per_cost"] = table.births / table.cost
    table["hours_per_cost"] = table.hours / table.cost
    table["whose_hours"] = table.index.get_level_values("country").map(WHOSE_HOURS)
    print("cost: percentage points of gross earnings. births, hours: percent changes.\n")
    print(table.to_string(float_format="{:.3f}".format, na_rep=""), CAVEATS, sep="\n")
    table.to_csv(destination("across-countries.csv"))
    draw(table)


if __name__ == "__main__":
    main()
