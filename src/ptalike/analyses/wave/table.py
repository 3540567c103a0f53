"""A wave search's result as a short table."""

import xarray as xr

from ptalike.tables import Rows, as_text, number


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
    tables = [rows]
    if "strain_limit" in wave:
        for row, error, converged in zip(
            rows, wave["ln_bayes_factor_error"], wave["converged"], strict=True
        ):
            row["ln B"] += f" ± {float(error):.2f}"
            row["converged"] = "yes" if converged else "NO"
        tables.append(_limits(wave))
    return "\n\n".join([*map(as_text, tables), f"{meaning}\nPrior: {wave.attrs['prior']}"])


def _limits(wave: xr.Dataset) -> Rows:
    return [
        {
            "model": label,
            "f/nHz": number(own["frequency"], ".4g"),
            "ln B": number(own["ln_bayes_factor_profile"], ".2f"),
            "95% limit on h0": number(own["strain_limit"], ".2e"),
            "converged": "yes" if own["frequency_converged"] else "NO",
        }
        for label in wave["model"].values
        for own in (wave.sel(model=label, frequency=each) for each in wave["frequency"].values)
    ]
