"""A job's search, as the runner sees it: what to measure, and one procedure for each cell."""

import json
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.cube import schema, shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.schema import Variable, Variables
from sweep.models.packing import without_contents
from sweep.planning.points import Plan, Setting
from sweep.studies.box import Box
from sweep.studies.search.goals import Element, Extremum, LeastSquares, scalar_elements
from sweep.studies.search.multistart import Found, Multistart
from sweep.studies.search.protocol import Procedure

if TYPE_CHECKING:
    from sweep.cube.store import Cube

Extras = dict[str, NDArray[Any]]
ENDING = "optimizer_ending"  # a variable of `evaluations`
USUAL_EVALUATIONS = 7  # of one start, for each parameter and one more; it is only for forecasts


class Sequel(Protocol):
    """A further stage in each cell, after the search. `max_evaluations` does not limit it."""

    @property
    def batch_size(self) -> int:
        """The most points that it asks for at once."""

    @property
    def solves(self) -> int:
        """Roughly how many points it asks for in all."""

    def run(self, best: Floats | None, rng: np.random.Generator) -> Procedure[Extras]:
        """`best` is the search's result in the unit cube, if it has one."""


@dataclass(frozen=True)
class Search:
    box: Box
    goal: LeastSquares | Extremum
    outputs: tuple[str, ...]  # of the model: those of the goal, and then any that the job names
    seed: int
    draws: int
    starts: int
    max_evaluations: int
    guess: tuple[float, ...] | None = None  # the parameters' `start`, or NaN, in the unit cube
    sequel: Sequel | None = None
    variables: Variables = ()  # of `outputs`, once they are known
    elements: tuple[Element, ...] = ()  # the numbers that each evaluation keeps

    @property
    def names(self) -> list[str]:
        return self.box.names

    @property
    def solves_each(self) -> int:
        """For one evaluation."""
        return max(self.draws, 1)

    @property
    def widest_batch(self) -> int:
        """The most solves that one cell asks for at once, as a rule."""
        points = max(self.starts * self.multistart.screened, 4 * len(self.names), 14)
        return self.solves_each * max(points, self.sequel.batch_size if self.sequel else 0)

    @property
    def usual_solves(self) -> int:
        """Of one cell."""
        each = min(USUAL_EVALUATIONS * (len(self.names) + 1), self.max_evaluations)
        further = self.sequel.solves if self.sequel else 0
        return self.solves_each * ((self.starts + 1) * each + further)

    @cached_property
    def columns(self) -> list[int]:
        """Where the elements lie in a point's flat row of numbers."""
        columns = schema.columns(self.variables)
        return [columns[each.output].start + each.index for each in self.elements]

    @cached_property
    def multistart(self) -> Multistart:
        is_fit = isinstance(self.goal, LeastSquares)
        step = self.goal.step if isinstance(self.goal, LeastSquares) else None
        widths = partial(self.box.steps, relative_step=step) if step else None
        sizes = (len(self.names), self.starts, self.max_evaluations)
        return Multistart(self.goal, *sizes, self.seed, self.guess, is_fit, widths)

    def located(self, variables: Variables) -> "Search":
        """This search for a model whose outputs are `variables`, or () if no point solves."""
        goal, needed = self.goal.located(variables)
        taken = {*goal.outputs, *(each.output for each in needed)}
        elements = (
            *needed,
            *scalar_elements([n for n in self.outputs if n not in taken], variables),
        )
        outputs = tuple(dict.fromkeys(each.output for each in elements))
        return replace(self, goal=goal, outputs=outputs, variables=variables, elements=elements)

    def located_in(self, cube: "Cube") -> "Search":
        """This search with the outputs that were found when it ran in `cube`."""
        if (variables := self.model_variables(cube)) is None:
            variables = tuple(map(Variable, self.outputs)) if is_first_release(cube) else ()
        return self.located(variables)

    def model_variables(self, cube: "Cube") -> Variables | None:
        """The shapes and labels of `outputs`, if they are declared or `cube` has them."""
        try:
            saved = shared_disk.read(_outputs_file(cube)) or b""
            return self.variables or schema.from_json(json.loads(saved))
        except ValueError:
            return None

    def save_variables(self, cube: "Cube") -> None:
        write_atomically(_outputs_file(cube), json.dumps(schema.to_json(self.variables)).encode())

    def procedure(self) -> Procedure[tuple[Found, Extras]]:
        found = yield from self.multistart.run()
        if self.sequel is None:
            return found, {}
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(2, 0)))
        return found, (yield from self.sequel.run(found.point, rng))

    def settings(self, plan: Plan, cell: int, points: Floats, draws: list[int]) -> list[Setting]:
        """One for each point and its draw. Every point of a search uses the same draws."""
        names, shared = self.names, without_contents(plan.setting(cell * self.starts)[0])
        return [
            (shared | dict(zip(names, values, strict=True)), draw if self.draws else None)
            for values, draw in zip(self.box.values(points).tolist(), draws, strict=True)
        ]


def is_first_release(cube: "Cube") -> bool:
    """Whether release 0.1.0 laid out the cube. It kept no answers once a start had ended."""
    return bool(cube.variables) and all(variable.name != ENDING for variable in cube.variables)


def _outputs_file(cube: "Cube") -> Path:
    return cube.histories / "outputs.json"


def with_limits_raised(held: dict[str, Any], wanted: dict[str, Any]) -> dict[str, Any]:
    """A cube's job record, with those changes of `wanted` that its search can go on with."""
    theirs, ours = held["study"], wanted["study"]
    if not all(study and "max_evaluations" in study for study in (theirs, ours)):
        return held
    study = {key: value for key, value in theirs.items() if key != "posterior"}
    study |= {key: value for key, value in ours.items() if key == "posterior"}
    study["max_evaluations"] = max(theirs["max_evaluations"], ours["max_evaluations"])
    if "step" in ours and ours["step"] is None:  # release 0.1.0 recorded a default
        study["step"] = None
    starts = max(held["dimensions"]["start"], wanted["dimensions"]["start"])
    return held | {"study": study, "dimensions": held["dimensions"] | {"start": starts}}
