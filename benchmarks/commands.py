"""Timing whole commands, from their start to their exit, in a scratch folder."""

import contextlib
import os
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

SWEEP = str(Path(sys.executable).with_name("sweep"))
PYTHON = sys.executable
# An installed copy has its bytecode, as the peers do, so the checkout may write its own.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}

# A module for the peers' scripts: dask's own local cluster, on loopback with TLS like ours.
DASK_CLUSTER = """
    from distributed import Client

    def two_workers():
        http = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
        private = {"host": "127.0.0.1", "protocol": "tls", "security": True, **http}
        return Client(n_workers=2, threads_per_worker=1, **private)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process, if it was watched


@contextlib.contextmanager
def scratch(**files: str) -> Iterator[Path]:
    """A folder that holds the files, where `job_toml` stands for job.toml."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, ".".join(name.rsplit("_", 1))).write_text(textwrap.dedent(text))
        yield Path(folder)


def timed(
    folder: Path,
    *words: object,
    watch_memory: bool = False,
    environment: dict[str, str] = ENVIRONMENT,
) -> Usage:
    os.sync()  # so that an earlier command's writes do not land in this one's time
    with tempfile.TemporaryFile("w+") as log:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            [str(word) for word in words], cwd=folder, stdout=log, stderr=log, env=environment
        )
        while watch_memory and process.poll() is None:
            with contextlib.suppress(psutil.Error):
                root = psutil.Process(process.pid)
                for member in (root, *root.children(recursive=True)):
                    peak = max(peak, member.memory_info().rss)
            with contextlib.suppress(subprocess.TimeoutExpired):  # rarely, since looking takes time
                process.wait(0.05 + (time.perf_counter() - start) / 20)
        status = process.wait()
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            raise RuntimeError(f"{words} failed:\n{log.read()}")
    return Usage(seconds, peak / 1e6)
