"""Batch jobs: dask-jobqueue's SLURM job, with every value quoted and every refusal raised."""

import asyncio
import re
import shlex
import signal
import sys
from dataclasses import asdict
from importlib import resources
from pathlib import Path

import dask

from sweep.clusters.slurm import commands, waiting
from sweep.clusters.slurm.profile import JobRequest, Profile
from sweep.clusters.slurm.state import Role, SlurmState
from sweep.errors import InputError

# Importing dask-jobqueue makes Ctrl-C exit with status 0, so the handler is put back.
_on_interrupt = signal.getsignal(signal.SIGINT)
from dask_jobqueue.slurm import SLURMJob  # noqa: E402

signal.signal(signal.SIGINT, _on_interrupt)

_NO_LOG = "--output=/dev/null --error=/dev/null"
# The profile alone decides, whatever dask's own configuration files say.
_NO_DEFAULTS = {
    f"jobqueue.slurm.{key}": None
    for key in [
        "queue",
        "account",
        "project",
        "job-cpu",
        "job-mem",
        "log-directory",
        "extra",
        "job-extra",
        "env-extra",
        "header-skip",
    ]
}


class BatchJob(SLURMJob):
    """A job of one cube. `command` is a module of ours and its arguments."""

    def __init__(
        self, profile: Profile, state: SlurmState, role: Role, command: list[str], *directives: str
    ) -> None:
        request = profile.worker if role == "worker" else profile.driver
        with dask.config.set(_NO_DEFAULTS):
            super().__init__(processes=1, **_quoted(request))
        logs = profile.log_directory or str(state.folder / "logs")
        if not logs.isprintable() or "\\" in logs:
            raise InputError(f"SLURM cannot write logs under {logs!r}: choose a plainer path")
        log = quote(f"{logs.replace('%', '%%')}/{role}-%j.log")
        # These come last, where they overrule the profile's: jobs and logs are found by name.
        name = quote(state.job_name(profile.job_name, role))
        own = [f"--job-name={name}", f"--output={log}", f"--error={log}", *directives]
        lines = [line for line in self.job_header.splitlines() if not line.startswith("#SBATCH -J")]
        self.job_header: str = "\n".join([*lines, *(f"#SBATCH {each}" for each in own)])
        self._script_template = resources.files("sweep.slurm").joinpath(f"{role}.sh").read_text()
        self._command_template = shlex.join(
            [request.python or sys.executable, "-P", "-m", *command]
        )

    @property
    def empty_script(self) -> str:
        """The same request, with nothing to run and no log."""
        return f"#!/bin/sh\n{self.job_header}\n#SBATCH {_NO_LOG}\n"

    def submit(self) -> str:
        asyncio.run(self.start())
        return self.job_id

    def check_with_slurm(self) -> None:
        """Have SLURM judge the request, by queueing it with nothing to run and taking it back.

        `sbatch --test-only` would pass a walltime over the limit, and fail a node that is down.
        """
        try:
            job_id = commands.retrying(lambda: commands.sbatch(self.empty_script), busy_seconds=0)
        except commands.SlurmBusy:
            return
        try:
            waiting.refuse_if_never_starts(job_id)
        finally:
            commands.retrying(lambda: commands.scancel([job_id]))

    async def _submit_job(self, script_filename: str) -> str:
        return commands.sbatch(Path(script_filename).read_text())

    def _job_id_from_submit_output(self, out: str) -> str:
        return out


def worker_job(profile: Profile, state: SlurmState, submitted: bool) -> BatchJob:
    """Under a submitted driver, workers stay on for its successor."""
    options = {
        "processes": profile.processes,
        "memory": profile.worker.memory // profile.processes,
        "interface": profile.interface,
        "local-directory": profile.local_directory,
        "death-timeout": profile.death_timeout,
    }
    words = [f"--{name}={value}" for name, value in options.items() if value is not None]
    words += ["--await-successor"] if submitted else []
    command = ["sweep.clusters.slurm.node", str(state.folder), *words]
    return BatchJob(profile, state, "worker", command, "--open-mode=append")


def driver_job(profile: Profile, state: SlurmState) -> BatchJob:
    """Drivers of one cube share a name, so as singletons each starts when the last has ended.

    One that SLURM put back in the queue would keep its successor waiting.
    """
    command = ["sweep.commands.resubmission", str(state.folder)]
    directives = ("--open-mode=append", "--dependency=singleton", "--no-requeue")
    return BatchJob(profile, state, "driver", command, *directives)


def without_submitting(profile: Profile, run_command: str) -> str:
    """How to run a job at a site whose compute nodes cannot submit jobs."""
    request = profile.worker
    options = {
        "partition": request.queue,
        "account": request.account,
        "time": request.walltime,
        "ntasks": profile.jobs,
        "cpus-per-task": request.cores,
        "mem-per-cpu": f"{request.memory // request.cores // 1024**2}M",
    }
    words = [f"--{name}={value}" for name, value in options.items() if value]
    return (
        "`sweep submit` needs that. Run the job in one allocation instead, and again until it is "
        f"finished:\n  {shlex.join(['sbatch', *words, '--wrap', run_command])}\n"
        "Or keep the driver on this host, with `sweep run --cluster`."
    )


def quote(value: str) -> str:
    """One word of an #SBATCH line, which sbatch splits by rules of its own."""
    if re.fullmatch(r"[\w%+,./:@-]+", value):
        return value
    return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _quoted(request: JobRequest) -> dict[str, object]:
    options = asdict(request)
    words = {key: quote(options[key]) for key in ("queue", "account", "job_mem") if options[key]}
    return options | words
