"""The ways in which a model declines to give a number."""


class NotConverged(Exception):
    """A solve missed its tolerance or found no equilibrium. The message says why."""


class Infeasible(ValueError):
    """Each value is valid, but together they describe no economy. The message says why."""


class Unavailable(Exception):
    """The model has no counterpart to a published number. The message says why."""
