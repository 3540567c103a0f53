"""Gather what a run's jobs told their logs, since it scrolls away or stays on a cluster node."""

import shutil
import sys
from pathlib import Path

from ptalike.atomic import NEARLY_FULL_BYTES
from ptalike.errors import ERROR_PREFIX, WARNING_PREFIX
from ptalike.warning_kinds import one_of_each_kind

LOGS = Path("logs")
COMPARISON = Path("results/comparison.md")
MOST_LINES = 80


def logged(prefix: str, since: float) -> list[str]:
    lines = [
        line
        for log in sorted(LOGS.rglob("*.log"))
        if log.stat().st_mtime >= since
        for line in log.read_text(encoding="utf-8", errors="replace").splitlines()
    ]
    return list(dict.fromkeys(line for line in lines if line.startswith(prefix)))


def errors(since: float) -> list[str]:
    found = logged(ERROR_PREFIX, since)
    if not found and shutil.disk_usage(".").free < NEARLY_FULL_BYTES:
        return [f"{ERROR_PREFIX}{Path.cwd()}: the disk is full; free some space and run again"]
    return found


def print_success(since: float) -> None:
    notes = (line.removeprefix(WARNING_PREFIX) for line in logged(WARNING_PREFIX, since))
    lines = [WARNING_PREFIX + line for line in one_of_each_kind(notes)]
    if COMPARISON.exists() and COMPARISON.stat().st_mtime >= since:
        lines.append(f"\n{_briefly(COMPARISON.read_text(encoding='utf-8'))}")
    print(*lines, f"Results are in {Path('results').resolve()}", sep="\n", file=sys.stderr)


def _briefly(tables: str) -> str:
    """A large sweep's tables would push the warnings off the screen. Failures must still show."""
    lines = tables.splitlines()
    if len(lines) <= MOST_LINES:
        return tables
    failed = sum("| FAILS" in line for line in lines)
    return f"The studies' tables are in {COMPARISON}. {failed} of their rows fail the EDF test.\n"
