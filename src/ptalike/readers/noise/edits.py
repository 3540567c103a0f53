"""The user's own changes to a pulsar's noise: the settings `processes` and `white_noise_only`."""

from fnmatch import fnmatchcase
from typing import Any

from ptalike.config.processes import ProcessSettings
from ptalike.constants import YEAR
from ptalike.data.delays import (
    AnnualDelay,
    DmJump,
    ExponentialCusp,
    ExponentialDip,
    GaussianBump,
    MeanSolarWind,
)
from ptalike.data.kernels import KernelNoise
from ptalike.data.noise import RED_NOISE, TEMPONEST_DM_SCALE, PowerLawNoise, SelectedWhiteNoise
from ptalike.data.selection import ALL_TOAS, Selection
from ptalike.errors import InputError
from ptalike.readers.noise.keys import WHITE_PARAMETERS, usual_name
from ptalike.readers.noise.layers import Entry, NoiseLayers
from ptalike.readers.noise.records import fields_of, missing_fields
from ptalike.readers.sky import is_named

# A term with a name of the user's own is of the kind that has its fields.
KIND_WITH_FIELD = {
    "gamma": PowerLawNoise,
    "log10_sigma": KernelNoise,
    "log10_tau_days": ExponentialDip,
    "log10_tau_before_days": ExponentialCusp,
    "log10_sigma_days": GaussianBump,
    "phase": AnnualDelay,
    "density": MeanSolarWind,
    **dict.fromkeys(WHITE_PARAMETERS, SelectedWhiteNoise),
}


def keep_white_noise_only(layers: NoiseLayers) -> None:
    # A DM jump is of the instrument, as white noise is.
    kept = SelectedWhiteNoise, DmJump
    others = [name for name, draft in layers.drafts.items() if draft.kind not in kept]
    if not all(missing_fields(layers.drafts[name]) for name in others):
        layers.notes.append("red and chromatic noise is left out, as white_noise_only asks")
    layers.drafts = {name: d for name, d in layers.drafts.items() if name not in others}
    layers.declined.clear()
    layers.red_harmonics = None


def edit(layers: NoiseLayers, entry: ProcessSettings) -> bool:
    """Apply one entry, and say whether it did anything for this pulsar."""
    if not is_named(layers.pulsar, entry.pulsars):
        return False
    pattern = usual_name(entry.name)
    names = [name for name in layers.drafts if _answers_to(name, pattern)]
    if entry.remove:
        for name in names:
            del layers.drafts[name]
        # Otherwise an analysis that frees the noise would give the pulsar red noise again.
        declines_red_noise = fnmatchcase(RED_NOISE, pattern)
        layers.declined |= {RED_NOISE} if declines_red_noise else set()
        return bool(names) or declines_red_noise
    only_shapes_a_kernel = entry.is_kernel and entry.log10_sigma is None
    if not names and ("*" in pattern or only_shapes_a_kernel):
        return False
    changes, is_used = _as_fields(entry), False
    for name in names or [pattern]:
        draft = layers.draft(name)
        amplitude = draft.entries.get("log10_amplitude")
        if name == RED_NOISE and "log10_sigma" in changes:
            raise InputError(f"processes: {RED_NOISE} is a power law; give the kernel another name")
        for field, value in changes.items():
            draft.set(field, Entry(value))
        # The dictionary's frequencies and normalisation stay.
        if amplitude and amplitude.rank and "log10_amplitude" in draft.entries:
            draft.entries["log10_amplitude"] = amplitude._replace(
                value=draft.values["log10_amplitude"]
            )
        kinds = (kind for field, kind in KIND_WITH_FIELD.items() if field in draft.entries)
        draft.kind = draft.kind or next(kinds, None)
        if draft.kind and (foreign := changes.keys() - fields_of(draft.kind)):
            key = min(foreign).replace("scale", "normalisation")
            raise InputError(f"processes: {name} is a kind of term that has no {key}")
        is_red_count = name == RED_NOISE and draft.entries.keys() == {"harmonics"}
        is_used |= is_red_count or not missing_fields(draft)
    return is_used


def _answers_to(name: str, pattern: str) -> bool:
    """EPTA's cn_4.0_gp is the process that others call chrom_gp."""
    return fnmatchcase(name, pattern) or (name.startswith("cn_") and pattern == "chrom_gp")


def _as_fields(entry: ProcessSettings) -> dict[str, Any]:
    changes = entry.changes()
    chosen = {key: changes.pop(key) for key in vars(ALL_TOAS) if key in changes}
    if "flag" in chosen:
        chosen["flag"] = chosen["flag"].lstrip("-").lower()
    if chosen:
        changes["selection"] = Selection(**chosen)
    if isinstance(entry.span, float):
        changes["span"] = entry.span * YEAR
    if normalisation := changes.pop("normalisation", None):
        changes["scale"] = TEMPONEST_DM_SCALE if normalisation == "temponest" else 1.0
    for name in WHITE_PARAMETERS[1:]:
        if f"log10_{name}" in changes:
            changes[name] = 10.0 ** changes.pop(f"log10_{name}")
    return changes
