"""The government's budget, bequests and the pension's level: the three equilibrium conditions."""

from typing import NamedTuple

import numpy as np

from engine.australia import firms
from engine.australia.budget import Fiscal
from engine.australia.demography import TYPE_TRANSITIONS
from engine.australia.population import Population
from engine.australia.timeline import WORKING_AGES
from engine.description import Values

PURCHASES_TO_OUTPUT, DEBT_TO_OUTPUT = 0.14, 0.20  # under the default policy


class Accounts(NamedTuple):
    """Aggregates for each living household (equations 30 to 39)."""

    working_age: float  # N_w, the share of households below the pension age
    earnings: float  # E
    output: float  # Y
    consumption: float  # C, net of tax and without child care
    consumption_tax: float
    company_tax: float
    child_transfers: float
    pensions: float
    estates: float  # left by households that die out, with interest


def national_accounts(values: Values, population: Population) -> Accounts:
    earnings = population.total("his_earnings") + population.total("her_earnings")
    output = firms.output(values, earnings)
    spending = population.total("cash") - population.total("saving")
    consumption = spending / (1 + values["consumption_tax"])
    dying_out = 1 - TYPE_TRANSITIONS.sum(axis=2)
    left = float(np.sum(dying_out * population.totals["saving"]))
    return Accounts(
        working_age=float(population.by_age("households")[:WORKING_AGES].sum()),
        earnings=earnings,
        output=output,
        consumption=consumption,
        consumption_tax=values["consumption_tax"] * consumption,
        company_tax=values["company_tax"] * (output - earnings),
        child_transfers=population.total("ftb") + population.total("ccs"),
        pensions=population.total("pension"),
        estates=left * (1 + values["interest_rate"]) / (1 + firms.output_growth(values)),
    )


def implied_fiscal(values: Values, accounts: Accounts, baseline_output: float) -> Fiscal:
    """The tax rate (equation 28), bequest (45) and maximum pension that these accounts call for.

    Purchases and debt are shares of the baseline's output, so a reform leaves their levels alone.
    """
    debt_service = (values["interest_rate"] - firms.output_growth(values)) * DEBT_TO_OUTPUT
    commitments = (PURCHASES_TO_OUTPUT + debt_service) * baseline_output
    outlays = commitments + accounts.child_transfers + accounts.pensions
    return Fiscal(
        income_tax=(outlays - accounts.consumption_tax - accounts.company_tax) / accounts.earnings,
        bequest=accounts.estates / accounts.working_age,
        maximum_pension=values["pension_share"] * accounts.earnings / accounts.working_age,
    )
