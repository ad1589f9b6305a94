"""The closures: what may adjust to a policy. The first seven are the rows of tables 3 to 5."""

from typing import NamedTuple


class Closure(NamedTuple):
    permanent: bool  # children's value is solved again; otherwise only one cohort is treated
    prices_clear: bool
    fertility_chosen: bool  # otherwise each kind of parent keeps its baseline number of children
    long_run: bool  # fertility, human capital and welfare are averaged over the new parents
    tax: str | None = None  # the field of `PricesAndPolicy` that balances the budget


CLOSURES = {
    "one_time": Closure(False, False, False, False),
    "permanent": Closure(True, False, False, False),
    "prices": Closure(True, True, False, False),
    "fertility": Closure(True, True, True, False),
    "distribution": Closure(True, True, True, True),
    "labor_tax": Closure(True, True, True, True, "tax_level"),
    "consumption_tax": Closure(True, True, True, True, "consumption_tax"),
    "exogenous_fertility": Closure(True, True, False, True, "tax_level"),  # table 6
    "partial": Closure(True, False, True, False),  # section 4.1
}
