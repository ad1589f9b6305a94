"""Using the product as a user does: files in a folder, and the `sweep` command."""

import contextlib
import io
import json
import os
import signal
import subprocess
import sys
import textwrap
import time
import warnings
from pathlib import Path

import xarray as xr

from sweep.commands.main import main

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-P", "-m", "sweep"]


class Workspace:
    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    def job(self, code, tables, name="job"):
        """Write model.py and a job file that names its `solve`."""
        self.write("model.py", code)
        return self.write(f"{name}.toml", 'model = "model.py:solve"\n' + textwrap.dedent(tables))

    def sweep(self, *words, expect=0):
        """Run a command in this process, which saves the imports."""
        stdout, stderr = io.StringIO(), io.StringIO()
        handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
        try:
            with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
                status = main([str(word) for word in words])
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        assert expect is None or status == expect, stdout.getvalue() + stderr.getvalue()
        return subprocess.CompletedProcess(words, status, stdout.getvalue(), stderr.getvalue())

    def start(self, *words, **options):
        """Start a command in a process group of its own."""
        process = subprocess.Popen(
            [*COMMAND, *map(str, words)],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            **options,
        )
        self._started.append(process)
        return process

    def status(self, cube="job.zarr"):
        """`sweep status --json`, or None while there is no cube."""
        result = self.sweep("status", cube, "--json", expect=None)
        return json.loads(result.stdout) if result.returncode == 0 else None

    def cube(self, name="job.zarr", **options):
        """The cube as plain xarray opens it, which must not warn."""
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            return xr.open_zarr(self.folder / name, chunks=None, **options).load()

    def lines(self, name="calls.log"):
        path = self.folder / name
        return path.read_text().splitlines() if path.exists() else []

    def end_processes(self):
        for process in self._started:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def assert_same_bits(first, second):
    """Outputs, status and labels agree exactly. Times and attributes may differ."""
    first, second = (each.drop_vars("seconds", errors="ignore") for each in (first, second))
    xr.testing.assert_equal(first, second)
    for name in first.data_vars:
        assert first[name].values.tobytes() == second[name].values.tobytes(), name
