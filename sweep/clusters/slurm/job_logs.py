"""Reading the end of a job's log."""

import contextlib
import os
import re
import textwrap
from pathlib import Path

TAIL_BYTES, TAIL_LINES = 8_000, 12

# What slurmstepd writes when it ends a job, and the state that stands for it. The first match wins.
_ENDINGS = {
    r"exceeded (job |step )?memory limit|oom.kill": "OUT_OF_MEMORY",
    "DUE TO TIME LIMIT": "TIMEOUT",
    "DUE TO (PREEMPTION|JOB REQUEUE)": "PREEMPTED",
    "DUE TO NODE FAILURE": "NODE_FAIL",
    r"CANCELLED AT": "CANCELLED",
}


def end_of(log: Path) -> str | None:
    """How SLURM ended the job, if its log says so.

    squeue soon forgets a job, and calls one that was killed for its memory failed or cancelled.
    """
    lines = tail(log)
    return next((end for sign, end in _ENDINGS.items() if re.search(sign, lines, re.I)), None)


def quoted_tail(log: Path) -> str:
    return f"The last lines of {log}:\n{textwrap.indent(tail(log) or '(none)', '    ')}"


def tail(log: Path) -> str:
    with contextlib.suppress(OSError), log.open("rb") as file:
        file.seek(max(os.fstat(file.fileno()).st_size - TAIL_BYTES, 0))
        return "\n".join(file.read().decode(errors="replace").strip().splitlines()[-TAIL_LINES:])
    return ""
