"""Fast exact likelihoods for the gravitational-wave background in pulsar timing arrays.

The names in `__all__` are the public API, which later releases keep. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ptalike.errors import InputError as InputError
from ptalike.errors import PtalikeWarning as PtalikeWarning
from ptalike.version import __version__ as __version__

if TYPE_CHECKING:
    from ptalike.data.pulsar import Pulsar as Pulsar
    from ptalike.data.pulsar import PulsarArray as PulsarArray
    from ptalike.inference.likelihood import Likelihood as Likelihood
    from ptalike.signatures import *  # noqa: F403  (a stub, which `make reference` writes)

# Names load on first use: every workflow job parses the Snakefile, which must not wait for NumPy.
# Each analysis adds its function to these.
_MODULES = {
    "Likelihood": "inference.likelihood",
    "Pulsar": "data.pulsar",
    "PulsarArray": "data.pulsar",
    "combine_arrays": "api",
    "extend_array": "api",
    "figures": "analyses.shared.figures",
    "fit_noise": "api",
    "load_result": "storage.netcdf",
    "read_array": "api",
    "sample_noise": "api",
    "simulate_array": "api",
    "write_feather": "readers.formats.feather",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(importlib.import_module(f"ptalike.{_MODULES[name]}"), name)
    analyses = importlib.import_module("ptalike.analyses").analyses()
    sections = {analysis.function: section for section, analysis in analyses.items()}
    if name == "__all__":
        return sorted(["InputError", "PtalikeWarning", "__version__", *_MODULES, *sections])
    if name not in sections:
        raise AttributeError(f"module 'ptalike' has no attribute {name!r}")
    return importlib.import_module("ptalike.api").analysis_function(sections[name])


def __dir__() -> list[str]:
    return __getattr__("__all__")
