import os
import shutil

import pytest

from tests.sweep.report.reader import OFFLINE_FLAGS, Reader
from tests.workspace import Workspace

PROFILE = """
def solve(a, b, c):
    return {"total": a + b + c, "path": [a, a + b, a + 2 * b]}
"""
MODEL = """
def solve(a, b, c=0.0):
    if a > 2.6:
        raise ValueError(f"a is too large: {a}")
    return {"total": a + b + c, "product": a * b, "square": a**2}
"""
RANGES = "a = { low = 0, high = 2.5 }\nb = { low = 0, high = 5 }\n"
STUDIES = {
    "sobol": f"[sensitivity]\ncount = 64\n[sensitivity.parameters]\n{RANGES}",
    "calibration": """
        [grid]
        c = [0.0, 0.1]
        [calibrate]
        starts = 2
        [calibrate.parameters]
        a = { low = 0, high = 4 }
        b = { low = 0, high = 5 }
        [calibrate.targets]
        total = { value = 3, standard_error = 0.1 }
        product = { value = 2.1, standard_error = 0.1 }
        square = { value = 1, standard_error = 0.1 }
    """,
    "posterior": """
        [grid]
        c = [0.0, 0.1]
        [calibrate]
        starts = 1
        posterior = 60
        parameters = { a = { low = 0, high = 2.5 }, b = { low = 0, high = 5 } }
        [calibrate.targets]
        total = { value = 3, standard_error = 0.1 }
        "path[path_index=2]" = { value = 5.1, standard_error = 0.2 }
        "path[path_index=0]" = { value = 1, standard_error = 0.1 }
    """,
    "optimization": f'[optimize]\nmaximize = "total"\nstarts = 2\n[optimize.parameters]\n{RANGES}',
    "morris": f'[sensitivity]\nmethod = "morris"\ncount = 8\n[sensitivity.parameters]\n{RANGES}',
    "local": f'[sensitivity]\nmethod = "local"\n[sensitivity.parameters]\n{RANGES}',
}


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """The cube of a real run of one of `STUDIES`, made when it is first asked for."""
    space = Workspace(tmp_path_factory.mktemp("studies"))

    def cube(name):
        if not (path := space.folder / f"{name}.zarr").exists():
            code = PROFILE if name == "posterior" else MODEL
            space.sweep("run", space.job(code, STUDIES[name], name), "--out", path, "--workers", 1)
        return path

    return cube


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS)


@pytest.fixture
def read(browser, workspace):
    """Open a cube's report. The test fails on any console message or request."""
    reader = Reader(browser.new_page())

    def open_report(cube):
        workspace.sweep("report", cube, "--out", "report.html")
        return reader.open(workspace.folder / "report.html")

    yield open_report
    reader.page.close()
    assert reader.complaints == []
