import warnings

import pytest
from readers.samples import write

from ptalike.config.reading import ReadSettings
from ptalike.errors import PtalikeWarning


@pytest.fixture(autouse=True)
def no_ambient_settings(monkeypatch):
    monkeypatch.delenv("PINT_CLOCK_OVERRIDE", raising=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PtalikeWarning)  # these tests read the notes instead
        yield


@pytest.fixture
def true_clocks(tmp_path):
    """Settings with clocks at Parkes and Green Bank that need no correction."""
    for name in "gps2utc", "pks2gps":
        write(tmp_path / f"clock/{name}.clk", "# A B\n50000 0\n60000 0\n")
    rows = (f"{mjd:9.2f}{0:12.3f}{0:12.3f} 1\n" for mjd in (5e4, 6e4))
    write(tmp_path / "clock/time_gbt.dat", "".join(rows))
    return ReadSettings(clock_dir=tmp_path / "clock")
