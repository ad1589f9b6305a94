import contextlib
import importlib
import logging
import os
import warnings

import dask
import pytest
from distributed import Client, LocalCluster

import sweep
from sweep.clusters.scheduler import DASK_SETTINGS
from tests.workspace import Workspace

# Tests that are run inside an allocation must not start workers on the site's cluster.
os.environ.pop("SLURM_JOB_ID", None)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Fill QuantEcon's cache of kernels before the workers import it.

    Processes that fill it at once can leave a gufunc of one with the wrapper of another, and every
    later import then aborts.
    """
    with contextlib.suppress(ImportError):
        importlib.import_module("quantecon")


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty working folder in which to write models and jobs, and to type commands."""
    monkeypatch.chdir(tmp_path)
    space = Workspace(tmp_path)
    yield space
    space.end_processes()


@pytest.fixture(scope="session")
def client():
    """A dask cluster in this process, on which a run starts in a fraction of the usual time."""
    options = {"processes": False, "n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GB"}
    loopback = {"host": "127.0.0.1", "protocol": "tls", "security": True}
    http = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with dask.config.set(DASK_SETTINGS):
        cluster = LocalCluster(**options, **loopback, **http, silence_logs=logging.CRITICAL)
    with cluster, Client(cluster, set_as_default=False) as connected:
        yield connected


@pytest.fixture
def run(workspace, client):
    """Run a job on that cluster into job.zarr, and return the loaded cube."""

    def run(job="job.toml", out="job.zarr", **options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* points ok")
            return sweep.run(job, out, client=client, **options).load()

    return run
