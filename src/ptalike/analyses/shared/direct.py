"""Run an analysis whole, with no workflow. Its command and its Python function both come here."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from ptalike.analyses import Analysis
from ptalike.config.array import FITTED_RED_NOISE, ModellingSettings
from ptalike.config.base import Settings, combined
from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import Seeded
from ptalike.errors import warn_each

if TYPE_CHECKING:
    import xarray as xr

    from ptalike.data.pulsar import PulsarArray


class Named(Seeded):
    name: Annotated[str, BeforeValidator(str)] = "default"
    """Use the random numbers that an entry of this name has in the workflow."""


@cache
def call_settings(own: type[Settings], named: bool) -> type[Settings]:
    """An analysis's own settings, with those that a config gives its array and its run."""
    return combined(own.__name__, Named if named else Seeded, ModellingSettings, own)


def run_directly(
    analysis: Analysis,
    array: "PulsarArray",
    call: Any,
    out: Path | None,
    correlations: Mapping[str, Any] | None = None,
    **attributes: str,
) -> "xr.Dataset":
    """`call` is an instance of `call_settings`; `correlations` are those that are not files."""
    from ptalike.labels import notes_of, with_verdict
    from ptalike.readers.correlation import read_correlations
    from ptalike.storage.netcdf import write_dataset

    settings, bases = call.as_a(analysis.settings), call.as_a(BasisSettings)
    custom = dict(correlations or {})
    files = {k: file for k, file in getattr(call, "correlations", {}).items() if k not in custom}
    custom |= read_correlations(files, array.names, array.positions)
    if call.fit_noise:
        from ptalike.inference.noise_fit.fit import fit_noise, with_fitted_noise

        fit = fit_noise(array, bases, call.fit_noise)
        array = with_fitted_noise(array, fit.dictionary, (*fit.notes, FITTED_RED_NOISE))
    if analysis.frees_red_noise(settings):
        array = replace(array, notes=tuple(n for n in array.notes if n != FITTED_RED_NOISE))
    name = call.name if analysis.named else ""
    result, groups = analysis.perform(array, bases, settings, call.seed, name, custom)
    if out is not None:
        write_dataset(result.assign_attrs(attributes), out, groups)
    warn_each(notes_of(result))
    return with_verdict(result)
