"""The one-node SLURM cluster, for tests and benchmarks. No other cluster is ever used."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

SCRIPT = Path(__file__).parents[3] / "slurm" / "one-node"
SIGNATURE = "# Written by the one-node script"
PROGRAMS = ("slurmctld", "slurmd", "munged", "sbatch", "srun")


class Unavailable(Exception):
    pass


@contextlib.contextmanager
def one_node_cluster() -> Iterator[str]:
    """The SLURM_CONF of a cluster that the script has started already, or of a new one."""
    given = Path(os.environ.get("SLURM_CONF", ""))
    if given.is_file() and given.read_text().startswith(SIGNATURE):
        yield str(given)
        return
    path = f"{os.environ['PATH']}:/usr/sbin"
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=path)]:
        raise Unavailable(f"SLURM is not installed: no {', '.join(missing)}")
    with tempfile.TemporaryDirectory(prefix="slurm-") as folder:
        # The daemons keep the script's streams open, so these cannot be pipes.
        with Path(folder, "start.log").open("w+") as log:
            if subprocess.run([SCRIPT, "start", folder], stdout=log, stderr=log).returncode:
                log.seek(0)
                raise Unavailable(f"the one-node cluster did not start: {log.read()}")
        try:
            yield str(Path(folder, "slurm.conf").resolve())
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)
