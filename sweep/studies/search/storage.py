"""A finished cell in the cube: its starts as points of `evaluations`, and a file for the rest.

_sweep/histories/<cell>-<attempt>     the answers, in the checkpoints' format
_sweep/histories/outcome-<cell>.npz   what belongs to the cell rather than to one start
_sweep/histories/outputs.json         the shapes and labels of the model's outputs
_sweep/failures/start-<point>.json    why a start's evaluations failed, by their numbers
"""

import contextlib
import io
import json
import zipfile
from pathlib import Path

import numpy as np

from sweep.cube import schema, shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.batch import Batch, Failure
from sweep.cube.blocks import Blocks
from sweep.cube.layout import unravel
from sweep.cube.schema import Labels, Status, Variable, Variables
from sweep.cube.store import Cube
from sweep.cube.study_state import BestPoint
from sweep.planning.points import Plan
from sweep.studies.search.cell import Outcome
from sweep.studies.search.definition import ENDING, Extras, Search
from sweep.studies.search.goals import Extremum, LeastSquares
from sweep.studies.search.history import Answer, History
from sweep.studies.search.start import FAILED, Ending, Start

MAX_BLOCK_BYTES = 2**25
SEQUEL = "sequel_"  # before the names of a sequel's arrays


def variables(search: Search) -> Variables:
    """What `evaluations` holds for each start."""
    along = Labels("evaluation", tuple(range(search.max_evaluations)))
    parameters = (distribution.parameter for distribution in search.box.distributions)
    pairs = (
        Labels("measured_output", tuple(each.name for each in search.elements)),
        Labels("searched_parameter", tuple(search.names)),
    )
    endings = ", ".join(f"{each.value} {each.name.lower().replace('_', ' ')}" for each in Ending)
    jacobian = Variable("jacobian", pairs, "derivatives at the result, for the best start")
    return (
        *(Variable(each.name, (along,), each.meaning, each.unit) for each in parameters),
        *(Variable(v.name, (along, *v.axes), v.long_name, v.units) for v, _ in _measured(search)),
        Variable("criterion", (along,), "what the search makes small"),
        Variable("evaluation_status", (along,), "as `status`; 0 marks a slot that was not needed"),
        Variable("best_evaluation", (), "the start's result; NaN if none kept the limits"),
        Variable("optimizer_converged", (), "1 if the start met a stopping rule"),
        Variable(ENDING, (), f"why the start ended: {endings}"),
        *([jacobian] if isinstance(search.goal, LeastSquares) else []),
    )


def block_points(search: Search) -> int:
    """A block is a whole cell, unless that is too large."""
    fits = search.starts * schema.point_bytes(variables(search)) <= MAX_BLOCK_BYTES
    return search.starts if fits else 1


def blocks_of(cube: Cube, search: Search, cell: int) -> range:
    first, last = cell * search.starts, (cell + 1) * search.starts - 1
    return range(cube.layout.block_of(first), cube.layout.block_of(last) + 1)


def write_cell(
    blocks: Blocks, search: Search, cell: int, outcome: Outcome, history: History
) -> None:
    """The blocks come last, since their `status` says that the cell is finished."""
    cube, found = blocks.cube, outcome.found
    _write_outcome(cube, search, cell, outcome)
    for block in blocks_of(cube, search, cell):
        span = cube.layout.span(block)
        batch = Batch.pending(np.array(span), cube.variables)
        for row, point in enumerate(span):
            number = point % search.starts
            start = found.starts[number]
            answers = [history.evaluations[each.tobytes()] for each in start.points]
            failures = {at: each.failure for at, each in enumerate(answers) if each.failure}
            _write_failures(cube.failures / f"start-{point}.json", failures)
            batch.seconds[row] = sum(each.seconds for each in answers)
            if len(failures) == len(answers):
                batch.fail(row, Status(answers[0].status), failures[0])
                continue
            values = _start_values(search, start, answers)
            if number == found.best and found.slopes is not None:
                values["jacobian"] = found.slopes / search.box.rates(start.point)
            batch.status[row] = Status.OK
            for name, columns in schema.columns(cube.variables).items():
                numbers = np.ravel(values.get(name, ()))
                batch.values[row, columns][: numbers.size] = numbers
        blocks.write(block, batch)


