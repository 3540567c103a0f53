"""A wave search's result as a short table."""

import xarray as xr

from ptalike.tables import as_text, number


def summary(wave: xr.Dataset) -> str:
    level, rows = f"{100 * wave.attrs['level']:g}%", []
    for label in wave["model"].values:
        own = wave.sel(model=label)
        ends = [number(own[f"frequency_{end}"], ".5g") for end in ("low", "high")]
        rows.append(
            {
                "model": label,
                "ln B": number(own["ln_bayes_factor"], ".2f") or "no result",
                "f/nHz": number(own["frequency_median"], ".5g"),
                f"{level} interval": " to ".join(filter(None, ends)),
                "RA/deg": number(own["peak_ra"], ".1f"),
                "Dec/deg": number(own["peak_dec"], ".1f"),
                f"{level} area/deg2": number(own["sky_area"], ".0f"),
            }
        )
    meaning = "B is for a wave plus the model's background, against that background alone."
    return f"{as_text(rows)}\n\n{meaning}\nPrior: {wave.attrs['prior']}"
