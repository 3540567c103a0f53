import shutil
import tarfile

import pytest
from release.cases import FROZEN, INPUTS, RELEASES


@pytest.fixture
def beside_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(INPUTS, tmp_path / "inputs"))


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def old_run(release, tmp_path):
    """A directory in which the release ran the workflow."""
    with tarfile.open(FROZEN / release / "run.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(tmp_path / "run")
    return tmp_path / "run"
