"""What TOA flags say: the backend, and whether the TOAs are wideband or were rejected."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ptalike.constants import StrArray
from ptalike.data.cutting import with_noise_that_applies, with_rows
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError

# enterprise's order of preference. Published noise dictionaries are keyed by its result.
RANKED_FLAGS = ("group", "g", "sys", "i", "f")
WIDEBAND_FLAGS = ("pp_dm", "pp_dme")
# pint_pal leaves the TOAs that it rejects in the tim file, with this flag and the reason.
CUT_FLAG = "cut"
ALL_CUT = "every TOA has a -cut flag; set keep_cut_toas to use them"


def flags_needed(chosen: str | None) -> tuple[str, ...]:
    return (chosen.lstrip("-").lower(),) if chosen else (*RANKED_FLAGS, "fe", "be")


def backends_from_flags(
    flags: Mapping[str, StrArray], n_toas: int, chosen: str | None = None
) -> tuple[StrArray, list[str]]:
    """Each TOA's backend, and notes on the choice. A TOA without a flag has "" for it."""
    backends, used = np.full(n_toas, ""), []
    for label, values in _candidates(flags, chosen):
        if values.shape != (n_toas,):
            raise InputError(f"flag {label} has shape {values.shape}, not ({n_toas},)")
        takes = (backends == "") & (values != "")
        if takes.any():
            backends = values if takes.all() else np.where(takes, values, backends)
            used.append(label)
        if (backends != "").all():
            break
    notes = []
    if not chosen and used not in ([], ["-f"]) and not np.array_equal(backends, flags.get("f", ())):
        notes.append(
            f"backends are named by {' or '.join(used)}, as in enterprise; backend_flag chooses "
            "another flag"
        )
    if used and (backends == "").any():
        notes.append("some TOAs have no backend flag, and form one unnamed backend")
    return backends, notes


def _candidates(
    flags: Mapping[str, StrArray], chosen: str | None
) -> Iterator[tuple[str, StrArray]]:
    """In order of preference. A flag is read only if those before it left a TOA unnamed."""
    names = flags_needed(chosen) if chosen else RANKED_FLAGS
    if chosen and names[0] not in flags:
        raise InputError(f"no TOA has the flag -{names[0]} that backend_flag names")
    yield from ((f"-{name}", flags[name]) for name in names if name in flags)
    if not chosen and "fe" in flags and "be" in flags:
        frontends, backends = flags["fe"], flags["be"]
        joined = np.char.add(np.char.add(frontends, "_"), backends)
        yield "-fe with -be", np.where((frontends != "") & (backends != ""), joined, "")


def without_cut_toas(pulsar: Pulsar) -> Pulsar:
    """For a pulsar that another program made from a tim file, with its flags and all its TOAs."""
    if CUT_FLAG not in pulsar.flags or (kept := pulsar.flags[CUT_FLAG] == "").all():
        return pulsar
    if not kept.any():
        raise InputError(f"pulsar {pulsar.name}: {ALL_CUT}")
    design = pulsar.dense_design()[kept]
    notes = *pulsar.notes, cut_note(int((~kept[: pulsar.n_toas]).sum()), pulsar.n_toas)
    cut = with_rows(pulsar, kept, design=design[:, design.any(axis=0)], notes=notes)
    return with_noise_that_applies(cut)


def cut_note(n_cut: int, n_toas: int) -> str:
    return f"TOAs with a -cut flag are left out ({n_cut} of {n_toas}); keep_cut_toas keeps them"


def refuse_wideband(flag_names: Iterable[str]) -> None:
    if found := [name for name in flag_names if name.lower() in WIDEBAND_FLAGS]:
        raise InputError(
            f"these are wideband TOAs (flag -{found[0]}), and this kind of file lacks the timing "
            "model of their DM measurements; give the par and tim files"
        )
