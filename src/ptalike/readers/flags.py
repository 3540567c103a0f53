"""What TOA flags say: the backend, and whether the TOAs are wideband."""

from collections.abc import Iterable, Mapping

import numpy as np

from ptalike.constants import StrArray
from ptalike.errors import InputError

# enterprise's order of preference. Published noise dictionaries are keyed by its result.
RANKED_FLAGS = ("group", "g", "sys", "i", "f")
WIDEBAND_FLAGS = ("pp_dm", "pp_dme")


def flags_needed(chosen: str | None) -> tuple[str, ...]:
    return (chosen.lstrip("-").lower(),) if chosen else (*RANKED_FLAGS, "fe", "be")


def backends_from_flags(
    flags: Mapping[str, StrArray], n_toas: int, chosen: str | None = None
) -> tuple[StrArray, list[str]]:
    """Each TOA's backend, and notes on the choice. A TOA without a flag has "" for it."""
    flags = {name: flags[name] for name in flags_needed(chosen) if name in flags}
    for name, values in flags.items():
        if values.shape != (n_toas,):
            raise InputError(f"flag -{name} has shape {values.shape}, not ({n_toas},)")
    if chosen:
        name = flags_needed(chosen)[0]
        if name not in flags:
            raise InputError(f"no TOA has the flag -{name} that backend_flag names")
        candidates = {f"-{name}": flags[name]}
    else:
        candidates = {f"-{name}": flags[name] for name in RANKED_FLAGS if name in flags}
        if "fe" in flags and "be" in flags and not np.all(flags.get("f", "") != ""):
            joined = np.char.add(np.char.add(flags["fe"], "_"), flags["be"])
            has_both = (flags["fe"] != "") & (flags["be"] != "")
            candidates["-fe with -be"] = np.where(has_both, joined, "")
    backends = np.full(n_toas, "")
    used = []
    for label, values in candidates.items():
        takes = (backends == "") & (values != "")
        if takes.any():
            backends = np.where(takes, values, backends)
            used.append(label)
    notes = []
    if not chosen and used and not np.array_equal(backends, flags.get("f", ())):
        notes.append(
            f"backends are named by {' or '.join(used)}, as in enterprise; backend_flag chooses "
            "another flag"
        )
    if used and (backends == "").any():
        notes.append("some TOAs have no backend flag, and form one unnamed backend")
    return backends, notes


def refuse_wideband(flag_names: Iterable[str]) -> None:
    if found := [name for name in flag_names if name.lower() in WIDEBAND_FLAGS]:
        raise InputError(
            f"these are wideband TOAs (flag -{found[0]}), whose DM measurements are not modelled; "
            "use the narrowband TOAs"
        )
