"""A pulsar's noise and its other small records as JSON, for every file that stores them."""

from dataclasses import asdict
from typing import Any

from ptalike.data.delays import DELAY_KINDS, delay_kind
from ptalike.data.kernels import KERNEL_KINDS, kernel_kind
from ptalike.data.noise import PowerLawNoise, PulsarNoise, SelectedWhiteNoise, WhiteNoise
from ptalike.data.pulsar import ParFile, Pulsar
from ptalike.data.selection import Selection


def as_records(pulsar: Pulsar) -> dict[str, Any]:
    par_file = asdict(pulsar.par_file) | {"noise": noise_records(pulsar.par_file.noise)}
    others: dict[str, Any] = {"par_file": par_file, "distance_kpc": pulsar.distance_kpc}
    others |= {"wideband": True} if pulsar.wideband else {}
    return noise_records(pulsar.noise) | others


def from_records(records: dict[str, Any]) -> dict[str, Any]:
    """The Pulsar fields that `as_records` stored. Older files lack the newer entries."""
    par_file = dict(records.get("par_file", {}))
    par_file["noise"] = noise_from_records(par_file.get("noise", {"white": {}, "processes": ()}))
    return {
        "noise": noise_from_records(records),
        "par_file": ParFile(**par_file),
        "distance_kpc": records.get("distance_kpc"),
        "wideband": records.get("wideband", False),
    }


def noise_records(noise: PulsarNoise) -> dict[str, Any]:
    delays = [{"kind": delay_kind(delay), **asdict(delay)} for delay in noise.delays]
    kernels = [{"kind": kernel_kind(kernel), **asdict(kernel)} for kernel in noise.kernels]
    records = asdict(noise) | {"delays": delays, "kernels": kernels}
    # Stored work is found by a digest of these records, which an unused field must not change.
    for unused in [name for name in ("kernels", "spellings") if not records[name]]:
        del records[unused]
    for process in records["processes"]:
        if not process["subharmonics"]:
            del process["subharmonics"], process["subharmonic_ratio"]
    return records


def noise_from_records(records: dict[str, Any]) -> PulsarNoise:
    selected = [_fields(term) for term in records.get("selected_white", ())]
    delays = [_fields(delay) for delay in records.get("delays", ())]
    kernels = [_fields(kernel) for kernel in records.get("kernels", ())]
    return PulsarNoise(
        {backend: WhiteNoise(**terms) for backend, terms in records["white"].items()},
        tuple(PowerLawNoise(**_fields(process)) for process in records["processes"]),
        tuple(
            SelectedWhiteNoise(term["name"], term["selection"], WhiteNoise(**term["noise"]))
            for term in selected
        ),
        tuple(DELAY_KINDS[delay.pop("kind")](**delay) for delay in delays),
        records.get("red_harmonics"),
        tuple(KERNEL_KINDS[kernel.pop("kind")](**kernel) for kernel in kernels),
        records.get("spellings", {}),
    )


def _fields(record: dict[str, Any]) -> dict[str, Any]:
    return _with_tuples(record) | {"selection": Selection(**_with_tuples(record.get("selection")))}


def _with_tuples(record: dict[str, Any] | None) -> dict[str, Any]:
    return {k: tuple(v) if isinstance(v, list) else v for k, v in (record or {}).items()}
