import contextlib
import os

import pytest

from tests.sweep.clusters.many_nodes import many_nodes_cluster
from tests.sweep.clusters.one_node import Unavailable, one_node_cluster
from tests.sweep.clusters.sites import Site


def pytest_collection_modifyitems(items):
    """The test that waits for walltimes goes first, so that the others run meanwhile."""
    items.sort(key=lambda item: item.path.name != "test_walltimes.py")


@pytest.fixture(scope="session")
def slurm_conf():
    with contextlib.ExitStack() as stack:
        try:
            configuration = stack.enter_context(one_node_cluster())
        except Unavailable as reason:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(reason))
        yield configuration


@pytest.fixture
def site(slurm_conf, workspace, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_", "SQUEUE_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("SLURM_CONF", slurm_conf)
    site = Site(workspace)
    yield site
    workspace.end_processes()
    site.clear()


@pytest.fixture
def hosts(monkeypatch):
    """A new cluster of four hosts, whose shared disk caches for 30 s and is the working folder."""
    if not os.environ.get("TEST_MANY_NODES"):
        pytest.skip("slow, and needs root: set TEST_MANY_NODES=1, as .ci/run does")
    with many_nodes_cluster() as cluster, monkeypatch.context() as patch:
        patch.chdir(cluster.folder)
        yield cluster
