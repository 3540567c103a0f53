import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets. CI must have it; elsewhere its tests skip."""
    folder = os.environ.get("PTALIKE_TEST_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder).resolve()
    if os.environ.get("CI"):
        pytest.fail("CI must set PTALIKE_TEST_DATA to the public data folder")
    pytest.skip("set PTALIKE_TEST_DATA to the public data folder (see docs/development.md)")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    import scipy.linalg  # noqa: F401  (loads both BLAS libraries, so that the limit reaches them)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PTALIKE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
