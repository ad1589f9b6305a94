import hashlib

import pytest

from tests.workspace import assert_same_bits

MODEL = """
    def solve(a, b=1.0, c=(1, 2), rng=None):
        with open("calls.log", "a") as log:
            print(a, file=log)
        return {"y": a * b * sum(c) + (rng.normal() if rng else 0), "z": 1 / (a + 1)}
"""


def job(**tables):
    return {"model": "model.py:solve", **tables}


def draws(count):
    return {"draws": count}


def sample(count):
    return {"count": count, "parameters": {"a": {"low": 0, "high": 1}}}


def contents(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return [(path, hashlib.sha256(path.read_bytes()).digest()) for path in files]


@pytest.mark.parametrize(
    ("old", "new", "solved"),
    [
        (
            job(grid={"a": range(10)}, monte_carlo=draws(10)),
            job(grid={"a": range(11, -1, -1)}, monte_carlo=draws(15)),
            80,
        ),
        (job(grid={"a": [1, 2]}), job(grid={"b": [2, 1], "a": [2.0, 1.0]}), 2),
        (
            job(grid={"a": [1, 2]}, scenarios={"base": {}, "high": {"b": 3, "c": [0, 1]}}),
            job(grid={"a": [1, 2], "b": [1, 3], "c": [[1, 2], [0, 1]]}),
            4,
        ),
        (job(sample=sample(16)), job(sample=sample(32), outputs=["z"]), 16),
        (job(grid={"a": [1, 2]}), job(grid={"a": [1, 2]}, monte_carlo=draws(1)), 2),
        (job(grid={"a": [-1, 2]}), job(grid={"a": [-1, 2, 3]}), 2),
    ],
    ids=["values and draws", "dimension", "scenarios", "sample", "central is no draw", "failed"],
)
def test_a_wider_job_solves_only_the_rest_and_equals_a_fresh_run(workspace, run, old, new, solved):
    workspace.write("model.py", MODEL)
    run(old, "old.zarr")
    before = contents(workspace.folder / "old.zarr")
    workspace.write("calls.log", "")
    widened = run(new, reuse="old.zarr")
    assert 0 <= len(workspace.lines()) - solved <= 5  # a few are solved again, as a check
    assert contents(workspace.folder / "old.zarr") == before
    assert_same_bits(widened, run(new, "fresh.zarr"))


def test_a_point_list_and_a_parameter_called_scenario_are_reused(workspace, run):
    workspace.write(
        "model.py", "def solve(a, kind, scenario): return {'y': a + len(kind + scenario)}"
    )
    workspace.write("points.csv", "a,kind\n1,x\n2,longer\n")
    run(job(sample={"file": "points.csv"}, grid={"scenario": ["s", "tt"]}), "old.zarr")
    old = workspace.cube("old.zarr")
    assert old.kind.values.tolist() == ["x", "longer"]
    new = run(job(fixed={"kind": "longer", "scenario": "tt"}, grid={"a": [2, 3]}), reuse="old.zarr")
    assert new.y.values.tolist() == [10, 11]
    assert new.seconds.sel(a=2) == old.seconds.sel(scenario="tt", sample=1)


def test_jobs_and_models_are_never_mixed(workspace, run):
    workspace.write("model.py", MODEL)
    old = job(grid={"a": [1, 2]}, outputs=["y"])
    run(old)
    before = contents(workspace.folder / "job.zarr")
    with pytest.raises(ValueError, match=r"a is \[1, 2\] there and \[1, 3\] here.*`reuse="):
        run(old | {"grid": {"a": [1, 3]}})
    with pytest.raises(ValueError, match="seed is 0 there and 1 here"):
        run(old | {"seed": 1})
    with pytest.raises(ValueError, match="kept only the outputs y"):
        run(job(grid={"a": [1, 2]}), "new.zarr", reuse="job.zarr")
    with pytest.raises(ValueError, match=r"its model is model\.py:solve, not poland"):
        run({"model": "poland"}, "new.zarr", reuse="job.zarr")
    with pytest.raises(ValueError, match="not a cube"):
        run(old, ".")
    run(old | {"timeout": "1h", "fixed": {"b": 1.0}})  # the same job, spelled out
    workspace.write("model.py", MODEL + "    # edited")
    with pytest.raises(ValueError, match="fingerprint"):
        run(old, "new.zarr", reuse="job.zarr")
    assert contents(workspace.folder / "job.zarr") == before
    assert not (workspace.folder / "new.zarr").exists()


def test_an_input_file_is_found_beside_the_job_and_enters_the_fingerprint(workspace, run):
    workspace.write("sub/tfr.csv", "year,tfr\n2015,1.44\n2060,1.8\n")
    text = 'model = "poland"\noutputs = ["fertility"]\n[fixed]\nfertility_path = "tfr.csv"'
    path = workspace.write("sub/job.toml", text)
    assert run(path).fertility.sel(year=2060) == pytest.approx(1.8)
    workspace.write("sub/tfr.csv", "year,tfr\n2015,1.44\n2060,1.7\n")
    with pytest.raises(ValueError, match=r"tfr\.csv has changed"):
        run(path)
