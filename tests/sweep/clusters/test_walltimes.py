"""SLURM ends a one-minute job after 60 to 90 s, so whatever needs that shares one wait."""

import pytest

from tests.workspace import assert_same_bits

pytestmark = pytest.mark.slurm


def test_a_submitted_job_outlives_walltimes_and_an_endless_point_does_not(site, workspace, run):
    site.job(points=220)
    site.profile(jobs=2, walltime="00:01:00")
    workspace.write("slow", "")
    workspace.sweep("submit", "job.toml", "--cluster", "site.toml")

    workspace.write("endless.py", "import time\ndef solve(): time.sleep(3600)")
    workspace.write("endless.toml", 'model = "endless.py:solve"')
    site.profile("short.toml", job_name="endless", walltime="00:01:00")
    endless = workspace.start("run", "endless.toml", "--cluster", "short.toml")

    site.wait_for_a_solve()
    victim = workspace.lines()[0].split()[1]
    site.command("scancel", victim)

    def two_drivers_timed_out():
        assert len(site.jobs("sweep-worker")) <= 2
        return len(site.jobs("driver", "TIMEOUT", ended=True)) >= 2

    site.wait_for(two_drivers_timed_out, 240)
    assert 0 < workspace.status()["ok"] < 220
    (workspace.folder / "slow").unlink()

    _, errors = endless.communicate(timeout=120)
    assert endless.returncode == 1
    assert "more than the walltime of 00:01:00" in errors

    site.wait_until_empty(180)
    assert victim in [job.id for job in site.jobs("worker", "CANCELLED", ended=True)]
    assert site.jobs("sweep-worker", "TIMEOUT", ended=True)
    assert not site.key_files()
    assert_same_bits(workspace.cube(), run(out="local.zarr"))
