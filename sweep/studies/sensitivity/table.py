"""Reading a job's `[sensitivity]` table."""

import math
from typing import Any

import numpy as np

from sweep.errors import InputError, unknown
from sweep.files import entries
from sweep.models.distribution_entries import read_distributions
from sweep.models.distributions import Distribution, Normal, Numeric
from sweep.models.values import find_parameter, is_number
from sweep.planning.designs import refuse_too_many
from sweep.studies.sensitivity.chaos import Chaos
from sweep.studies.sensitivity.local import Local
from sweep.studies.sensitivity.method import Method
from sweep.studies.sensitivity.morris import Morris
from sweep.studies.sensitivity.sobol import Sobol
from sweep.studies.sensitivity.study import Sensitivity
from sweep.studies.study import Context

WHERE, PARAMETERS = "[sensitivity]", "[sensitivity.parameters]"
KEYS = ("method", "count", "step", "drop_failed", "groups", "parameters")
SAMPLING_METHODS: dict[str, type[Method]] = {"sobol": Sobol, "chaos": Chaos, "morris": Morris}


def read(entry: Any, context: Context) -> Sensitivity:
    if "correlation" in entries.as_table(entry, WHERE):
        raise InputError(
            f"{WHERE} takes no `correlation`: its measures need independent parameters. "
            "Only [sample] takes one."
        )
    table = entries.with_keys(entry, KEYS, WHERE)
    name = entries.choice(table.get("method", "sobol"), (*SAMPLING_METHODS, "local"), "method")
    if (unused := "count" if name == "local" else "step") in table:
        raise InputError(f"`{unused}` in {WHERE} means nothing to the method {name}")
    parameters = entries.required(table, "parameters", WHERE)
    if name == "local":
        method: Method = _read_local(table, context)
    else:
        kind = SAMPLING_METHODS[name]
        distributions = read_distributions(context.model, parameters, PARAMETERS)
        count = entries.required(table, "count", WHERE)
        count = entries.whole_number(count, f"{WHERE} count", kind.min_count)
        method = kind(distributions, _read_labels(table, distributions), count, context.seed)
        refuse_too_many(count * method.group_size, len(distributions))
    drop_failed = entries.switch(table.get("drop_failed", False), f"{WHERE} drop_failed")
    record = {"kind": "sensitivity", "method": name, "parameters": parameters}
    record |= {"groups": table["groups"]} if table.get("groups") else {}
    return Sensitivity(record, method, context.outputs, drop_failed)


def _read_labels(table: dict[str, Any], distributions: tuple[Distribution, ...]) -> tuple[str, ...]:
    """For each parameter, the name of its group, or else its own."""
    names = [distribution.name for distribution in distributions]
    groups: dict[str, str] = {}
    for group, members in entries.as_table(table.get("groups", {}), f"{WHERE} groups").items():
        where = f"the group {group!r} of {WHERE}"
        if not isinstance(members, list) or not members:
            raise InputError(f"{where} must be a list of parameters, not {members!r:.60}")
        if not group or (group in names and group not in members):
            raise InputError(f"{where} needs a name that no parameter outside it has")
        for member in members:
            if member not in names:
                raise unknown("parameter", member, names, where)
            if member in groups:
                raise InputError(f"{member} is listed twice in the groups of {WHERE}")
            groups[member] = group
    labels = tuple(groups.get(name, name) for name in names)
    if len(set(labels)) == 1 < len(labels):
        raise InputError(f"one group of {WHERE} holds every parameter, so nothing is compared")
    return labels


def _read_local(table: dict[str, Any], context: Context) -> Local:
    """Derivatives need no ranges, so a list of names will do."""
    parameters, model = table["parameters"], context.model
    if isinstance(parameters, list):
        values = model.resolve(context.fixed)
        for name in parameters:
            if not is_number(values.get(find_parameter(model, name, PARAMETERS).name)):
                raise InputError(f"{name} needs a number in [fixed] to take a derivative at")
        parameters = {name: {"mean": values[name], "sd": 1.0} for name in parameters}
    distributions = read_distributions(model, parameters, PARAMETERS)
    step = entries.positive(table.get("step", 1e-4), f"{WHERE} step")
    base, steps = [], []
    for each in distributions:
        if not isinstance(each, Numeric) or each.is_whole:
            kind = "a whole number" if isinstance(each, Numeric) else "a choice"
            raise InputError(f"{each.name} is {kind}, so it has no derivative")
        spread = each.sd if isinstance(each, Normal) else each.high - each.low
        base.append(_base_value(each, context))
        steps.append(step * (abs(base[-1]) or spread))
    labels = _read_labels(table, distributions)
    return Local(distributions, labels, len(base), context.seed, tuple(base), tuple(steps))


def _base_value(distribution: Numeric, context: Context) -> float:
    """The fixed value, or a normal's centre or the default if in range, or else the median."""
    value = context.model.resolve(context.fixed).get(distribution.name, "")
    if distribution.name in context.fixed:
        return entries.number(value, distribution.name)
    if isinstance(distribution, Normal):
        value = math.exp(distribution.mean) if distribution.scale == "log" else distribution.mean
    if is_number(value) and distribution.low <= value <= distribution.high:
        return float(value)
    return float(distribution.sample_at(np.array([0.5]))[0])
