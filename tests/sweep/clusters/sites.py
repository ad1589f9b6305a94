"""A workspace on the test cluster. Its jobs are those submitted from its folder."""

import json
import os
import shlex
import shutil
import subprocess
import time
from typing import NamedTuple

from tests.workspace import wait_for

# It sleeps while the file `slow` exists, and never wakes while `stuck` exists and is empty.
MODEL = """
    import contextlib, os, time
    from pathlib import Path

    def solve(a: float, rng):
        with open("calls.log", "a") as log:
            print(a, os.environ.get("SLURM_JOB_ID"), os.environ.get("SLURM_PROCID"), file=log)
        time.sleep(2.0 if os.path.exists("slow") else 0.01)
        with contextlib.suppress(FileNotFoundError):
            while not Path("stuck").read_text():
                time.sleep(0.1)
        if a == 1 and os.path.exists("broken"):
            raise ValueError("broken")
        return {"y": a * rng.normal(), "path": rng.normal(size=3)}
"""


class Job(NamedTuple):
    id: str
    state: str
    name: str


class Site:
    def __init__(self, workspace):
        self.workspace, self.folder = workspace, workspace.folder

    def job(self, points=8, keys=""):
        grid = f"[grid]\na = {{ from = 1, to = {points}, step = 1 }}"
        return self.workspace.job(MODEL, f"{keys}\n{grid}")

    def profile(self, name="site.toml", tables="", **keys):
        keys = {"cores": 1, "memory": "1GB", "walltime": "00:10:00"} | keys
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        return self.workspace.write(name, "\n".join([*lines, tables]))

    def jobs(self, role="", state=None, ended=False):
        options = ["--noheader", "--sort=i", "--format=%i\t%T\t%j\t%Z"] + ["--states=all"] * ended
        rows = [line.split("\t") for line in self.command("squeue", *options).splitlines()]
        own = [Job(*row[:3]) for row in rows if row[3] == str(self.folder.resolve())]
        return [job for job in own if role in job.name and state in (None, job.state)]

    def wait_for(self, condition, seconds=90):
        """Like `wait_for`, but sparing of the processor: each look starts a program."""
        return wait_for(lambda: condition() or time.sleep(0.4), seconds)

    def wait_until_empty(self, seconds=90):
        self.wait_for(lambda: not self.jobs(), seconds)

    def wait_for_a_solve(self):
        solved = len(self.workspace.lines())
        wait_for(lambda: len(self.workspace.lines()) > solved)

    def key_files(self):
        return list(self.folder.rglob("*.pem"))

    def command(self, *words):
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    def wrap_sbatch(self, monkeypatch, lines):
        """Put shell lines in front of the real sbatch, as a site's own wrapper does."""
        real = shlex.quote(shutil.which("sbatch"))
        wrapper = self.workspace.write("bin/sbatch", f'#!/bin/sh\n{lines}\nexec {real} "$@"\n')
        wrapper.chmod(0o755)
        monkeypatch.setenv("PATH", f"{wrapper.parent}:{os.environ['PATH']}")

    def clear(self):
        while jobs := self.jobs():
            self.command("scancel", "--quiet", *(job.id for job in reversed(jobs)))
            time.sleep(0.5)
