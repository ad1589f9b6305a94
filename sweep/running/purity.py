"""Solving one point of a new job twice, to tell a user whose model is no pure function.

The worker that first has a cheap enough ok point does it, while the others go on.
"""

import json
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.schema import Status
from sweep.errors import listing
from sweep.models import user_modules
from sweep.models.digests import Digester
from sweep.models.module_state import GENERATORS
from sweep.running import comparison
from sweep.running.configuration import PointRequest

if TYPE_CHECKING:
    from sweep.running.model_process import ModelProcess

# A check may take this long, or this share of the work that is left.
FREE_SECONDS, SHARE_OF_WORK = 3.0, 0.02
_ADVICE = (
    "Each worker has its own copy of a generator, so points may repeat each other's draws, and no "
    "run can be reproduced. Take random numbers from an argument `rng`, with [monte_carlo] for "
    "repeats."
)


class Impurity(NamedTuple):
    """What a second solve showed."""

    varying: tuple[str, ...] = ()  # outputs
    generators: tuple[str, ...] = ()  # global ones that it drew from

    @classmethod
    def recorded(cls, bookkeeping: Path) -> "Impurity":
        try:
            return cls(*map(tuple, json.loads(shared_disk.read(_file(bookkeeping)) or b"")))
        except ValueError:
            return cls()

    def record(self, bookkeeping: Path) -> None:
        write_atomically(_file(bookkeeping), json.dumps(self).encode())


def is_checked(bookkeeping: Path) -> bool:
    return shared_disk.exists(_file(bookkeeping))


def check(process: "ModelProcess", bookkeeping: Path, solves: int) -> Iterator[str]:
    """Solve the process's last point again if no worker has done so, and give the warnings.

    `solves` is roughly how many the whole job takes.
    """
    if process.last is None:
        return
    setting, first = process.last
    is_cheap = first.seconds[0] <= FREE_SECONDS or solves * SHARE_OF_WORK >= 1
    if first.status[0] != Status.OK or not is_cheap or not _claim(bookkeeping):
        return
    before = process.generator_states()
    request = PointRequest(np.arange(1), first.variables, [setting])
    (second,) = (batch for batch in process.solve(request) if len(batch))
    place = comparison.describe_setting(setting)
    if second.failures:
        yield f"the model solves {place} once, but not twice: {second.failures[0].message}"
        return
    after = process.generator_states()
    drawn = tuple(name for name, state in before.items() if after.get(name, state) != state)
    rows = (comparison.outputs_of(each.values[0], first.variables) for each in (first, second))
    found = comparison.differences(*rows)
    Impurity(tuple(found), drawn).record(bookkeeping)
    if drawn:
        yield f"the model draws from the global random generator {listing(drawn)}. {_ADVICE}"
    if found:
        pairs = (f"{name} ({one:.10g}, then {other:.10g})" for name, (one, other) in found.items())
        advice = (
            " A timing may. A result that does depends on the points solved before it, or is "
            "random without an argument `rng`."
        )
        yield f"solved twice at {place}, the model differs in {listing(pairs)}." + advice * (
            not drawn
        )


def generator_states(function: Any) -> dict[str, bytes]:
    """In a model process: a hash of each global generator's state, by name."""
    states: dict[str, Any] = {"`random`": random.getstate()}
    states["`numpy.random`"] = np.random.get_state()  # noqa: NPY002
    digester = Digester()
    digester.of(function)
    named = {label: value for label, value, _ in digester.variables()}
    for module_name, module in user_modules.imported().items():
        named |= {f"{module_name}.{name}": value for name, value in vars(module).items()}
    for name, value in named.items():
        if isinstance(value, GENERATORS):
            states[f"`{name}`"] = value
    if numba := sys.modules.get("numba._helperlib"):
        pointers = (numba.rnd_get_np_state_ptr(), numba.rnd_get_py_state_ptr())
        states["of numba"] = [numba.rnd_get_state(pointer) for pointer in pointers]
    return {name: Digester().of(state) for name, state in states.items()}


def _claim(bookkeeping: Path) -> bool:
    try:
        _file(bookkeeping).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _file(bookkeeping: Path) -> Path:
    return bookkeeping / "purity.json"
