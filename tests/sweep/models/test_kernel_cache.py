"""A copy of the source tree gets a tiny model, whose kernels call one another across files."""

import json
import os
import shutil
import subprocess
import zipfile

from sweep.processes import SHARED_KERNELS_VARIABLE
from tests.workspace import COMMAND, ROOT

ON_A_NODE = {SHARED_KERNELS_VARIABLE: "1"}
MODEL = """
    from engine.compilation import kernel
    from engine.description import Model, Output
    from engine.tiny.inner import inner

    @kernel
    def outer(x):
        return inner(x)

    def solve(values, rng):
        return {"y": outer(1.0), "compiled": len(outer.stats.cache_misses)}

    MODEL = Model("tiny", "", "", (), (Output("y"), Output("compiled")), solve, warm_up=({},))
"""
INNER = "from engine.compilation import kernel\n@kernel\ndef inner(x):\n    return x * {}\n"


def write_tiny_model(workspace):
    for package in ("engine", "sweep"):
        shutil.copytree(ROOT / package, workspace.folder / "copy" / package)
    workspace.write("copy/engine/__init__.py", "MODEL_NAMES = ('tiny',)")
    workspace.write("copy/engine/tiny/model.py", MODEL)
    workspace.write("copy/engine/tiny/inner.py", INNER.format(2))


def test_kernels_compile_once_and_never_outlive_an_edit_to_another_file(workspace):
    write_tiny_model(workspace)
    workspace.write("job.toml", 'model = "tiny"')
    paths = {"PYTHONPATH": "copy", "NUMBA_CACHE_DIR": "cache"}
    environment = os.environ | {key: str(workspace.folder / name) for key, name in paths.items()}

    def sweep(*words):
        return subprocess.run([*COMMAND, *words], env=environment, capture_output=True, text=True)

    assert sweep("run", "job.toml").stderr.count("Compiling the tiny model") == 1
    again = sweep("solve", "tiny", "--json")
    assert (again.stdout, again.stderr) == ('{"y": 2.0, "compiled": 0.0}\n', "")

    workspace.write("copy/engine/tiny/inner.py", INNER.format(30))
    assert sweep("solve", "tiny", "--json").stdout == '{"y": 30.0, "compiled": 1.0}\n'
    refused = sweep("run", "job.toml")
    assert refused.returncode == 2 and "has changed" in refused.stderr


def test_hosts_with_one_kind_of_cpu_share_one_compilation_and_need_no_lock(workspace):
    write_tiny_model(workspace)
    workspace.write("copy/sitecustomize.py", "import fcntl\ndel fcntl.flock, fcntl.lockf")

    def start(host, **variables):
        paths = {"PYTHONPATH": "copy", "XDG_CACHE_HOME": "home", "NUMBA_CACHE_DIR": host}
        variables |= {key: str(workspace.folder / name) for key, name in paths.items()}
        return workspace.start("solve", "tiny", "--json", env=os.environ | ON_A_NODE | variables)

    def compiled(process):
        answer = json.loads(process.communicate()[0])
        assert answer["y"] == 2
        return answer["compiled"]

    started = [start("n1"), start("n2"), start("n3", NUMBA_CPU_NAME="generic")]
    assert [compiled(process) for process in started] in ([0, 1, 1], [1, 0, 1])
    archives = list(workspace.folder.glob("home/*/*.zip"))
    assert len(archives) == 2
    for archive in archives:
        archive.write_bytes(archive.read_bytes()[:100])
    assert compiled(start("n4")) == 1
    assert sum(map(zipfile.is_zipfile, archives)) == 1
