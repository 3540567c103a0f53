"""Run a list of stages on this machine, and resume from the pieces that an earlier run finished."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from ptalike.spreading import spreading_with
from ptalike.stages.checkpoints import Checkpoint
from ptalike.stages.stage import Batches, Output, Piece, Stage
from ptalike.stages.task import Task

# Each piece's output, by what its stage makes.
Made = Mapping[str, Mapping[Piece, Output]]
# A shorter run is quicker to repeat than to save.
SECONDS_BEFORE_CHECKPOINTS = 10.0


def run_stages(stages: Sequence[Stage], task: Task) -> Output:
    """Run the stages and return the output of the last, which must not be split."""
    return run_pieces(stages, task)[Piece()]


def run_pieces(stages: Sequence[Stage], task: Task) -> Mapping[Piece, Any]:
    """The output of each piece of the last stage."""
    if task.folder:
        for stage in stages:
            task.contents.of_settings(stage.settings)  # hash the files before any work starts
        task.contents.adopt_revisions()
    for stage in stages:
        if stage.prepare:
            stage.prepare(task, stage.settings)
    made: dict[str, Mapping[Piece, Output]] = {}
    every_series = list(_in_series(stages))
    for number, series in enumerate(every_series, 1):
        last = series[-1]
        if number == len(every_series) and not last.split:  # the caller stores the result
            with spreading_with(task.spreader("parts", _settings_with_upstream(last))):
                return {Piece(): run_piece(last, task, Piece(), made)}
        label = f"Stage {number} of {len(every_series)}, {last.makes.replace('_', ' ')}"
        made[last.makes] = _run_series(series, _pieces(last, stages, task, made), task, made, label)
    return made[stages[-1].makes]


def run_piece(stage: Stage, task: Task, piece: Piece, made: Made) -> Output:
    inputs = {need.makes: _input(stage, need, piece, made[need.makes]) for need in stage.needs}
    if stage.split:
        return stage.work(task, stage.settings, piece, **inputs)
    return stage.work(task, stage.settings, **inputs)


def _input(stage: Stage, need: Stage, piece: Piece, outputs: Mapping[Piece, Output]) -> object:
    if need.split is None:
        return outputs[Piece()]
    return outputs[piece] if stage.follows(need) else outputs


def _in_series(stages: Sequence[Stage]) -> Iterator[list[Stage]]:
    """Group consecutive stages that have the same split into series, each as long as it can be.

    One piece goes through a whole series before the next starts, which saves memory.
    """
    while stages:
        length = max(n for n in range(1, len(stages) + 1) if _is_series(stages[:n], stages[n:]))
        yield list(stages[:length])
        stages = stages[length:]


def _is_series(stages: Sequence[Stage], later: Sequence[Stage]) -> bool:
    """Only the last stage's output is kept, so no `later` stage may need one of the others."""
    needed = {need.makes for stage in later for need in stage.needs}
    return all(
        second.follows(first) and first.makes not in needed for first, second in pairwise(stages)
    )


def _run_series(
    series: list[Stage], pieces: list[Piece], task: Task, made: Made, label: str
) -> dict[Piece, Output]:
    last = series[-1]
    stored = {piece: _checkpoint(last, task, piece).load() for piece in pieces}
    outputs = {piece: output for piece, output in stored.items() if output is not None}
    if outputs:
        print(f"{label}: {len(outputs)} of {len(pieces)} pieces are done.", file=sys.stderr)
    needed = {need.makes for stage in series for need in stage.needs}
    work = partial(_run_through_series, series, {name: made[name] for name in needed & made.keys()})
    missing = [piece for piece in pieces if piece not in outputs]
    outputs.update(zip(missing, task.map(work, missing, label), strict=True))
    return {piece: outputs[piece] for piece in pieces}


def _pieces(stage: Stage, stages: Sequence[Stage], task: Task, made: Made) -> list[Piece]:
    """Stages with one split get the same pieces, even if the cores change before a resume."""
    alike = [other.makes for other in stages if other.follows(stage)]
    if done := [makes for makes in alike if makes in made]:
        return list(made[done[0]])
    if isinstance(stage.split, Batches):
        folders = [task.folder / makes for makes in alike] if task.folder else []
        return stage.split.pieces(folders, task.pool.cores if task.pool else 1)
    return [Piece(group) for group in task.pulsar_groups()] if stage.split else [Piece()]


def _run_through_series(series: list[Stage], earlier: Made, task: Task, piece: Piece) -> Output:
    """Run one piece through every stage of a series, and save the last output."""
    made = dict(earlier)
    for stage in series:
        output = run_piece(stage, task, piece, made)
        made[stage.makes] = {piece: output}
    _checkpoint(series[-1], task, piece).save(output)
    return output


def _checkpoint(stage: Stage, task: Task, piece: Piece) -> Checkpoint:
    return task.checkpoint(f"{stage.makes}/{piece.name}", _settings_with_upstream(stage))


def _settings_with_upstream(stage: Stage) -> list[object]:
    return [stage.name, stage.settings, *map(_settings_with_upstream, stage.needs)]
