"""Childcare subsidies, births, women's work and pensions (Cruces and Rodríguez-Román 2021)."""
