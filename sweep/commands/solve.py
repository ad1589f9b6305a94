"""`sweep solve`"""

import argparse
import contextlib
import json
import sys
import traceback
from typing import Any

import numpy as np

from engine.errors import Infeasible, NotConverged
from sweep.commands.main import NOT_ALL_OK, OK
from sweep.display import aligned, say
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.returns import BadReturn
from sweep.running.solving import solve_point
from sweep.specification.job import load_job


def main(arguments: argparse.Namespace) -> int:
    if arguments.draw is not None:
        entries.whole_number(arguments.draw, "--draw", least=0)
    seed = {"seed": arguments.seed} if arguments.seed else {}
    job = load_job({"model": arguments.model, **seed}, arguments.set, one_point=True)
    if job.plan.factors:
        raise InputError("`sweep solve` solves one point. To vary a parameter, use `sweep run`.")
    try:
        with contextlib.redirect_stdout(sys.stderr):
            variables, values = solve_point(job.model, job.plan.fixed, job.seed, arguments.draw)
    except NotConverged as error:
        say(f"not converged: {error}")
        return NOT_ALL_OK
    except (Infeasible, BadReturn) as error:
        say(f"{'infeasible' if isinstance(error, Infeasible) else 'failed'}: {error}")
        return NOT_ALL_OK
    except (Exception, SystemExit):  # the model's own fault, so its traceback is what helps
        traceback.print_exc()
        return NOT_ALL_OK
    if arguments.json:
        print(json.dumps({name: _without_nan(value) for name, value in values.items()}))
        return OK
    rows = [(v.name, values[v.name], v.units) for v in variables if not v.axes]
    print(aligned(["output", "value", "unit"], rows))
    if arrays := [variable.name for variable in variables if variable.axes]:
        print(f"\n--json also gives the arrays: {', '.join(arrays)}")
    return OK


def _without_nan(value: Any) -> Any:
    """JSON has no NaN, so a missing number is null."""
    return np.where(np.isfinite(value), value, np.array(None)).tolist()
