"""The targets of a calibration: their values, covariance and weights, and where each is found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from engine.description import Floats, Model
from sweep.cube.elements import element_name, labels_of
from sweep.cube.schema import Variables
from sweep.errors import InputError, unknown
from sweep.files import entries
from sweep.files.layout import folded
from sweep.studies.estimation import weighting
from sweep.studies.estimation.target_entries import Target, read_entries, unused_columns
from sweep.studies.estimation.target_labels import locate
from sweep.studies.search.goals import Element

TARGET_KEYS = ("targets", "covariance", "weighting")


@dataclass(frozen=True)
class Targets:
    """The loss is g'Wg, where g holds the gaps between the model's moments and these."""

    rows: Sequence[Target]
    stated_covariance: weighting.Covariance | None
    weights: Floats | None  # the diagonal of W, or None if W is the inverse of the covariance

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(row.output for row in self.rows))

    @cached_property
    def values(self) -> Floats:
        return np.array([row.value for row in self.rows])

    @property
    def covariance(self) -> Floats | None:
        return self.stated_covariance.matrix if self.stated_covariance else None

    @property
    def standard_errors(self) -> Floats | None:
        return None if self.covariance is None else np.sqrt(np.diag(self.covariance))

    @cached_property
    def weight_root(self) -> Floats:
        """R with R'R = W."""
        if self.weights is not None:
            return np.diag(np.sqrt(self.weights))
        assert self.covariance is not None
        return weighting.whitening(self.covariance)

    def residuals(self, moments: Floats) -> Floats:
        """R g along the last axis. Their squares add up to the loss."""
        gaps = moments - self.values
        if self.weights is not None:
            return np.sqrt(self.weights) * gaps
        return weighting.whiten(self.weight_root, gaps)

    @property
    def record(self) -> dict[str, Any]:
        """All that a result depends on, as JSON holds it."""
        errors, covariance = self.standard_errors, self.covariance
        record = {
            "names": [row.key for row in self.rows],
            "values": self.values.tolist(),
            "standard_errors": None if errors is None else errors.tolist(),
            "weights": None if self.weights is None else self.weights.tolist(),
        }
        if covariance is not None and np.count_nonzero(covariance) > len(covariance):
            record["covariance"] = covariance.tolist()
        if any(row.cells for row in self.rows):
            record["labels"] = [row.cells for row in self.rows]
        return record

    def elements(self, variables: Variables) -> list[Element]:
        """Each target's element among the model's outputs, which are unknown until one solve."""
        if not variables:
            return [Element(name, row.output, 0) for name, row in self._provisional_names()]
        by_name, found = {each.name: each for each in variables}, dict[str, Element]()
        for row in self.rows:
            variable = by_name.get(row.key) or by_name.get(row.output)
            if variable is None:
                raise unknown("output", row.output, by_name, row.where)
            index = locate(row, variable)
            name = element_name(variable, index)
            if name in found:
                raise InputError(f"{row.where}: {name} is listed twice")
            found[name] = Element(name, variable.name, index)
        self._check_covariance_order(list(found))
        return list(found.values())

    def notes(self, variables: Variables) -> list[str]:
        """Names a file's columns that turned out to label nothing."""
        axes = {folded(axis.name) for variable in variables for axis in variable.axes}
        columns = {
            name: None for row in self.rows for name in row.cells if folded(name) not in axes
        }
        return [f"{unused_columns('In the file of targets', columns)}."] if columns else []

    def _provisional_names(self) -> list[tuple[str, Target]]:
        return [(f"{row.key}[{row.position}]" if row.shape else row.key, row) for row in self.rows]

    def _check_covariance_order(self, names: list[str]) -> None:
        stated = self.stated_covariance
        if stated is None or stated.names == [row.key for row in self.rows]:
            return
        labels = [",".join(label for _, label in labels_of(name)) for name in names]
        if sorted(labels) == sorted(stated.names):  # such as the ages of one profile
            names = labels
        for place, name in enumerate(stated.names):
            if name in names and name != names[place]:
                raise InputError(
                    f"{stated.where} has {name} in row {place + 1}, where the targets have "
                    f"{names[place]}. Put both in one order."
                )


def read_targets(table: dict[str, Any], model: Model, folder: Path) -> Targets:
    """From the keys `TARGET_KEYS` of a `[calibrate]` table."""
    axis_names = {axis.name for output in model.outputs for axis in output.axes}
    rows = read_entries(entries.required(table, "targets", "[calibrate]"), folder, axis_names)
    covariance = weighting.read_covariance(table.get("covariance"), rows, folder)
    return Targets(
        rows, covariance, weighting.read_weights(table.get("weighting"), rows, covariance)
    )
