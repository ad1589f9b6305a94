"""A cluster profile: dask-jobqueue's option names, `jobs`, and a `[driver]` table."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from dask.utils import parse_bytes

from sweep.clusters.slurm import directives
from sweep.errors import InputError
from sweep.files import entries
from sweep.files.toml import read_toml

ProfileLike = str | os.PathLike[str] | Mapping[str, Any]

MAX_JOBS, MAX_CORES = 10_000, 4_096
MIN_MEMORY_EACH = 100_000_000
DRIVER_MEMORY = 2 * 1024**3

_WALLTIME = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?")
_SIZE_DIRECTIVE = re.compile(r"--(exclusive|gres|gpus|mem\b|mincpus|cpus-per|ntasks|nodes)|-[cnNG]")
_INSTEAD = {
    "project": "use `account`",
    "partition": "use `queue`",
    "job_extra": "use `job_extra_directives`",
    "env_extra": "use `job_script_prologue`",
    "header_skip": "use `job_directives_skip`",
    "n_workers": "use `jobs`",
    "security": "every run makes its own TLS keys",
    **dict.fromkeys(("extra", "worker_extra_args"), "workers take no options of `dask worker`"),
}


@dataclass(frozen=True)
class JobRequest:
    """What one batch job asks of SLURM, and how its script begins."""

    cores: int
    memory: int
    walltime: str = "00:30:00"
    queue: str | None = None
    account: str | None = None
    job_cpu: int | None = None
    job_mem: str | None = None
    job_extra_directives: tuple[str, ...] = ()
    job_directives_skip: tuple[str, ...] = ()
    job_script_prologue: tuple[str, ...] = ()
    shebang: str = "#!/usr/bin/env bash"
    python: str | None = None

    @property
    def walltime_seconds(self) -> int:
        return walltime_seconds(self.walltime)


@dataclass(frozen=True)
class SchedulerOptions:
    """Where the driver's scheduler listens, as far as the profile says."""

    interface: str | None = None
    host: str | None = None
    port: int = 0


