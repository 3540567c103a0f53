"""A user's own correlation between pulsars, from a JSON or YAML file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import model_validator

from ptalike.config.base import Number, Settings
from ptalike.constants import FloatArray
from ptalike.errors import InputError
from ptalike.model.correlation import CorrelationLike, correlation_matrix
from ptalike.readers.names import identity
from ptalike.readers.sky import other_name
from ptalike.readers.structured import read_mapping
from ptalike.readers.text import naming


class CorrelationFile(Settings):
    """Either a matrix with its pulsars' names, or a curve that is linear between its points."""

    pulsars: tuple[str, ...] = ()
    matrix: tuple[tuple[Number, ...], ...] = ()
    angle_degrees: tuple[Number, ...] = ()
    correlation: tuple[Number, ...] = ()

    @model_validator(mode="after")
    def _one_whole_form(self) -> Self:
        if bool(self.pulsars or self.matrix) == bool(self.angle_degrees or self.correlation):
            raise ValueError("give either pulsars and matrix, or angle_degrees and correlation")
        size, angles = len(self.pulsars), self.angle_degrees
        if len(set(map(identity, self.pulsars))) < size:
            raise ValueError("pulsars: a pulsar is given twice")
        if len(self.matrix) != size or any(len(row) != size for row in self.matrix):
            raise ValueError(f"matrix: should have {size} rows of {size}, one for each pulsar")
        if len(angles) != len(self.correlation):
            raise ValueError("correlation: should have one value for each angle")
        if angles and (list(angles) != sorted(set(angles)) or (angles[0], angles[-1]) != (0, 180)):
            raise ValueError("angle_degrees: should rise from 0 to 180")
        return self


def read_correlation_file(label: str, path: Path | None) -> CorrelationFile:
    if path is None:
        raise InputError(f"correlations.{label}: needs a file")
    return CorrelationFile.parse(read_mapping(path), str(path))


def read_correlations(
    files: Mapping[str, Path | None], names: Sequence[str], positions: FloatArray
) -> dict[str, CorrelationLike]:
    """Each named file as a checked matrix, in the order of the array's pulsars."""
    matrices: dict[str, CorrelationLike] = {}
    for label, path in files.items():
        correlation = read_correlation_file(label, path)
        with naming(path):
            given = {label: _correlation(correlation, names, positions)}
            matrices[label] = correlation_matrix(label, positions, given)
    return matrices


def _correlation(
    contents: CorrelationFile, names: Sequence[str], positions: FloatArray
) -> CorrelationLike:
    if not contents.pulsars:
        return lambda angle: np.interp(
            np.degrees(angle), contents.angle_degrees, contents.correlation
        )
    row_of = {identity(name): row for row, name in enumerate(contents.pulsars)}
    rows = {
        name: row_of.get(identity(name), row_of.get(identity(other_name(name, position) or name)))
        for name, position in zip(names, positions, strict=True)
    }
    if missing := [name for name, row in rows.items() if row is None]:
        raise InputError(f"pulsars: it lacks {', '.join(missing)}")
    order = np.array(list(rows.values()))
    return np.array(contents.matrix)[np.ix_(order, order)]
