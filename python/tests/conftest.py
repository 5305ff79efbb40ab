import os
import runpy
import signal
from pathlib import Path

import pytest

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
