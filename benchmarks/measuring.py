"""What the benchmarks share: measurements of time and memory, and a table of targets."""

import io
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from small_run import MARK, SMALL, run_in_this_process
from tabulate import tabulate

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Usage:
    """`peak_gb` is that of the largest single process."""

    wall: float
    cpu: float
    peak_gb: float


def measure(*command: str | Path, **environment: str) -> Usage:
    """Run Python with these arguments. A small run stays in this process and its environment."""
    if not SMALL:
        return measure_process(*command, **environment)
    start = time.perf_counter()
    seconds, _ = cpu_seconds(lambda: run_in_this_process(*command))
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return Usage(time.perf_counter() - start, seconds, _peak_gb(usage))


def measure_process(*command: str | Path, **environment: str) -> Usage:
    """Always in a new process, as the workflow needs. Its children count too."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *command], env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, _peak_gb(usage))


def _peak_gb(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def enterprise_evaluation(data: Path) -> float:
    """The unit of cost, in CPU seconds: enterprise's exact likelihood of 60 NANOGrav pulsars."""
    command = Path(__file__).with_name("enterprise_model.py"), data
    if SMALL:
        with redirect_stdout(io.StringIO()) as output:
            run_in_this_process(*command)
        said = output.getvalue()
    else:
        said = subprocess.check_output([sys.executable, *command], text=True)
    (line,) = [line for line in said.splitlines() if line.endswith("ms an evaluation")]
    print(line, flush=True)
    return float(line.split()[0]) / 1e3


def cpu_seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def folder_mb(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def show(table: str) -> None:
    print(f"{table}\n{MARK}" if SMALL else table, flush=True)


def report(rows: Sequence[tuple[str, str, str]]) -> None:
    show(tabulate(rows, ["", "measured", "target"], tablefmt="github", disable_numparse=True))
