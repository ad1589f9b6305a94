import numpy as np
import pytest
from scipy import stats

from sweep.specification.job import load_job

POLAND = 'model = "poland"\n'
OWN = 'model = "model.py:solve"\n'
MODEL = "def solve(a: float, n: int = 1, kind: str = 'x', status=0):\n    return {'y': a}\n"
BOX = "\na = { low = 0, high = 1 }\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('model = "polnad"', "Did you mean 'poland'"),
        ("seed = 1", "needs `model`"),
        (POLAND + "[gird]", "Did you mean 'grid'"),
        (POLAND + "[fixed]\ndiscount_factr = 0.9", "Did you mean 'discount_factor'"),
        (POLAND + 'outputs = ["welfar"]', "Did you mean 'welfare'"),
        (POLAND + '[fixed]\ndiscount_factor = "high"', "discount_factor must be a number"),
        (POLAND + "[fixed]\ndiscount_factor = true", "discount_factor must be a number"),
        (POLAND + "[fixed]\ndiscount_factor = nan", "discount_factor must be"),
        (POLAND + "[grid]\ncapital_share = [0.3, 1.5]", "below 1, not 1.5"),
        (POLAND + "[fixed]\nretirement_age = 64.5", "whole number"),
        (POLAND + '[grid]\nmargin = ["intensiv"]', "Did you mean 'intensive'"),
        (POLAND + "[grid]\ncapital_share = []", "is empty"),
        (POLAND + "[grid]\nretirement_age = [60, 60.0]", "repeats the value 60.0"),
        (POLAND + "[grid]\ncapital_share = 0.3", "belongs in [fixed]"),
        (POLAND + "[grid]\ncapital_share = { from = 0.3, to = 0.2, step = 0.1 }", "is empty"),
        (POLAND + "[grid]\ncapital_share = { from = 0.3, to = 0.3, count = 2 }", "distinct"),
        (POLAND + "[fixed]\ncapital_share = 0.3\n[grid]\ncapital_share = [0.3]", "in two"),
        (POLAND + "\n[grid\n", "line 3"),
        (POLAND + "[monte_carlo]\ndraws = 0", "at least 1"),
        (POLAND + "seed = -1", "at least 0"),
        (POLAND + 'timeout = "soon"', "such as"),
        (POLAND + '[fixed]\nfertility_path = "none.csv"', "none.csv"),
        (POLAND + "[grid]\ncapital_share = { from = 0.1, to = 0.9, step = 1e-12 }", "the limit"),
        (POLAND + "[grid]\nlabor_tax = { from = 0, to = 0.1, count = 1000000 }\n"
         "[monte_carlo]\ndraws = 1000000", "the limit is 10,000,000,000"),
        (POLAND + "[grid]\nlabor_tax = { from = 0, to = 0.1, count = 100000 }\n"
         "[monte_carlo]\ndraws = 10000", "free"),
        (OWN, "no default for a"),
        (OWN + "[grid]\na = [1]\nstatus = [1]", "'status' cannot name a dimension"),
        (OWN + "[fixed]\na = 1\nkind = 2", "kind must be text"),
        ('model = "modle.py:solve"', "Did you mean 'model.py'"),
        ('model = "model.py:solv"', "Did you mean 'solve'"),
        ('model = "model.py"', "name the function"),
        ('model = "no.such:solve"', "no module 'no.such'"),
        ('model = "broken.py:solve"', "ZeroDivisionError: division by zero (broken.py, line 1)"),
        (OWN + "[sample]\ncount = 1e12\n[sample.parameters]" + BOX, "the limit"),
        (OWN + "[sample]\ncount = 4\n[sample.parameters]\na = { low = 1, high = 0 }", "below"),
        (POLAND + "[sample]\ncount = 64\n[sample.parameters]\n"
         "capital_share = { mean = 0.5, sd = 1 }", "a sampled value cannot be used"),
        (OWN + '[sample]\nfile = "gap.csv"', "line 3: n has no value"),
        (OWN + "[sensitivity]\n[calibrate]", "one study"),
        (OWN + "[optimize]\n[optimize.parameters]" + BOX, "`maximize` or `minimize`"),
        (OWN + "[calibrate.parameters]" + BOX + "[calibrate.targets]\ny = 1\n"
         "z = { value = 1, standard_error = 1 }", "y has none"),
        (OWN + 'estimates_from = "none.zarr"', "no cube"),
    ],
)  # fmt: skip
def test_bad_input_is_refused_in_one_message_and_nothing_is_written(workspace, text, message):
    files = {"job.toml": text, "model.py": MODEL, "broken.py": "1 / 0", "gap.csv": "a,n\n1,2\n3,\n"}
    for name, contents in files.items():
        workspace.write(name, contents)
    result = workspace.sweep("run", "job.toml", expect=2)
    assert message in result.stderr and result.stderr.count("error:") == 1
    assert result.stdout == ""
    assert {path.name for path in workspace.folder.iterdir()} == set(files)


