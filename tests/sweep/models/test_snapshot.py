"""A worker gets the model as the caller holds it, and its hashes name what differs."""

import functools
import importlib
import pickle
import subprocess
import sys
import textwrap
import types
import warnings
from pathlib import Path

import pytest

from sweep.models.source import ModelSource

ECONOMY = """
    import dataclasses, functools, tempfile, time
    import numpy as np
    import rates

    SETTINGS = {"tax": 1}
    SHIFT, UNTOUCHED = 0, np.arange(3)
    DOUBLE_AT_IMPORT = 2 * rates.RATE
    BEGAN, SCRATCH, MEMO = time.time(), tempfile.mktemp(), {}

    @dataclasses.dataclass
    class Firm:
        size: int = 1
        markup = 1

    def bonus():
        return 0

    def set_shift(value):
        global SHIFT
        SHIFT = value

    @functools.cache
    def weight(scale=1):
        return scale

    def solve(a, settings=SETTINGS):
        import late
        MEMO[a] = time.time()
        terms = [settings["tax"], SHIFT, rates.RATE, DOUBLE_AT_IMPORT, Firm.markup, Firm().size]
        return {"terms": [*terms, bonus(), late.VALUE, weight()]}
"""
SCRIPT = """
    import dataclasses, enum, functools, logging, time
    import numpy as np
    import pandas as pd

    START, RNG, LOG = time.time(), np.random.default_rng(), logging.getLogger("study")
    TABLE, KINDS = pd.DataFrame({"rate": [0.25, 0.5]}), {"a", "b", "c"}

    class Margin(enum.Enum):
        HOURS = 10

    @dataclasses.dataclass(frozen=True)
    class Tastes:
        patience: float = 0.96
        ages: list = dataclasses.field(default_factory=lambda: [20])

    @functools.cache
    def annuity(years):
        return 1.5 + annuity(years - 1) if years else 0

    class Economy:
        def _tax(self, wage):
            return 0.2 * wage
        @property
        def floor(self):
            return 300
        def __len__(self):
            return 7
        def __call__(self, wage):
            LOG.debug(time.time() - START, RNG)
            total = self._tax(wage) + self.floor + len(self) + len(KINDS) + TABLE.rate.sum()
            return {"y": total + Tastes().patience + Margin.HOURS.value + annuity(2)}

    model = Economy()
"""


