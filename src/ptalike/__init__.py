"""Fast exact likelihoods for the gravitational-wave background in pulsar timing arrays.

The names in `__all__` are the public API, which later releases keep. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ptalike.errors import InputError, PtalikeWarning
from ptalike.version import __version__

if TYPE_CHECKING:
    from ptalike.api import (
        calibrate,
        detection_probability,
        fit_noise,
        forecast,
        null_distribution,
        search,
        search_wave,
        simulate_array,
        validity_map,
    )
    from ptalike.data.pulsar import Pulsar, PulsarArray
    from ptalike.inference.likelihood import Likelihood
    from ptalike.plots.results import figures
    from ptalike.readers.feather import write_feather
    from ptalike.readers.load import read_array
    from ptalike.storage.netcdf import load_result

__all__ = [
    "InputError", "Likelihood", "PtalikeWarning", "Pulsar", "PulsarArray", "__version__",
    "calibrate", "detection_probability", "figures", "fit_noise", "forecast", "load_result",
    "null_distribution", "read_array", "search", "search_wave", "simulate_array", "validity_map",
    "write_feather",
]  # fmt: skip

# Names load on first use: every workflow job parses the Snakefile, which must not wait for NumPy.
_MODULES = {
    "Likelihood": "inference.likelihood",
    "Pulsar": "data.pulsar",
    "PulsarArray": "data.pulsar",
    "figures": "plots.results",
    "load_result": "storage.netcdf",
    "read_array": "readers.load",
    "write_feather": "readers.feather",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ptalike' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ptalike.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
