"""What the benchmarks share: measurements of time and memory, and a table of targets."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tabulate import tabulate

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Usage:
    """`peak_gb` is that of the largest single process."""

    wall: float
    cpu: float
    peak_gb: float


def measure(*command: str | Path, **environment: str) -> Usage:
    """Run Python with these arguments, and count its children too."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *command], env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e9)


def enterprise_evaluation(data: Path) -> float:
    """The unit of cost, in CPU seconds: enterprise's exact likelihood of 60 NANOGrav pulsars."""
    command = [sys.executable, Path(__file__).with_name("enterprise_model.py"), data]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    print(line := said.strip().splitlines()[-1], flush=True)
    return float(line.split()[0]) / 1e3


def cpu_seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def folder_mb(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def report(rows: Sequence[tuple[str, str, str]]) -> None:
    print(tabulate(rows, ["", "measured", "target"], tablefmt="github", disable_numparse=True))
