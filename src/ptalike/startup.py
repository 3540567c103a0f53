"""Make a short-lived process start and end sooner."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Collections while libraries load, and at exit, would take a third of a small job's time."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
