"""The ready jobs that ship with the package."""

from importlib import resources
from pathlib import Path

from sweep.errors import InputError, unknown


def ready_jobs() -> dict[str, Path]:
    folder = Path(str(resources.files("sweep.jobs")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_job(name: str) -> Path:
    """A job file by its path, or a ready job by its name."""
    path, ready = Path(name).expanduser(), ready_jobs()
    if path.is_file():
        return path
    if name in ready:
        return ready[name]
    if path.is_dir():
        raise InputError(f"{name} is a folder, not a job file")
    raise unknown("job", name, [*ready, *map(str, path.parent.glob("*.toml"))])
