import asyncio
import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.models import fingerprints
from tests.workspace import assert_same_bits


def test_a_model_imports_a_module_beside_it_and_an_edit_there_is_noticed(workspace, run):
    workspace.write("sub/helper.py", "SCALE = 2")
    workspace.write("sub/model.py", "import helper\ndef solve(a): return {'y': a * helper.SCALE}")
    job = workspace.write("sub/job.toml", 'model = "model.py:solve"\n[grid]\na = [1, 2]')
    assert run(job).y.values.tolist() == [2, 4]
    workspace.write("sub/helper.py", "SCALE = 3")
    with pytest.raises(ValueError, match=r"code of model\.py:solve has changed"):
        run(job)
    assert sweep.solve("sub/model.py:solve", a=1) == {"y": 3}


def test_a_model_may_be_named_by_its_package(workspace, run):
    workspace.write("shop/__init__.py", "")
    workspace.write("shop/prices.py", "PRICE = 4")
    workspace.write(
        "shop/model.py", "from . import prices\ndef cost(n=2): return {'y': n * prices.PRICE}"
    )
    assert run({"model": "shop.model:cost"}).y == 8
    assert len(fingerprints.local_files(workspace.folder / "shop/model.py")) >= 2


def test_labelled_and_plain_arrays_keep_their_shape(run, workspace):
    def model(a, label):
        coordinates = {"age": [20, 30], "sex": ["f", "m", "x"], "born": ("age", [2000, 1990])}
        hours = xr.DataArray(np.full((2, 3), a), coordinates, ["age", "sex"], attrs={"units": "h"})
        return {"hours": hours, "path": [a, 2 * a], "matrix": np.eye(2), "on": a > 1}

    run({"model": model, "grid": {"a": [1, 2], "label": ["s", "a much longer label"]}})
    cube = workspace.cube()
    assert cube.hours.dims == ("a", "label", "age", "sex") and cube.hours.units == "h"
    assert cube.hours.sel(a=2, label="a much longer label", age=30, sex="m") == 2
    assert cube.hours.born.values.tolist() == [2000, 1990]
    assert cube.path.sel(a=2, label="s", path_index=1) == 4
    assert cube.on.sel(label="s").values.tolist() == [0, 1]
    assert cube.status.flag_meanings == "pending ok not_converged failed"
    assert json.loads(cube.attrs["job"])["dimensions"]["a"] == [1, 2]


def test_a_return_that_the_cube_cannot_hold_fails_its_point_alone(run, workspace):
    def model(case):
        good = {"y": 1.0, "path": np.zeros(3)}
        changes = [{}, {"path": np.zeros(4)}, {"path": 0.0}, {"y": "1.5"}, {"y": None}, {"y": 1j}]
        changes += [{"extra": 1.0}, {"y": np.nan, "path": np.full(3, np.nan)}, {"y": np.ones(1)}]
        return [*(good | change for change in changes), 3.0, {"y": 1.0}][case % 11]

    cube = run({"model": model, "grid": {"case": list(range(44))}})
    assert cube.status.values.tolist() == ([1] + [3] * 10) * 4
    assert cube.path.where(cube.status != 1).count() == 0
    messages = [reason["message"] for reason in workspace.status()["reasons"]]
    assert "output 'path' has shape (4,), where this job's is (3,)" in messages


def test_a_buffer_that_the_model_reuses_is_copied(run):
    buffer = np.zeros(2)

    def model(a):
        buffer[:] = a
        return {"path": buffer}

    cube = run({"model": model, "grid": {"a": list(range(100))}})
    assert cube.path[:, 0].values.tolist() == list(range(100))


@pytest.mark.parametrize(
    ("result", "outputs", "message"),
    [
        ({"a": 1.0}, None, "'a' is named like a parameter"),
        ({"seconds": 1.0}, None, "'seconds' cannot name an output"),
        ({"../y": 1.0}, None, "cannot name an output"),
        ({"wage": 1.0}, ["wages"], "Did you mean 'wage'"),
    ],
)
def test_a_clash_of_names_is_refused_and_leaves_nothing(run, workspace, result, outputs, message):
    job = {"model": lambda a: result, "grid": {"a": [1, 2]}, "outputs": outputs}
    with pytest.raises(ValueError, match=message):
        run(job, "new/job.zarr")
    assert list(workspace.folder.iterdir()) == []


def test_a_draw_has_one_stream_in_every_cell_and_no_draw_has_another(run):
    def model(a, rng):
        return {"shock": rng.normal()}

    job = {"model": model, "seed": 3, "grid": {"a": [1, 2]}}
    draws = run(job | {"monte_carlo": {"draws": 20}}).shock
    assert (draws.sel(a=1) == draws.sel(a=2)).all() and len(set(draws.sel(a=1).values)) == 20
    assert not np.isin(run(job, "central.zarr").shock, draws).any()
    assert sweep.solve(lambda rng=None: {"central": rng is None}) == {"central": 1}


def test_the_hash_of_a_function_follows_what_it_uses_and_not_its_file_name():
    def defined(source, name):
        scope = {"__name__": "__main__"}
        exec(compile(source, name, "exec"), scope)
        return fingerprints.of_object(scope["solve"])

    source = "K = 2\ndef helper(a): return a * K + 1\ndef solve(a): return {'y': helper(a)}"
    assert defined(source, "cell-1") == defined("\n" + source, "cell-9")
    assert defined(source, "cell-1") != defined(source.replace("K = 2", "K = 3"), "cell-1")
    assert defined(source, "cell-1") != defined(source.replace("+ 1", "- 1"), "cell-1")


def test_a_run_works_inside_an_event_loop_as_in_a_notebook(workspace):
    async def cell():
        return sweep.run({"model": lambda a: {"y": -a}, "grid": {"a": [1, 2]}}, workers=1)

    assert asyncio.run(cell()).y.values.tolist() == [-1, -2]


def test_a_script_with_no_main_guard_runs_its_own_function_once(workspace):
    script = """
        import sweep
        def solve(a): return {"y": 2 * a}
        job = {"model": solve, "grid": {"a": [1, 2]}}
        print(sweep.run(job, "object.zarr", workers=1).y.values.tolist())
        sweep.run(job | {"model": "script.py:solve"}, "file.zarr", workers=1)
    """
    workspace.write("script.py", script)
    result = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert result.stdout == "[2.0, 4.0]\n", result.stderr
    assert_same_bits(workspace.cube("object.zarr"), workspace.cube("file.zarr"))
