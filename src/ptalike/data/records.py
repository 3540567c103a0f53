"""A pulsar's noise and its par file's own figures as JSON, for every file that stores them."""

from dataclasses import asdict
from typing import Any

from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import ParFile, Pulsar
from ptalike.data.selection import Selection


def as_records(pulsar: Pulsar) -> dict[str, Any]:
    return {**asdict(pulsar.noise), "par_file": asdict(pulsar.par_file)}


def from_records(records: dict[str, Any]) -> dict[str, Any]:
    """The Pulsar fields that `as_records` stored. Older files lack the newer entries."""
    par_file = dict(records.get("par_file", {}))
    par_file["noise"] = _noise(par_file.get("noise", {"white": {}, "processes": ()}))
    return {"noise": _noise(records), "par_file": ParFile(**par_file)}


def _noise(records: dict[str, Any]) -> PulsarNoise:
    return PulsarNoise(
        {backend: WhiteNoise(**terms) for backend, terms in records["white"].items()},
        tuple(PowerLawNoise(**_with_selection(process)) for process in records["processes"]),
        tuple(
            SelectedWhiteNoise(**_with_selection(term) | {"noise": WhiteNoise(**term["noise"])})
            for term in records.get("selected_white", ())
        ),
    )


def _with_selection(record: dict[str, Any]) -> dict[str, Any]:
    conditions: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in record.get("selection", {}).items()
    }
    return record | {"selection": Selection(**conditions)}
