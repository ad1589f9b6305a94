"""The built-in models and the numerics they share. Users reach them through `sweep`."""

# Each name is a subpackage whose `model` module defines `MODEL`, an `engine.description.Model`.
MODEL_NAMES = (
    "poland",
    "usa",
    "spain",
    "australia",
    "netherlands",
    "population",
)
