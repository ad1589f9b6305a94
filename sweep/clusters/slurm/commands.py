"""SLURM's commands: sbatch, squeue, scancel and sinfo. Nothing here passes through a shell."""

import contextlib
import os
import re
import shlex
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from sweep import clock
from sweep.clusters.restarts import MAX_PAUSE_SECONDS
from sweep.clusters.slurm import directives
from sweep.display import say
from sweep.errors import InputError, RunError
from sweep.logs import debug

TIMEOUT_SECONDS = 120  # a busy controller is slow to answer
BUSY_SECONDS = 600.0  # for which a command that you type waits for a busy SLURM
REFUSED_SECONDS = 2.0  # and for which it tries again after any other failure

Answer = TypeVar("Answer")

_JOB_ID = re.compile(r"^(?:Submitted batch job )?(\d+)(?:(?: on cluster |;)(\S+))?\s*$", re.M)
_FULL_QUEUE = re.compile("(Max|Grp)Submit", re.IGNORECASE)
_NO_ANSWER = re.compile(
    "temporarily|try again|timed out|Unable to contact|standby mode"
    "|Connection re|Zero Bytes|Communication .* failure",
    re.IGNORECASE,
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
ENDED_BY_OTHERS = ("CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL")


class SlurmError(RunError):
    """A command failed. The message holds SLURM's own words."""

    @property
    def notice(self) -> str:
        return f"Waiting for SLURM, and trying again. {self}"


class SlurmMissing(SlurmError):
    """This host does not have the command."""


class SlurmBusy(SlurmError):
    """A failure that is known to pass, such as a controller that does not answer."""


class QueueFull(SlurmBusy):
    """The user may queue no more jobs just now."""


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
        return self.state in ENDED_BY_OTHERS

    @property
    def failed_to_launch(self) -> bool:
        """Whether SLURM holds it because a node failed to start it."""
        return bool(re.match("launch.failed|JobHoldMaxRequeue", self.waits_for))


@contextlib.contextmanager
def as_input_errors() -> Iterator[None]:
    """Before any work is done, what SLURM refuses is bad input."""
    try:
        yield
    except SlurmMissing as error:
        raise InputError(f"{error}. Is this a SLURM login node?") from None
    except SlurmError as error:
        raise InputError(str(error)) from None


def retrying(ask: Callable[[], Answer], busy_seconds: float | None = None) -> Answer:
    """Wait out a full queue or a silent controller, and give any other failure a second chance."""
    began, pause = clock.running_time(), 0.25
    while True:
        try:
            return ask()
        except SlurmMissing:
            raise
        except SlurmBusy as busy:
            limit = BUSY_SECONDS if busy_seconds is None else busy_seconds
            if clock.running_time() - began >= limit:
                raise
            say(busy.notice)
        except SlurmError:
            if clock.running_time() - began + pause >= REFUSED_SECONDS:
                raise
        time.sleep(pause := min(2 * pause, MAX_PAUSE_SECONDS))


def sbatch(script: str) -> str:
    """Queue a script, and return its job's id."""
    answer = _job_in(_call(["sbatch"], script, _environment_for(script)))
    job_id, cluster = answer[1], answer[2]
    if cluster and not _is_listed(job_id):
        _call(["scancel", "--quiet", f"--clusters={cluster}", job_id])
        raise SlurmError(
            f"sbatch sent the job to the cluster {cluster}, where squeue does not look. Log in to "
            f"that cluster, or export SLURM_CLUSTERS={cluster}."
        )
    return job_id


def rehearse_sbatch(script: str) -> None:
    """Raise what sbatch would raise on this host, and queue nothing."""
    _call(["sbatch", "--test-only"], script, _environment_for(script))


def squeue() -> list[QueuedJob]:
    """The user's jobs, with those that ended in the last few minutes."""
    options = ["--noheader", "--all", "--states=all", "--format=%i|%T|%r|%j"]
    lines = _call(["squeue", f"--user={os.getuid()}", *options]).splitlines()
    return [QueuedJob(*line.split("|", 3)) for line in lines if re.match(r"\d+(\|.*){3}", line)]


def request_of(job_id: str) -> tuple[list[str], str]:
    """The partitions that a pending job may start in, and its walltime."""
    words = _call(["squeue", "--noheader", f"--jobs={job_id}", "--format=%P %l"]).split()
    return (words[-2].split(","), words[-1]) if len(words) >= 2 else ([], "")


def time_limits(partitions: list[str]) -> list[str]:
    options = ["--noheader", f"--partition={','.join(partitions)}", "--format=%l"]
    return _call(["sinfo", *options]).split()


def scancel(job_ids: Iterable[str]) -> None:
    if ids := list(job_ids):
        _call(["scancel", "--quiet", *ids])


def node_addresses(queue: str | None) -> list[str]:
    partition = [f"--partition={queue}"] if queue else []
    return _call(["sinfo", "--noheader", "--Node", "--format=%o", *partition]).split()


def _environment_for(script: str) -> dict[str, str]:
    return {
        name: value
        for name, value in os.environ.items()
        if name in _SITE_VARIABLES
        or not (name.startswith("SLURM_") or directives.would_overrule(name, script))
    }


def _job_in(output: str) -> re.Match[str]:
    """The id and the cluster in sbatch's answer, which a banner may surround with other numbers."""
    matches = list(_JOB_ID.finditer(output))
    announced = [match for match in matches if match[0].startswith("Submitted")] or matches
    if not announced:
        raise SlurmError(f"sbatch gave no job id. It printed: {output.strip() or 'nothing'}")
    return announced[-1]


def _is_listed(job_id: str) -> bool:
    try:
        return any(job.id == job_id for job in squeue())
    except SlurmError:
        return True


def _call(command: list[str], text: str = "", environment: dict[str, str] | None = None) -> str:
    # A user's SQUEUE_PARTITION or SCANCEL_STATE would hide some of our jobs.
    filters = ("SQUEUE_", "SCANCEL_", "SINFO_")
    variables = {k: v for k, v in (environment or os.environ).items() if not k.startswith(filters)}
    debug(f"$ {shlex.join(command)}")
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
        kind = SlurmMissing if isinstance(error, FileNotFoundError) else SlurmError
        host = os.uname().nodename
        raise kind(f"{command[0]} cannot be run on {host}: {error.strerror}") from None
    if result.returncode:
        words = (result.stderr.strip() or result.stdout.strip()) or f"status {result.returncode}"
        debug(words)
        busy = SlurmBusy if _NO_ANSWER.search(words) else SlurmError
        raise (QueueFull if _FULL_QUEUE.search(words) else busy)(f"{command[0]} refused:\n{words}")
    return result.stdout
