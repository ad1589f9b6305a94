"""The cluster of `slurm/many-nodes`, for tests and benchmarks."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from tests.sweep.clusters.one_node import PROGRAMS, SCRIPT, Unavailable
from tests.sweep.clusters.sites import Site
from tests.workspace import COMMAND, Workspace

MANY_NODES = SCRIPT.with_name("many-nodes")
NODES = ("n1", "n2", "n3")


class Hosts(Site):
    """A site of four hosts. `workspace` is their shared disk as it really is, with no cache."""

    def __init__(self, root):
        super().__init__(Workspace(root / "home"))
        self.root, self.environment, self._started = root, {}, []

    def control(self, action, *host):
        """Any of the script's actions but `on`."""
        subprocess.run([MANY_NODES, action, self.root, *host], check=True)

    def start(self, *words, host="login"):
        """Start a command on a host. Its stdout and stderr are one pipe."""
        variables = [f"{name}={value}" for name, value in self.environment.items()]
        process = subprocess.Popen(
            [MANY_NODES, "on", self.root, host, "env", *variables, *map(str, words)],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self._started = [each for each in self._started if each.returncode is None] + [process]
        return process

    def finish(self, process, expect=0, seconds=400):
        """What a started command printed, once it has ended with the expected status."""
        output = process.communicate(timeout=seconds)[0]
        assert expect is None or process.returncode == expect, f"{output}\n{self.logs()}"
        return output

    def command(self, *words, host="login", expect=0):
        return self.finish(self.start(*words, host=host), expect)

    def sweep(self, *words, host="login", expect=0):
        return self.command(*COMMAND, *words, host=host, expect=expect)

    def start_sweep(self, *words, host="login"):
        return self.start(*COMMAND, *words, host=host)

    def status(self, cube="job.zarr", host="login"):
        output = self.sweep("status", cube, "--json", host=host)
        return json.loads(output[output.index("{") :])

    def logs(self):
        paths = sorted([*self.folder.rglob("*.log"), *self.folder.glob("slurm-*.out")])
        own = [path for path in paths if path.name != "calls.log"]
        return "\n".join(f"--- {path}\n{path.read_text()[-3000:]}" for path in own)

    def wait_for(self, condition, seconds=300):
        try:
            return super().wait_for(condition, seconds)
        except AssertionError:
            queue = self.command("squeue", expect=None)
            raise AssertionError(f"gave up waiting\n{queue}\n{self.logs()}") from None

    def wait_until_empty(self, seconds=400):
        super().wait_until_empty(seconds)

    def wait_for_a_solve(self):
        solved = len(self.workspace.lines())
        self.wait_for(lambda: len(self.workspace.lines()) > solved)

    def block_port(self, host, port):
        """Drop all that comes to one port of a host, or goes from it, over its networks."""
        rules = f"""
            table inet outage {{
                chain coming {{
                    type filter hook input priority 0; iifname != "lo" tcp dport {port} drop
                }}
                chain going {{
                    type filter hook output priority 0; oifname != "lo" tcp sport {port} drop
                }}
            }}
        """
        (self.root / "outage.nft").write_text(rules)
        self.command("nft", "--file", self.root / "outage.nft", host=host)

    def unblock(self, host):
        self.command("nft", "delete table inet outage", host=host)

    def end_processes(self):
        for process in self._started:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.communicate()


@contextlib.contextmanager
def many_nodes_cluster(cache_seconds=30):
    path = f"{os.environ['PATH']}:/usr/sbin:/sbin"
    needed = (*PROGRAMS, "bindfs", "ip", "nft", "nsenter")
    if missing := [name for name in needed if not shutil.which(name, path=path)]:
        raise Unavailable(f"a cluster of several hosts needs {', '.join(missing)}")
    if os.geteuid() or not Path("/dev/fuse").exists():
        raise Unavailable("a cluster of several hosts needs root and /dev/fuse")
    with tempfile.TemporaryDirectory(prefix="many-nodes-", dir="/tmp") as folder:
        started = subprocess.run(
            [MANY_NODES, "start", folder],
            env=os.environ | {"CACHE_SECONDS": str(cache_seconds)},
            capture_output=True,
            text=True,
        )
        if started.returncode:
            raise Unavailable(f"the cluster of several hosts did not start: {started.stderr}")
        hosts = Hosts(Path(folder).resolve())
        try:
            yield hosts
        finally:
            hosts.control("stop")
            hosts.end_processes()
