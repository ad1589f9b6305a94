"""A wheel, installed outside the checkout, among files that are named like ours."""

import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import numpy

from tests.workspace import ROOT


def call(*words, **options):
    return subprocess.run([*map(str, words)], capture_output=True, text=True, **options)


def test_an_installed_copy_runs_and_imports_none_of_the_users_files(workspace, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("install")
    unwanted = shutil.ignore_patterns(".*", "*.egg-info", "*.zarr", "build", "__pycache__")
    shutil.copytree(ROOT, scratch / "source", ignore=unwanted)
    venv.create(scratch / "venv")
    python, command = (scratch / "venv/bin" / name for name in ("python", "sweep"))
    built = call(sys.executable, "-m", "build", "-wn", "-o", scratch, scratch / "source")
    assert built.returncode == 0 and "Warning" not in built.stderr, built.stderr
    install = ("install", "--no-deps", "--no-index", *scratch.glob("*.whl"))
    call(sys.executable, "-m", "pip", "--python", python, *install, check=True)
    # The dependencies are borrowed, without the hook that points to the checkout.
    libraries = [*site.getsitepackages(), str(Path(numpy.__file__).parents[1])]
    (next(scratch.glob("venv/lib/*/site-packages")) / "borrowed.pth").write_text(
        "\n".join(libraries)
    )

    for name in ("analysis", "jobs", "slurm", "engine"):
        workspace.write(f"{name}.py", f"raise SystemExit('{name}.py was imported')")
    workspace.job("import sweep\ndef solve(a): return {'y': a}", "[grid]\na = [1, 2]")
    assert "2 of 2 points ok" in call(command, "run", "job.toml").stdout
    assert "poland-un-variants" in call(python, "-m", "sweep", "jobs").stdout
    assert "target_fertility" in call(command, "models", "poland").stdout

    installed = next(scratch.glob("venv/lib/*/site-packages"))
    for source, target in (
        ("engine", "engine"),
        ("sweep", "sweep"),
        ("jobs", "sweep/jobs"),
        ("slurm", "sweep/slurm"),
    ):
        for path in (scratch / "source" / source).rglob("*"):
            assert (installed / target / path.relative_to(scratch / "source" / source)).exists()

    workspace.write("script.py", "import sweep\nsweep.run('job.toml')")
    assert f"{workspace.folder / 'engine.py'} hides" in call(python, "script.py").stderr
