"""Release 0.1.0 was killed while it filled tests/fixtures/format-1/killed/job.zarr.

The cube has written blocks, the checkpoints of pilot points and one of a half-solved block.
"""

import shutil

import pytest

from tests.workspace import ROOT, assert_same_bits

TOTAL, SAVED = 200, 80
SOLVED_AGAIN_AT_MOST = 5  # a few saved points are solved again, to check that they recur


@pytest.fixture
def killed(workspace):
    shutil.copytree(ROOT / "tests/fixtures/format-1/killed", workspace.folder, dirs_exist_ok=True)
    assert workspace.status()["ok"] == SAVED
    return workspace


@pytest.mark.parametrize(
    "options", [{}, {"out": "new.zarr", "reuse": "job.zarr"}], ids=["resumed", "reused"]
)
def test_a_killed_cube_of_the_first_release_gives_the_numbers_of_a_fresh_run(killed, run, options):
    cube = run(**options)

    assert 0 <= len(killed.lines()) - (TOTAL - SAVED) <= SOLVED_AGAIN_AT_MOST
    assert (cube.status == 1).all()
    assert_same_bits(cube, run(out="fresh.zarr"))


def test_such_a_cube_is_refused_once_its_helper_module_is_edited(killed, run):
    killed.write("returns.py", "def draw(rng, years):\n    return 2.0 + rng.random(years)\n")

    with pytest.raises(ValueError, match="changed"):
        run()

    assert killed.status()["ok"] == SAVED
