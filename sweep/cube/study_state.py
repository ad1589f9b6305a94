"""Whether a study has its result, and a search's best points so far."""

import json
from typing import Any, NamedTuple

import numpy as np

from sweep.cube import arrays, shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.schema import Status
from sweep.cube.store import Cube

MAX_NOTES = 10
NO_RESULT = "There is no result"  # begins a note that says why


class BestPoint(NamedTuple):
    cell: str  # its labels, or "" in a job of one cell
    criterion: str  # "loss", or the objective's name
    value: float
    parameters: dict[str, float]
    keeps_limits: bool

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters.items())
        cell = f" for {self.cell}" if self.cell else ""
        limits = "" if self.keeps_limits else ", which breaks a limit"
        return f"best {self.criterion} so far{cell}: {self.value:.6g} at {values}{limits}"


def save_best_points(cube: Cube, points: list[BestPoint]) -> None:
    """Those of the cells that were last at work, the latest first."""
    write_atomically(cube.bookkeeping / "best.json", json.dumps(points).encode())


class StudyState(NamedTuple):
    cells: int  # 0 until the study is concluded
    without_result: int
    notes: list[str]  # of the conclusion
    best_points: list[BestPoint]

    @classmethod
    def of(cls, cube: Cube) -> "StudyState":
        try:
            saved = json.loads(shared_disk.read(cube.bookkeeping / "best.json") or b"[]")
        except ValueError:
            saved = []
        best, attributes = [BestPoint(*entry) for entry in saved], cube.attributes
        if "study" not in attributes or not arrays.is_whole(cube.path / "status"):
            return cls(0, 0, [], best)
        status = np.asarray(arrays.open_array(cube.path / "status")[...])
        lacking = int(np.count_nonzero(status != Status.OK))
        return cls(status.size, lacking, json.loads(attributes["notes"]), best)

    @property
    def verdict(self) -> str:
        """What is lacking, or "" if every cell has its result."""
        if not self.cells:
            return "no result yet"
        if self.without_result == self.cells:
            return "no result"
        if self.without_result:
            return f"no result in {self.without_result:,} of {self.cells:,} cells"
        return ""

    @property
    def sentences(self) -> list[str]:
        """What is lacking and why, the best points so far, and how to go on."""
        if not self.verdict:
            return []
        lack = f"The study has {self.verdict}."
        if not self.cells:
            best = [f"The {point}." for point in self.best_points]
            return [f"{lack} Run the job again to go on, unless it is running.", *best]
        reasons = [note for note in self.notes if NO_RESULT in note]
        if not reasons:
            return [lack, *self.notes[:MAX_NOTES]]
        outside = [f"The {point}." for point in self.best_points if not point.keeps_limits]
        return [lack] * (self.cells > 1) + reasons[:MAX_NOTES] + outside

    def as_json(self) -> dict[str, Any]:
        best = [point._asdict() for point in self.best_points]
        return {"has_result": not self.verdict, "best": best}
