"""Keep paths safe in the shell commands that Snakemake writes."""

import shlex
import sys
from contextlib import suppress
from pathlib import Path

from ptalike.atomic import require_writable
from ptalike.errors import InputError
from ptalike.workflow import FOLDER
from ptalike.workflow.directory_lock import STATE


def use_plain_interpreter_path() -> None:
    """Snakemake puts sys.executable in shell commands unquoted; reach it through a link."""
    if shlex.quote(sys.executable) == sys.executable:
        return
    binaries, link = Path(sys.executable).parent, STATE / "environment"
    if link.resolve() != binaries.parent.resolve():
        require_writable(link)
        link.unlink(missing_ok=True)
        with suppress(FileExistsError):
            link.symlink_to(binaries.parent)
    sys.executable = str(link / binaries.name / Path(sys.executable).name)


def require_cluster_safe_paths() -> None:
    """Snakemake quotes a cluster job's paths by Python's rules, which a shell does not share."""
    for path in map(str, (Path.cwd(), FOLDER)):
        quoted = repr(path)
        if "\\" in quoted or (quoted.startswith('"') and set(path) & set("$`")):
            raise InputError(
                f"{path}: Snakemake cannot pass this path to a cluster job; it may hold no "
                'backslash, nor an apostrophe together with ", $ or `'
            )