@pytest.fixture
def economy(workspace, monkeypatch):
    workspace.write("economy.py", ECONOMY)
    workspace.write("rates.py", "RATE = 1")
    workspace.write("late.py", "VALUE = 1")
    monkeypatch.syspath_prepend(workspace.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield importlib.import_module("economy")
    for name in ("economy", "rates", "late"):
        sys.modules.pop(name, None)


def source_of(model):
    return ModelSource.of(model, Path.cwd())


def of_script(monkeypatch, text):
    main = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", main)
    exec(textwrap.dedent(text), vars(main))
    return main.model


def change_everything(economy):
    economy.SETTINGS["tax"] = 2
    economy.set_shift(3)
    economy.rates.RATE = 4
    economy.Firm.markup = 5
    economy.Firm.__init__.__defaults__ = (6,)
    bonus = economy.bonus
    economy.bonus = functools.wraps(bonus)(lambda: bonus() + 7)
    importlib.import_module("late").VALUE = 8
    economy.weight.__wrapped__.__defaults__ = (9,)
    return [2, 3, 4, 2, 5, 6, 7, 8, 9]


def test_workers_hold_the_state_of_the_callers_modules(economy, run):
    expected = change_everything(economy)
    assert economy.solve(1)["terms"] == expected
    assert run({"model": economy.solve, "fixed": {"a": 1}}).terms.values.tolist() == expected
    economy.solve(2)  # which fills a memo, and changes no result
    run({"model": economy.solve, "fixed": {"a": 1}})
    economy.set_shift(0.5)
    with pytest.raises(ValueError, match=r"changed.*economy\.SHIFT"):
        run({"model": economy.solve, "fixed": {"a": 1}})


def test_a_named_model_has_that_state_too_unless_its_file_may_be_newer(economy, run, monkeypatch):
    expected = change_everything(economy)
    with pytest.warns(UserWarning, match=r"economy\.SETTINGS.*pass the function itself"):
        assert list(source_of("economy.py:solve").snapshot.hashes) == ["economy.py"]
    monkeypatch.setattr("sweep.models.user_modules.process_start", lambda: float("inf"))
    assert run({"model": "economy:solve", "fixed": {"a": 1}}).terms.values.tolist() == expected


def test_a_table_that_the_caller_imported_is_still_the_modules_own(economy, run):
    settings, solve = economy.SETTINGS, economy.solve

    def model(tax):
        settings["tax"] = tax
        return {"y": solve(0)["terms"][0]}

    assert run({"model": model, "grid": {"tax": [5, 6]}}).y.values.tolist() == [5, 6]


def test_a_function_is_the_one_in_memory_though_its_file_was_edited(economy, workspace, run):
    workspace.write("economy.py", ECONOMY.replace("return 0", "return 9").replace('x": 1', 'x": 9'))
    terms = run({"model": economy.solve, "fixed": {"a": 1}}).terms.values.tolist()
    assert terms == economy.solve(1)["terms"] and 9 not in terms
    workspace.write("economy.py", ECONOMY.replace("class Firm", "class Plant"))
    with pytest.raises(ValueError, match=r"economy\.Firm in this session.*reload"):
        source_of(economy.solve)
    workspace.write("economy.py", ECONOMY.replace("Firm", "Plant"))
    assert list(source_of(importlib.reload(economy).solve).hashes) == ["solve"]


def test_what_each_import_makes_anew_is_no_setting(economy):
    snapshot = source_of(economy.solve).snapshot
    assert list(snapshot.hashes) == ["solve"]
    assert economy.SCRATCH.encode() not in snapshot.pickled


def test_draws_at_import_without_a_seed_are_named(workspace):
    code = (
        "import numpy as np\nSHOCKS = np.random.default_rng({}).normal(size=3)\nsolve = lambda: 1"
    )
    workspace.write("model.py", code.format(""))
    with pytest.warns(UserWarning, match=r"model\.SHOCKS is drawn at random"):
        source_of("model.py:solve")
    workspace.write("model.py", code.format(1))
    with warnings.catch_warnings(action="error"):
        source_of("model.py:solve")


def test_a_script_that_names_itself_is_told_what_its_guard_hides(workspace, monkeypatch):
    ending = """
    TASTES, RATES = Tastes(), [1]
    if __name__ == "__main__":
        RATES[0] = 2
    """
    text = SCRIPT + ending
    of_script(monkeypatch, text)
    sys.modules["__main__"].__file__ = str(workspace.write("study.py", text))
    with pytest.warns(UserWarning, match=r"where study\.RATES differs"):
        source_of("study.py:model")


def test_a_setting_that_cannot_be_sent_is_named(economy):
    economy.SETTINGS["reader"] = (line for line in "")
    with pytest.warns(
        UserWarning, match=r"economy\.(SETTINGS|solve) was changed .* cannot be sent"
    ):
        source_of(economy.solve)


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("0.2 *", "0.3 *", "Economy"),
        ("300", "301", "Economy"),
        ("return 7", "return 8", "Economy"),
        ("0.96", "0.97", "Tastes"),
        ("[20]", "[21]", "Tastes"),
        ("HOURS = 10", "HOURS = 11", "Margin"),
        ("1.5", "1.6", "annuity"),
        ("0.25", "0.26", "TABLE"),
        ('"c"', '"d"', "KINDS"),
    ],
)
def test_an_edit_of_a_script_is_found_by_name(monkeypatch, old, new, name):
    before, after = (
        source_of(of_script(monkeypatch, text)).snapshot.hashes
        for text in (SCRIPT, SCRIPT.replace(old, new))
    )
    assert [each for each in before if before[each] != after[each]] == [name]


def test_an_unchanged_script_has_the_same_hashes_and_results_in_a_new_interpreter(
    workspace, monkeypatch
):
    model = of_script(monkeypatch, SCRIPT)
    expected, source = model(10), source_of(model)
    Path("sent.pickle").write_bytes(pickle.dumps(source))
    check = """
    import pathlib, pickle
    from sweep.models.source import ModelSource
    print(ModelSource.of(model, pathlib.Path.cwd()).hashes)
    print(pickle.loads(pathlib.Path("sent.pickle").read_bytes()).load().solve({"wage": 10}, None))
    """
    workspace.write("study.py", SCRIPT + check)
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert done.stdout.splitlines() == [str(source.hashes), str(expected)], done.stderr
