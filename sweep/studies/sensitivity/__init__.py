"""`[sensitivity]`: which parameters drive each output."""

from sweep.studies.sensitivity.table import read

__all__ = ["read"]
