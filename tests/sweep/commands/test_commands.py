import csv
import json
import os
import pty
import subprocess
import sys

import pytest

import sweep
from engine import MODEL_NAMES
from sweep.commands.main import main
from sweep.models import builtin
from sweep.planning.sizing import COLD_CACHE_SECONDS
from sweep.running import preparation
from sweep.running.options import RunOptions
from sweep.specification.job import load_job
from sweep.specification.ready import ready_jobs
from tests.workspace import COMMAND, ROOT


def imported_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return set(result.stderr.split())


def test_help_imports_nothing_heavy():
    modules = imported_by("from sweep.commands.main import main; main(['--help'])")
    assert "argparse" in modules and not modules & {"numpy", "dask", "engine"}


def test_reading_a_cube_imports_no_model():
    cube = ROOT / "tests/fixtures/format-1/grid.zarr"
    modules = imported_by(f"import sweep; sweep.open({str(cube)!r}).load()")
    assert "xarray" in modules and not modules & {"numba", "engine"}


def test_the_public_surface():
    assert sweep.__all__ == ["NotConverged", "open", "plan", "run", "solve", "status", "submit"]
    assert all(callable(getattr(sweep, name)) for name in sweep.__all__)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ready_jobs())
def test_every_ready_job_is_valid_and_listed(workspace, name):
    job = load_job(name)
    preparation.check_destination(job, workspace.folder / "job.zarr", RunOptions("sweep run"))
    assert name.startswith(job.model.name) and f"{name} " in workspace.sweep("jobs").stdout
    assert workspace.sweep("jobs", name).stdout.startswith("# ")


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_model_describes_itself_in_full(workspace, name):
    model, listing = builtin.load(name), workspace.sweep("models", name).stdout
    for entry in (*model.parameters, *model.outputs):
        assert entry.meaning and entry.name in listing
    assert all(parameter.source for parameter in model.parameters if parameter.kind is not str)
    assert all(output.unit for output in model.outputs)
    assert set(model.headline) <= {output.name for output in model.outputs if not output.axes}


def test_solve_gives_the_same_outputs_in_python_and_as_json(workspace):
    printed = workspace.sweep("solve", "poland", "--set", "target_fertility=2.1", "--json").stdout
    outputs, solved = json.loads(printed), sweep.solve("poland", target_fertility=2.1)
    assert outputs.keys() == solved.keys() and outputs["welfare"] == solved["welfare"]
    assert solved["fertility"].sel(year=2100) == pytest.approx(2.1)


def test_plan_counts_and_times_without_writing(workspace):
    code = "import time\ndef solve(a, rng): time.sleep(0.02); return {'y': [a] * 10}"
    job = workspace.job(code, "[grid]\na = [1, 2]\n[monte_carlo]\ndraws = 50000000")
    estimate = sweep.plan(job)
    assert (estimate.dimensions, estimate.points) == ({"a": 2, "draw": 50_000_000}, 10**8)
    assert (
        estimate.cpu_seconds >= (0.02 - COLD_CACHE_SECONDS) * 10**8 and estimate.bytes == 89 * 10**8
    )
    assert "100,000,000" in workspace.sweep("plan", job).stdout
    assert len(list(workspace.folder.iterdir())) == 2


def test_plan_says_what_a_run_would_refuse(workspace):
    code = "def solve(a, rng): return {'y': [a] * 10_000}"
    job = workspace.job(
        code, "[grid]\na = { from = 1, to = 100, step = 1 }\n[monte_carlo]\ndraws = 100000000"
    )
    assert "A run would be refused: the cube would take" in workspace.sweep("plan", job).stdout


def test_the_version_is_the_changelogs_latest(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"sweep {sweep.__version__}\n"
    assert (ROOT / "CHANGELOG.md").read_text().split("\n## ")[1].startswith(sweep.__version__)


def test_status_without_a_cube_prints_no_result(workspace):
    assert workspace.sweep("status", "none.zarr", "--json", expect=2).stdout == ""


def test_replicate_gives_every_row_that_is_not_data(workspace):
    workspace.sweep("replicate", "poland", "--csv", "table.csv")
    rows = list(csv.DictReader(workspace.lines("table.csv")))
    published = csv.DictReader((ROOT / "engine/poland/published.csv").read_text().splitlines())
    assert all(abs(float(row.pop("computed"))) < 100 for row in rows)
    assert rows == [row for row in published if row["role"] != "data"]


def test_a_terminal_gets_a_progress_bar(workspace):
    workspace.job(
        "import time\ndef solve(a): time.sleep(0.7); return {'y': a}", "[grid]\na = [1, 2]"
    )
    ours, theirs = pty.openpty()
    size = {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    command = [*COMMAND, "run", "job.toml", "--workers", "1"]
    subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | size, check=True
    )
    shown = os.read(ours, 100_000).decode(errors="replace")
    os.close(ours), os.close(theirs)
    assert "0/2 [" in shown and "points/s" in shown
