"""What every script shares: its recipe, its log, and errors in one line."""

import json
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from ptalike.config.base import S
from ptalike.errors import BAD_INPUT, ERROR_PREFIX, WARNING_PREFIX, InputError
from ptalike.stages import user_files
from ptalike.startup import collect_garbage_rarely
from ptalike.workflow.fingerprints import CONTENTS

if TYPE_CHECKING:
    import xarray as xr
    from snakemake.iocontainers import Snakemake

# Scripts import this module first.
collect_garbage_rarely()


class Job:
    def __init__(self, snakemake: "Snakemake") -> None:
        self.input, self.output = snakemake.input, snakemake.output
        self.wildcards = snakemake.wildcards
        self.recipe: dict[str, Any] = json.loads(snakemake.params.get("recipe", "{}"))

    @property
    def seed(self) -> Any:
        return self.recipe["seed"]

    def settings(self, key: str, kind: type[S]) -> S:
        return kind.parse(self.recipe[key])

    def publish(
        self, result: "xr.Dataset", groups: "Mapping[str, xr.Dataset] | None" = None
    ) -> None:
        """Store a final result with its array's settings, and log its warnings."""
        from ptalike.labels import notes_of
        from ptalike.storage.netcdf import write_dataset

        if "array" in self.recipe:
            result = result.assign_attrs(
                array=json.dumps(self.recipe["array"], sort_keys=True),
                warnings="\n".join([*notes_of(result), *self.recipe["notes"]]),
            )
        write_dataset(result, self.output[0], groups)
        is_cell = self.recipe.get("cell")
        for note in [] if is_cell else notes_of(result):  # a sweep gathers those of its cells
            print(f"\n{WARNING_PREFIX}{self.output[0]}: {note}", file=sys.stderr)


@contextmanager
def running(snakemake: "Snakemake") -> Iterator[Job]:
    """Send progress and warnings to the job's log. A failure goes to the terminal as well."""
    terminal = sys.stderr
    with ExitStack() as stack:
        with suppress(OSError):  # on a full disk, writing the result will say so
            log = Path(snakemake.log[0]).open("w", encoding="utf-8", buffering=1)  # noqa: SIM115
            stack.callback(_close_quietly, log)
            stack.enter_context(redirect_stderr(log))
        try:
            if ".py:" in snakemake.params.get("recipe", "").lower():
                user_files.record_reads(CONTENTS.records)
            yield Job(snakemake)
            return
        except InputError as error:
            report, status = f"{ERROR_PREFIX}{error}", BAD_INPUT
        except Exception:
            report, status = traceback.format_exc(), 1
        for stream in dict.fromkeys([terminal, sys.stderr]):
            with suppress(OSError):
                print(f"\n{report}", file=stream)
    sys.exit(status)


def _close_quietly(log: TextIO) -> None:
    with suppress(OSError):
        log.close()
