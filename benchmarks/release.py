"""Release 0.1.0, unpacked from the history, as the peer of benchmarks that measure a gain."""

import contextlib
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import ENVIRONMENT

COMMIT = "c1b43b9"
NAME = "release 0.1.0"


@contextlib.contextmanager
def release() -> Iterator[dict[str, str]]:
    """An environment in which Python imports the release's `sweep` and `engine`.

    Start the command outside the checkout, since Python looks in its working folder first.
    """
    with tempfile.TemporaryDirectory() as folder:
        parts = ["engine", "sweep", "jobs", "slurm"]
        archive = subprocess.check_output(
            ["git", "archive", COMMIT, *parts], cwd=Path(__file__).parents[1]
        )
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        for name in ("jobs", "slurm"):
            Path(folder, name).rename(Path(folder, "sweep", name))
        yield ENVIRONMENT | {"PYTHONPATH": folder}
