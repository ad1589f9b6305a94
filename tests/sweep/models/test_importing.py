"""A named model is imported as its author would import it."""

import subprocess
import sys

import pytest

import sweep


def test_a_file_is_imported_to_its_last_line_under_its_own_name(workspace):
    workspace.write("inner.py", "def level(a=2): return {'y': 10 * a}")
    code = """
        import sweep
        BASE = {"y": 0}
        def solve(a):
            return {"y": a - BASE["y"], "named": __name__ == "model"}
        BASE.update(sweep.solve("inner.py:level"))
    """
    workspace.write("model.py", code)
    assert sweep.solve("model.py:solve", a=1) == {"y": -19, "named": 1}
    assert "model" not in sys.modules and str(workspace.folder) not in sys.path


@pytest.mark.parametrize("name", ["engine", "random", "numpy", "two.dots"])
def test_a_file_may_be_named_like_another_module(workspace, name):
    before = sys.modules.get(name)
    workspace.write(f"{name}.py", "def solve(a): return {'y': 2 * a}")
    assert sweep.solve(f"{name}.py:solve", a=2) == {"y": 4}
    assert sys.modules.get(name) is before


def test_a_file_of_a_package_may_import_its_neighbours_relatively(workspace):
    workspace.write("store/__init__.py", "")
    workspace.write("store/model.py", "from . import tax\ndef solve(): return {'y': tax.RATE}")
    for rate in (1, 2):
        workspace.write("store/tax.py", f"RATE = {rate}")
        assert sweep.solve("store/model.py:solve") == {"y": rate}


def test_two_models_may_have_helpers_of_one_name(workspace):
    for folder in ("1", "2"):
        workspace.write(f"{folder}/helper.py", f"VALUE = {folder}")
        code = "def solve():\n    import helper\n    return {'y': helper.VALUE}"
        workspace.write(f"{folder}/model.py", code)
    assert [sweep.solve(f"{each}/model.py:solve")["y"] for each in "1212"] == [1, 2, 1, 2]


def test_process_pools_work_and_each_point_starts_in_the_runs_folder(workspace, run):
    code = """
        import multiprocessing, os, pathlib
        def taxed(a):
            return a * float(pathlib.Path("rate.txt").read_text())
        def solve(a):
            with multiprocessing.get_context("fork").Pool(1) as pool:
                y = pool.apply(taxed, [a])
            os.chdir("/")
            return {"y": y}
    """
    workspace.write("rate.txt", "3")
    job = workspace.job(code, "[grid]\na = { from = 1, to = 20, step = 1 }")
    cube = run(job)
    assert (cube.y == 3 * cube.a).all()
    workspace.write("rate.txt", "4")
    with pytest.raises(ValueError, match=r"rate\.txt has changed"):
        run(job)


def test_a_model_may_run_another_job_while_it_is_imported(workspace, monkeypatch):
    ran = []
    monkeypatch.setattr("sweep.running.run.run_job", lambda job, *_: ran.append(job.name) or 1 / 0)
    workspace.write("inner.py", "def level(): return {'y': 1}")
    code = """
        import contextlib, sweep
        LINES = []
        def solve():
            return {"lines": len(LINES)}
        with contextlib.suppress(ZeroDivisionError):
            sweep.run({"model": "inner.py:level"}, workers=1)
        LINES.append("after another job")
        sweep.run({"model": "model.py:solve"}, workers=1)
        LINES.append("after its own")
    """
    workspace.write("model.py", code)
    assert sweep.solve("model.py:solve") == {"lines": 1} and ran == ["level"]


def test_numbas_cache_still_serves_the_author(workspace):
    code = """
        import numba
        @numba.njit(cache=True)
        def double(a):
            return 2 * a
        def solve(a):
            return {"y": double(a)}
    """
    for name in ("kernels", "engine"):
        workspace.write(f"{name}.py", code)
        assert sweep.solve(f"{name}.py:solve", a=1) == {"y": 2}
    check = """
import engine, kernels
print([(m.solve(2)["y"], sum(m.double.stats.cache_hits.values())) for m in (kernels, engine)])
"""
    own = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert own.stdout == "[(4, 1), (4, 0)]\n", own.stderr
