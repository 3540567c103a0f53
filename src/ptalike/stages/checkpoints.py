"""Save finished work to a file, and reuse it if its settings, data and code are unchanged."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from ptalike.errors import InputError
from ptalike.stages.stage import Output
from ptalike.storage.netcdf import group_names, opened, read_dataset, write_dataset

DIGEST = "checkpoint_digest"
# The attributes that storing adds.
STAMPS = (DIGEST, "format_version", "ptalike_version", "misfit_pulsars")


@dataclass(frozen=True)
class Checkpoint:
    """One file, or nowhere if `file` is None. Nothing is saved before the time `not_before`.

    `digest()` hashes all that the work depends on. It may be slow, so it is called only when a file
    is read or written.
    """

    file: Path | None
    digest: Callable[[], str]
    not_before: float = 0.0

    def load(self) -> "Output | None":
        # Ignore a file that is damaged or out of date. The work is then done again.
        with suppress(InputError):
            if self.file and self.file.exists():
                with opened(self.file) as stored:
                    is_current = stored.attrs.get(DIGEST) == self.digest()
                if is_current:
                    output = read_output(self.file)
                    for stamp in STAMPS:
                        del with_groups(output)[0].attrs[stamp]
                    return output
        return None

    def save(self, output: Output) -> None:
        if self.file and time.time() >= self.not_before:
            dataset, groups = with_groups(output)
            write_dataset(dataset.assign_attrs({DIGEST: self.digest()}), self.file, groups)


def with_groups(output: Output) -> tuple[xr.Dataset, dict[str, xr.Dataset]]:
    return (output[0], dict(output[1])) if isinstance(output, tuple) else (output, {})


def read_output(file: Path | str) -> Output:
    dataset = read_dataset(file)
    groups = {name: read_dataset(file, name) for name in group_names(file)}
    return (dataset, groups) if groups else dataset
