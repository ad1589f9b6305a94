"""Sensitivity analysis, calibration and optimisation, as jobs on the one runner."""
