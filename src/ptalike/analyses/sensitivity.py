"""An array's sensitivity curves."""

from typing import TYPE_CHECKING, Annotated

from ptalike.analyses import Analysis
from ptalike.config.base import Settings
from ptalike.config.grid import Axis, at_most, within
from ptalike.config.injection import SpectrumPoint
from ptalike.stages.stage import Stage, lazy

if TYPE_CHECKING:
    import xarray as xr

    from ptalike.stages.task import Task

CURVES = {"background": "a background", "binary": "one binary"}
BLIND = "the timing fit absorbs this frequency, or for a background there is no pair of pulsars"


class SensitivitySettings(Settings):
    frequency_nhz: Annotated[Axis, within(0.01, 2000), at_most(25_000)] = (1.0, 100.0, 200)
    """`[low, high, points]`, evenly spaced in log f."""
    background: SpectrumPoint | None = None
    """A background to count as part of each pulsar's noise."""


def run(task: "Task", own: SensitivitySettings) -> "xr.Dataset":
    import numpy as np
    import xarray as xr

    from ptalike.inference import sensitivity
    from ptalike.labels import labelled, provenance

    array, nhz = task.array, np.geomspace(*own.frequency_nhz)
    span = array.span
    weights = {
        "pulsar": np.array(
            task.map(
                lambda task, group: sensitivity.inverse_strain_noise(
                    task.pulsar(group)[0], 1e-9 * nhz, span, own.background
                ),
                task.pulsar_groups(),
                "Pulsars' curves",
            )
        )
    }
    weights["background"] = sensitivity.background_weight(array, weights["pulsar"])
    weights["binary"] = sensitivity.binary_weight(array, weights["pulsar"])
    result = xr.Dataset(
        {"span": labelled("", array.span, "span of the array", "s")},
        coords={
            "frequency": labelled("frequency", nhz, "frequency", "nHz"),
            "pulsar": labelled("pulsar", np.array(array.names), "pulsar"),
        },
        attrs=provenance("sensitivity", None, array.notes, sensitivity=own),
    )
    for name, weight in weights.items():
        dims = "pulsar frequency" if name == "pulsar" else "frequency"
        noise, of = 1 / np.where(weight > 0, weight, np.nan), CURVES.get(name, "one pulsar")
        result[f"{name}_strain"] = labelled(
            dims,
            np.sqrt(1e-9 * nhz * noise),
            f"characteristic strain for {of}",
            missing_means=BLIND,
        )
        result[f"{name}_strain_noise"] = labelled(
            dims, noise, f"strain-noise power for {of}", "1/Hz", missing_means=BLIND
        )
    return result


def summary(result: "xr.Dataset") -> str:
    from ptalike.tables import as_text, number

    curves = {text: result[f"{name}_strain"].dropna("frequency") for name, text in CURVES.items()}
    rows = [
        {
            "signal": text,
            "lowest characteristic strain": number(curve.min(), ".3g"),
            "at f/nHz": number(curve.idxmin(), ".3g"),
        }
        for text, curve in curves.items()
        if curve.size
    ]
    return as_text(rows)


def stages(settings: SensitivitySettings) -> tuple[Stage, ...]:
    _, highest, points = settings.frequency_nhz
    measure = Stage(
        "measure_sensitivity",
        "Find each pulsar's sensitivity curve, and the array's.",
        run,
        settings.as_a(SensitivitySettings),
        lambda sizes, count: sizes.sensitivity(highest, points),
        uses_seed=False,
    )
    return (measure,)


ANALYSIS = Analysis(
    name="sensitivity",
    function="sensitivity_curve",
    section="sensitivities",
    description="Give an array's sensitivity to a background and to one binary, against frequency.",
    example="frequency_nhz=(2, 100, 50)",
    settings=SensitivitySettings,
    stages=stages,
    summary=summary,
    figures={"sensitivity": lazy("plots.sensitivity", "figures")},
    caption="the characteristic strain of the array's noise, against frequency.",
)