@dataclass(frozen=True)
class Profile:
    worker: JobRequest
    driver: JobRequest
    processes: int
    scheduler_options: SchedulerOptions
    jobs: int = 1
    job_name: str = "sweep"
    interface: str | None = None
    death_timeout: float = 60.0
    local_directory: str | None = None
    log_directory: str | None = None
    shared_temp_directory: str | None = None

    def with_threads(self, threads: int) -> "Profile":
        """The profile with no more workers in a job than can have `threads` cores each."""
        if threads > self.worker.cores:
            raise InputError(
                f"the job asks for {threads} threads, and the profile's jobs have only "
                f"cores = {self.worker.cores}"
            )
        return replace(self, processes=min(self.processes, self.worker.cores // threads))


def read_profile(given: ProfileLike) -> Profile:
    return profile_from(*read_table(given))


def read_table(given: ProfileLike) -> tuple[dict[str, Any], Path]:
    """A profile's table, and its file. A dict counts as a file in the working folder."""
    if isinstance(given, Mapping):
        return entries.plain(given), Path("the profile")
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a cluster's profile is a path or a dict, not {given!r:.60}")
    return entries.plain(read_toml(Path(given).expanduser())), Path(given)


def profile_from(table: dict[str, Any], path: Path) -> Profile:
    """Check a profile's table. Relative folders in it are taken from its file's."""
    values = _read(table, _REQUEST_READERS | _PROFILE_READERS, str(path))
    for key in ("cores", "memory"):
        entries.required(values, key, str(path))
    worker = JobRequest(**{key: values.pop(key) for key in _REQUEST_READERS if key in values})
    processes = values.pop("processes", worker.cores)
    if processes > worker.cores:
        raise InputError(f"{path} asks for {processes} processes on {worker.cores} cores")
    if worker.memory < processes * MIN_MEMORY_EACH:
        raise InputError(
            f"memory in {path} is for a whole job, and leaves under 100 MB for each of its "
            f'{processes} processes. Write it with a unit, such as "{2 * processes}GB".'
        )
    for key in {"log_directory", "shared_temp_directory"} & set(values):
        folder = Path(os.path.expandvars(values[key])).expanduser()
        values[key] = str((path.expanduser().parent / folder).resolve())
    driver = _read(values.pop("driver", {}), _REQUEST_READERS, f"[driver] of {path}")
    where = f"[scheduler_options] of {path}"
    options = _read(values.pop("scheduler_options", {}), _SCHEDULER_READERS, where)
    scheduler = replace(SchedulerOptions(values.get("interface")), **options)
    return Profile(worker, replace(_small(worker), **driver), processes, scheduler, **values)


def walltime_seconds(text: str) -> int:
    """SLURM's forms: M, M:S, H:M:S, D-H, D-H:M and D-H:M:S. Anything else gives 0."""
    if not (match := _WALLTIME.fullmatch(text)):
        return 0
    days, *parts = match.groups()
    numbers = [int(part) for part in parts if part is not None]
    units = (3600, 60, 1) if days or len(numbers) == 3 else (60, 1)
    return 86400 * int(days or 0) + sum(n * unit for n, unit in zip(numbers, units, strict=False))


def _small(worker: JobRequest) -> JobRequest:
    """The driver's request: the workers' queue, account and walltime, but not their size."""
    kept = tuple(each for each in worker.job_extra_directives if not _SIZE_DIRECTIVE.match(each))
    return replace(
        worker, cores=1, memory=DRIVER_MEMORY, job_cpu=None, job_mem=None, job_extra_directives=kept
    )


Reader = Callable[[Any, str], Any]


def _read(entry: Any, readers: dict[str, Reader], where: str) -> dict[str, Any]:
    table = {key.replace("-", "_"): item for key, item in entries.as_table(entry, where).items()}
    for key in table.keys() & _INSTEAD.keys():
        raise InputError(f"`{key}` in {where} is not taken: {_INSTEAD[key]}")
    table = entries.with_keys(table, readers, where)
    return {key: readers[key](value, f"{key} in {where}") for key, value in table.items()}


def _line(value: Any, what: str) -> str:
    if not entries.text(value, what).strip() or not value.isprintable():
        raise InputError(f"{what} must be one line of text, not {value!r}")
    return value


def _list_of(read_item: Reader) -> Reader:
    def read(value: Any, what: str) -> tuple[str, ...]:
        return tuple(read_item(item, what) for item in (value if type(value) is list else [value]))

    return read


def _count(most: int, least: int = 1) -> Reader:
    return lambda value, what: entries.whole_number(value, what, least, most)


def _directive(value: Any, what: str) -> str:
    directive = _line(value, what).strip()
    if not directive.startswith("-"):
        raise InputError(f'{what} holds options of sbatch, such as "--qos=long", not {value!r}')
    _refuse_unusable(directives.options_in(directive), value, what)
    return directive


def _shell_lines(value: Any, what: str) -> str:
    """sbatch reads the #SBATCH lines with which a prologue begins."""
    _refuse_unusable(directives.stated_in(entries.text(value, what)), value, what)
    return value


def _refuse_unusable(options: set[str], value: str, what: str) -> None:
    if why := directives.why_unusable(options):
        raise InputError(f"{what} cannot hold {value!r}: {why}")


def _memory(value: Any, what: str) -> int:
    try:
        size = parse_bytes(entries.text(value, what))
    except (ValueError, OverflowError):
        size = 0
    if size < MIN_MEMORY_EACH:
        raise InputError(f'{what} must be a size of 100 MB or more, such as "8GB", not {value!r}')
    return size


def _walltime(value: Any, what: str) -> str:
    if not walltime_seconds(str(value)):
        raise InputError(f'{what} must be a time such as "04:00:00" or "2-00:00:00", not {value!r}')
    return str(value)


def _shebang(value: Any, what: str) -> str:
    if not re.fullmatch(r"#![\w/. -]+", _line(value, what)):
        raise InputError(f'{what} must name a shell, such as "#!/bin/bash -l", not {value!r}')
    return value


_REQUEST_READERS: dict[str, Reader] = {field.name: _line for field in fields(JobRequest)} | {
    "cores": _count(MAX_CORES),
    "job_cpu": _count(MAX_CORES),
    "memory": _memory,
    "walltime": _walltime,
    "job_extra_directives": _list_of(_directive),
    "job_directives_skip": _list_of(_line),
    "job_script_prologue": _list_of(_shell_lines),
    "shebang": _shebang,
}
_PROFILE_READERS: dict[str, Reader] = {
    "jobs": _count(MAX_JOBS),
    "processes": _count(MAX_CORES),
    "job_name": _line,
    "interface": _line,
    "death_timeout": entries.seconds,
    "local_directory": _line,
    "log_directory": _line,
    "shared_temp_directory": _line,
    "scheduler_options": entries.as_table,
    "driver": entries.as_table,
}
_SCHEDULER_READERS: dict[str, Reader] = {
    "interface": _line,
    "host": _line,
    "port": _count(65_535, least=0),
}
