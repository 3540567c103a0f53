"""One progress bar in place of Snakemake's record of each job, which stays in its log file."""

import logging

from ptalike.progress import Bar

STILL_SHOWN = ("Nothing to be done", "Complete log", "Unlocked", "Report created")
JOBS_BEFORE_ESTIMATE = 10


class JobsBar(Bar):
    """Jobs differ so much that the first few say nothing of the time left."""

    def seconds_left(self, now: float, running_item_left: float | None) -> float | None:
        if self.done < JOBS_BEFORE_ESTIMATE:
            return None
        return super().seconds_left(now, running_item_left)


def show_only_progress() -> None:
    logger = logging.getLogger("snakemake.logging")
    bar = JobsBar("Jobs")

    def is_shown(record: logging.LogRecord) -> bool:
        match vars(record):
            case {"event": "progress", "done": done, "total": total}:
                bar.total = total  # it grows once an array's pulsars are listed
                bar.update(done - bar.done)
                if done == total:
                    bar.close()
        return record.levelno > logging.INFO or str(record.msg).startswith(STILL_SHOWN)

    def filter_the_terminal(record: logging.LogRecord) -> bool:
        # Snakemake makes its handlers only as the run starts, so look for them with each record.
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(is_shown)
        return True

    logger.addFilter(filter_the_terminal)
