import warnings

import pytest

from ptalike.errors import PtalikeWarning


@pytest.fixture(autouse=True)
def no_ambient_settings(monkeypatch):
    monkeypatch.delenv("PINT_CLOCK_OVERRIDE", raising=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PtalikeWarning)  # these tests read the notes instead
        yield
