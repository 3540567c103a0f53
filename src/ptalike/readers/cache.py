"""The user's cache folder, and the results of slow checks that are kept there.

A result is filed under a digest of the very objects that the check is given, and of the code.
Nothing else can reach the check, so a stored result is never stale.
"""

import hashlib
import json
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import TypeVar

import numpy as np
import platformdirs
import scipy

from ptalike.atomic import write_text
from ptalike.data.pulsar import Pulsar
from ptalike.digests import package_digest, text_digest
from ptalike.errors import InputError

CACHE_VARIABLE = "PTALIKE_CACHE"
Result = TypeVar("Result")


def cache_folder(kind: str) -> Path:
    given = os.environ.get(CACHE_VARIABLE)
    return (Path(given).expanduser() if given else platformdirs.user_cache_path("ptalike")) / kind


def remembered(check: Callable[[Pulsar, float], Result], pulsar: Pulsar, span: float) -> Result:
    """check(pulsar, span), from the cache if it is there. The result must survive JSON."""
    pulsar = _self_contained(pulsar)
    try:
        key = _digest(check.__module__, check.__qualname__, pulsar, span)
        path = cache_folder("checks") / key
    except (pickle.PicklingError, TypeError, AttributeError, RuntimeError):
        return check(pulsar, span)  # a user's object cannot be pickled, or there is no home folder
    with suppress(OSError, ValueError):  # absent or damaged, and so made again
        seal, stored = path.read_text(encoding="utf-8").split("\n")
        if seal == text_digest(key + stored):
            return json.loads(stored)
    result = check(pulsar, span)
    stored = json.dumps(result)
    with suppress(InputError):  # a cache that cannot be written only costs time
        write_text(path, f"{text_digest(key + stored)}\n{stored}")
    return result


def _self_contained(pulsar: Pulsar) -> Pulsar:
    """With all that its noise needs in memory, and no way back to its file."""
    noise = pulsar.noise
    if noise.kernels or noise.delays or any(each.chromatic_index for each in noise.processes):
        pulsar = pulsar.with_sun()
    named = {term.selection.flag for term in noise.terms}
    flags = {name: pulsar.flags[name] for name in sorted(pulsar.flags) if name in named}
    return replace(pulsar, flags=flags, load_sun=None, notes=(), noise_dictionary={})


def _digest(*inputs: object) -> str:
    """Pickling reaches every field, and any that is added later. Nothing is ever unpickled."""
    digest = hashlib.sha256()
    pickler = pickle.Pickler(SimpleNamespace(write=digest.update), protocol=5)
    pickler.fast = True  # equal objects give equal bytes, whether or not they are shared
    pickler.dump((package_digest(), np.__version__, scipy.__version__, inputs))
    return digest.hexdigest()