def best_point(plan: Plan, cell: int, history: History) -> BestPoint:
    """The best point that a cell has seen so far."""
    search, (violation, criterion) = history.search, history.best_score
    sizes, labels = plan.layout.sizes, {each.labels.name: each.labels for each in plan.factors}
    places = zip(sizes, unravel(cell * search.starts, list(sizes.values())), strict=True)
    where = (f"{name} = {labels[name].values[at]}" for name, at in places if name != "start")
    values = search.box.values(np.frombuffer(history.best_point)).tolist()
    name, sign = "loss", 1.0
    if isinstance(search.goal, Extremum):
        name, sign = search.outputs[0], search.goal.sign
    parameters = dict(zip(search.names, values, strict=True))
    return BestPoint(", ".join(where), name, sign * criterion, parameters, not violation)


def read_outcome(cube: Cube, cell: int) -> Extras | None:
    """None if the file is missing or damaged."""
    try:
        with np.load(io.BytesIO(shared_disk.read(_outcome_file(cube, cell)) or b"")) as arrays:
            return dict(arrays)
    except (ValueError, EOFError, zipfile.BadZipFile):
        return None


def first_failure(cube: Cube) -> Failure | None:
    for path in sorted(cube.failures.glob("start-*.json")):
        with contextlib.suppress(ValueError):
            return Failure(*next(iter(json.loads(path.read_bytes()).values())))
    return None


def _measured(search: Search) -> list[tuple[Variable, list[int]]]:
    """Each output, or the part of it that is measured, and where it lies among the elements."""
    described = {variable.name: variable for variable in search.variables}
    measured = []
    for name in search.outputs:
        own = {each.index: at for at, each in enumerate(search.elements) if each.output == name}
        columns = [own[index] for index in sorted(own)]
        variable = described.get(name, Variable(name))
        if len(columns) != variable.size:
            labels = Labels(f"{name}_element", tuple(search.elements[at].name for at in columns))
            variable = Variable(name, (labels,), variable.long_name, variable.units)
        measured.append((variable, columns))
    return measured


def _start_values(search: Search, start: Start, answers: list[Answer]) -> Extras:
    """A start's variables, as far as its evaluations go."""
    outputs, status = np.array(start.outputs), np.zeros(search.max_evaluations)
    status[: len(answers)] = [each.status for each in answers]
    criteria = [np.nan if score == FAILED else score.criterion for score in start.scores]
    return {
        **dict(zip(search.names, search.box.values(np.array(start.points)).T, strict=True)),
        **{variable.name: outputs[:, columns] for variable, columns in _measured(search)},
        "criterion": np.array(criteria),
        "evaluation_status": status,
        "best_evaluation": np.array(np.nan if start.score.violation else start.current),
        "optimizer_converged": np.array(start.ending != Ending.OUT_OF_EVALUATIONS),
        ENDING: np.array(start.ending),
    }


def _write_outcome(cube: Cube, search: Search, cell: int, outcome: Outcome) -> None:
    found = outcome.found
    arrays = {SEQUEL + name: values for name, values in outcome.extras.items()}
    if found.best is not None:
        start = found.starts[found.best]
        arrays |= {"best": np.array(found.best), "outputs": start.output}
        arrays |= {"is_cut_short": np.array(found.is_cut_short)}
        arrays |= {"elsewhere": np.array(found.elsewhere, int)}
        if found.slope_errors is not None:
            arrays["jacobian_error"] = found.slope_errors / search.box.rates(start.point)
    if outcome.draws is not None:
        arrays["draws"] = outcome.draws
    np.savez(content := io.BytesIO(), **arrays)  # type: ignore[arg-type]
    write_atomically(_outcome_file(cube, cell), content.getvalue())


def _write_failures(path: Path, failures: dict[int, Failure]) -> None:
    if failures:
        write_atomically(path, json.dumps(failures).encode())
    else:
        shared_disk.remove(path)


def _outcome_file(cube: Cube, cell: int) -> Path:
    return cube.histories / f"outcome-{cell}.npz"
