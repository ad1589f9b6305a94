"""A copy of the source tree gets a tiny model, whose kernels call one another across files."""

import os
import shutil
import subprocess

from tests.workspace import COMMAND, ROOT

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


def test_kernels_compile_once_and_never_outlive_an_edit_to_another_file(workspace):
    for package in ("engine", "sweep"):
        shutil.copytree(ROOT / package, workspace.folder / "copy" / package)
    workspace.write("copy/engine/__init__.py", "MODEL_NAMES = ('tiny',)")
    workspace.write("copy/engine/tiny/model.py", MODEL)
    workspace.write("job.toml", 'model = "tiny"')
    paths = {"PYTHONPATH": "copy", "NUMBA_CACHE_DIR": "cache"}
    environment = os.environ | {key: str(workspace.folder / name) for key, name in paths.items()}

    def sweep(*words):
        return subprocess.run([*COMMAND, *words], env=environment, capture_output=True, text=True)

    workspace.write("copy/engine/tiny/inner.py", INNER.format(2))
    assert sweep("run", "job.toml").stderr.count("Compiling the tiny model") == 1
    again = sweep("solve", "tiny", "--json")
    assert (again.stdout, again.stderr) == ('{"y": 2.0, "compiled": 0.0}\n', "")

    workspace.write("copy/engine/tiny/inner.py", INNER.format(30))
    assert sweep("solve", "tiny", "--json").stdout == '{"y": 30.0, "compiled": 1.0}\n'
    refused = sweep("run", "job.toml")
    assert refused.returncode == 2 and "has changed" in refused.stderr
