import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# As when a wheel is built: kernels that must be compiled are then optimised once, not twice.
os.environ.setdefault("NUMBA_OPT", "0")

settings.register_profile(
    "relbc", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("relbc")


def pytest_collection_finish():
    """Spares the garbage collector from walking every imported library again and again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def hears_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and the tests of Ctrl-C would hang."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def graphs():
    """The folder of public graphs."""
    if not os.environ.get("RELBC_GRAPHS"):
        pytest.skip("RELBC_GRAPHS does not name a folder of the public graphs")
    return Path(os.environ["RELBC_GRAPHS"]).resolve()


@pytest.fixture(scope="session")
def datasets():
    return Path(__file__).parent.parent / "datasets"