def test_a_value_outside_the_range_tried_only_warns():
    with pytest.warns(UserWarning, match="discount_factor = 0.9 is outside the range tried"):
        job = load_job({"model": "poland", "fixed": {"discount_factor": 0.9}})
    assert job.plan.fixed == {"discount_factor": 0.9}


@pytest.mark.parametrize(
    ("assignment", "sizes", "fixed"),
    [
        ("target_fertility=1.7", {"margin": 2, "draw": 100}, {"target_fertility": 1.7}),
        ("margin=extensive", {"target_fertility": 3, "draw": 100}, {"margin": "extensive"}),
        ("margin=[extensive]", {"target_fertility": 3, "margin": 1, "draw": 100}, {}),
        ("draws=5", {"target_fertility": 3, "margin": 2, "draw": 5}, {}),
        (
            "target_fertility={from=1.5, to=2, count=6}",
            {"target_fertility": 6, "margin": 2, "draw": 100},
            {},
        ),
        (
            "family_shares=[0.3,0.2,0.3,0.2]",
            {"target_fertility": 3, "margin": 2, "draw": 100},
            {"family_shares": (0.3, 0.2, 0.3, 0.2)},
        ),
    ],
)
def test_set_overrides_a_value_or_replaces_a_dimension(assignment, sizes, fixed):
    plan = load_job("poland-fertility-paths", [assignment]).plan
    assert (plan.layout.sizes, plan.fixed) == (sizes, fixed)


def sampled(method, count, seed=0):
    distributions = {"a": {"low": 2, "high": 4}, "b": {"low": 1, "high": 100, "scale": "log"}}
    distributions |= {"c": {"mean": 5, "sd": 2}, "n": {"low": 1, "high": 4}}
    sample = {"method": method, "count": count, "parameters": distributions}

    def model(a, b, c, n: int):
        return {"y": a}

    rows = load_job({"model": model, "seed": seed, "sample": sample}).plan.factors[0]
    return {column.name: column.values for column in rows.columns}


@pytest.mark.parametrize("method", ["sobol", "latin", "random"])
def test_samples_follow_their_distributions(method):
    values = sampled(method, 1024)
    distributions = {"a": stats.uniform(2, 2), "b": stats.loguniform(1, 100), "c": stats.norm(5, 2)}
    for name, distribution in distributions.items():
        distance = stats.kstest(values[name], distribution.cdf).statistic
        assert distance < (0.05 if method == "random" else 1.01 / 1024)
    assert set(values["n"]) == {1, 2, 3, 4}
    assert not np.array_equal(values["a"], sampled(method, 1024, seed=1)["a"])


@pytest.mark.parametrize("method", ["sobol", "random"])
def test_a_longer_sample_begins_with_the_shorter_one(method):
    np.testing.assert_array_equal(sampled(method, 100)["a"], sampled(method, 180)["a"][:100])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("a,n,kind\n0.5,2,é\n1.25,3,b\n", "utf-8"),
        ("My points\r\n\r\n A ;N;Kind\r\n0,5;2;é\r\n;;\r\n1,25;3;b\r\n", "utf-16"),
    ],
)
def test_a_point_list_is_read_as_people_save_it(workspace, text, encoding):
    (workspace.folder / "points.csv").write_bytes(text.encode(encoding))
    plan = load_job(workspace.job(MODEL, '[ Sample ]\nFile = "points.csv"')).plan
    expected = [{"a": 0.5, "n": 2, "kind": "é"}, {"a": 1.25, "n": 3, "kind": "b"}]
    assert repr([overrides for overrides, _ in plan.settings(range(2))]) == repr(expected)
