"""A process that converts par and tim files: one JSON job a line in, one JSON reply a line out."""

import json
import os
import sys
from pathlib import Path

from ptalike.config.reading import ReadSettings
from ptalike.errors import InputError
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.text import naming
from ptalike.readers.timing.convert import read_par_and_tim


def serve() -> None:
    # Replies get standard output to themselves; whatever PINT prints goes to standard error.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for line in sys.stdin:
        job = json.loads(line)
        par, tim = map(Path, job["files"][:2])
        problem = None
        try:
            settings = ReadSettings.parse(job["settings"])
            with naming(par):
                write_feather(read_par_and_tim(par, tim, settings), job["out"])
        except InputError as error:
            problem = str(error)
        print(json.dumps(problem), file=replies, flush=True)
