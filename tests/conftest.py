import gc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from alns_crew.engine.registry import find_problem
from tests.effort import cases

settings.register_profile(
    "quick",
    max_examples=cases(60),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_collection_finish():
    """What is imported by now lives to the end, so the garbage collector need not go through it again."""
    gc.freeze()
    gc.set_threshold(20_000)


def public(name):
    """A folder of public instances, which are not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / name
    if not folder.is_dir():
        pytest.skip("the public instances are absent")
    return folder


@pytest.fixture(scope="session")
def collection():
    return public("bus-drivers")


@pytest.fixture(scope="session")
def rail():
    return public("set-partitioning/rail")


@pytest.fixture(scope="session")
def classics():
    return public("dial-a-ride")


@pytest.fixture(scope="session")
def compiled():
    """Kernels are in the disk cache, so that a process which a test starts need not compile them."""
    find_problem("bus-drivers").compile()
