"""Zhou (2025), "The Macroeconomic Consequences of Family Policies".

Couples and single women choose how many children to have and how much to invest in each. Their
choices set the age structure, the next generation's human capital, prices and taxes.
"""
