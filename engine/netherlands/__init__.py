"""Rationed childcare, labour supply and subsidies in the Netherlands (Graafland 1999).

The care block and the wage equation are the paper's. It prints nothing else of the model it uses,
so the rest is a reduced stand-in. Equation numbers are the paper's.

Persons, labour years and full-time places are in thousands. Money is in thousands of 1999 guilders
over the mean wage index, since tax brackets and fees follow wages; totals are therefore millions.
"""
