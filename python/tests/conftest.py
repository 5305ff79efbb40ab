import os
import runpy
import signal
from pathlib import Path

import dask
import pytest

from lastfirst.distributed._cluster import local_client

GUARD = Path(__file__).parent / "loopback"


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session", autouse=True)
def only_loopback():
    """This process and its children fail at any use of another address, before it is made."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(GUARD), prepend=os.pathsep)
        runpy.run_path(str(GUARD / "sitecustomize.py"))
        yield


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored, and Python would keep it so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def cluster(only_loopback):
    # On a busy machine, a killed worker may take longer to come back than Dask would wait.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10 minutes"}),
        local_client(n_workers=2, threads_per_worker=1, memory_limit="1GiB") as client,
    ):
        yield client


@pytest.fixture
def client(cluster):
    cluster.wait_for_workers(2, timeout=120)
    return cluster
