"""SLURM's commands: sbatch, squeue, scancel and sinfo. Nothing here passes through a shell."""

import contextlib
import os
import re
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from sweep.display import say
from sweep.errors import InputError, RunError

TIMEOUT_SECONDS = 120  # a busy controller is slow to answer
MAX_PAUSE_SECONDS = 120.0  # between tries

Answer = TypeVar("Answer")

_JOB_ID = re.compile(r"^(?:Submitted batch job )?(\d+)(?: on cluster \S+|;\S+)?\s*$", re.MULTILINE)
_PASSING_REFUSAL = re.compile(
    "(Max|Grp)Submit|temporarily|try again|timed out|Unable to contact|standby mode"
    "|Connection re|Zero Bytes|Communication .* failure",
    re.IGNORECASE,
)
# Reasons for which SLURM accepts a job and then keeps it waiting for ever.
_PERMANENT_REASON = re.compile(
    r"Partition(Config|TimeLimit|NodeLimit)|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
    r"|BadConstraints|(Assoc|QOS)Max\w+Per(Job|Node)(Limit)?"
)
_ENDED = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
]
# The variables that say where SLURM is. The other SLURM_ ones describe the job that we are in.
_SITE_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class SlurmError(RunError):
    """A command failed. The message holds SLURM's own words."""


class SlurmBusy(SlurmError):
    """The queue is full or the controller does not answer, which may pass."""

    @property
    def notice(self) -> str:
        return f"Waiting for SLURM, and trying again. {self}"


class QueuedJob(NamedTuple):
    id: str
    state: str
    reason: str
    name: str

    @property
    def is_pending(self) -> bool:
        return self.state == "PENDING"

    @property
    def waits_for(self) -> str:
        """SLURM's reason for keeping it pending, once it has one."""
        return self.reason if self.is_pending and self.reason != "None" else ""

    @property
    def has_ended(self) -> bool:
        """Whether it has left the queue."""
        return self.state in _ENDED

    @property
    def is_live(self) -> bool:
        """Whether it runs, or is yet to."""
        return not self.has_ended and self.state != "COMPLETING"

    @property
    def was_ended_by_others(self) -> bool:
        return self.state in ("CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL")

    @property
    def failed_to_launch(self) -> bool:
        """Whether SLURM holds it because a node failed to start it."""
        return bool(re.match("launch.failed", self.waits_for))

    @property
    def never_starts(self) -> str | None:
        """Why it can never start, if that is so."""
        if self.is_pending and _PERMANENT_REASON.fullmatch(self.reason):
            return (
                f"SLURM will never start the job {self.name}: its reason is {self.reason}. "
                "Check the profile's queue, account, walltime, cores and memory."
            )
        return None


@contextlib.contextmanager
def as_input_errors() -> Iterator[None]:
    """Before any work is done, what SLURM refuses is bad input."""
    try:
        yield
    except SlurmError as error:
        raise InputError(str(error)) from None


def retrying(ask: Callable[[], Answer]) -> Answer:
    """Wait out a full queue or a silent controller."""
    pause = 1.0
    while True:
        try:
            return ask()
        except SlurmBusy as busy:
            say(busy.notice)
            time.sleep(pause := min(2 * pause, MAX_PAUSE_SECONDS))


def sbatch(script: str) -> str:
    """Queue a script, and return its job's id."""
    overruling = _overruling_variables(script)
    environment = {
        name: value
        for name, value in os.environ.items()
        if name in _SITE_VARIABLES or not (name.startswith("SLURM_") or name in overruling)
    }
    return job_id_in(_call(["sbatch"], script, environment))


def job_id_in(output: str) -> str:
    """The id in sbatch's answer, which a site's banner may surround with other numbers."""
    matches = list(_JOB_ID.finditer(output))
    announced = [match for match in matches if match[0].startswith("Submitted")] or matches
    if not announced:
        raise SlurmError(f"sbatch gave no job id. It printed: {output.strip() or 'nothing'}")
    return announced[-1][1]


def squeue() -> list[QueuedJob]:
    """The user's jobs, with those that ended in the last few minutes."""
    options = ["--noheader", "--all", "--states=all", "--format=%i|%T|%r|%j"]
    lines = _call(["squeue", f"--user={os.getuid()}", *options]).splitlines()
    return [QueuedJob(*line.split("|", 3)) for line in lines if re.match(r"\d+(\|.*){3}", line)]


def why_never_starts(job_id: str, seconds: float = 2.0) -> str | None:
    """Why a new job can never start, if SLURM says so within a moment."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            job = next((job for job in squeue() if job.id == job_id), None)
        except SlurmBusy:
            return None
        if job is None or not job.is_pending or job.waits_for:
            return job.never_starts if job else None
        time.sleep(0.4)
    return None


def scancel(job_ids: Iterable[str]) -> None:
    if ids := list(job_ids):
        _call(["scancel", "--quiet", *ids])


def node_addresses(queue: str | None) -> list[str]:
    partition = [f"--partition={queue}"] if queue else []
    command = ["sinfo", "--noheader", "--Node", "--format=%o", *partition]
    return retrying(lambda: _call(command)).split()


def _overruling_variables(script: str) -> set[str]:
    """sbatch lets the environment overrule a script, and here the script must win."""
    directives = {"SBATCH_PARTITION": "-p", "SBATCH_ACCOUNT": "-A", "SBATCH_TIMELIMIT": "-t"}
    stated = {name for name, flag in directives.items() if f"\n#SBATCH {flag} " in script}
    return stated | {f"SBATCH_{name}" for name in ("JOB_NAME", "OUTPUT", "ERROR", "ARRAY_INX")}


def _call(command: list[str], text: str = "", environment: dict[str, str] | None = None) -> str:
    # A user's SQUEUE_PARTITION or SCANCEL_STATE would hide some of our jobs.
    filters = ("SQUEUE_", "SCANCEL_", "SINFO_")
    variables = {k: v for k, v in (environment or os.environ).items() if not k.startswith(filters)}
    try:
        result = subprocess.run(
            command,
            input=text,
            env=variables,
            capture_output=True,
            errors="surrogateescape",
            timeout=TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SlurmBusy(f"{command[0]} gave no answer in {TIMEOUT_SECONDS} s") from None
    except OSError as error:
        message = f"{command[0]} cannot be run: {error.strerror}. Is this a SLURM login node?"
        raise SlurmError(message) from None
    if result.returncode:
        words = (result.stderr.strip() or result.stdout.strip()) or f"status {result.returncode}"
        kind = SlurmBusy if _PASSING_REFUSAL.search(words) else SlurmError
        raise kind(f"{command[0]} refused:\n{words}")
    return result.stdout
