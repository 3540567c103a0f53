"""The robustness table as text, CSV and LaTeX."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.robustness import TABLE_FILES
from ptalike.constants import YEAR
from ptalike.inference.tension import LARGEST_TENSION
from ptalike.tables import Rows, as_csv, as_text, number

LATEX_HEADINGS = (
    *("Case", "Pulsars", r"$\log_{10} A$", r"$\gamma$", r"$\ln B$, noise"),
    *(r"$\ln B$, uncorrelated", "S/N"),
)
LATEX_NAMES = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
LATEX_NAMES |= {"<": "textless", ">": "textgreater", "|": "textbar"}
FACTORS = ("ln_bayes_factor", "ln_bayes_factor_correlations")


def summary(result: xr.Dataset) -> str:
    rows = [
        {
            "case": row["case"].item(),
            "pulsars": int(row["n_pulsars"]),
            "log10 A": _interval(
                xr.ufuncs.log10(row["amplitude_quantile"]), "{:.2f} +{:.2f} -{:.2f}"
            ),
            "gamma": _interval(row["gamma_quantile"], "{:.2f} +{:.2f} -{:.2f}"),
            "ln B / noise": _factor(row, FACTORS[0], "{:.2f} ± {:.2f}"),
            "ln B / uncorrelated": _factor(row, FACTORS[1], "{:.2f} ± {:.2f}"),
            "S/N": number(row["optimal_statistic_snr"], ".2f"),
        }
        for row in _cases(result)
    ]
    lines = [as_text(rows), "", f"Medians and 68% intervals for hd. Prior: {result.attrs['prior']}"]
    lines += [f"Tension of {a} with {b}: {sigma} sigma" for a, b, sigma in _tensions(result)]
    return "\n".join(lines)


def table_files(
    result: xr.Dataset, groups: Mapping[str, xr.Dataset], label: str
) -> Iterator[tuple[str, bytes]]:
    texts = as_csv(_plain_rows(result)), _latex(result)
    return zip(TABLE_FILES, map(str.encode, texts), strict=True)


def _cases(result: xr.Dataset) -> Iterator[xr.Dataset]:
    return (result.isel(case=index) for index in range(result.sizes["case"]))


def _interval(quantiles: xr.DataArray, form: str) -> str:
    low, median, high = quantiles.sel(probability=[0.16, 0.5, 0.84]).values
    return "" if math.isnan(median) else form.format(median, high - median, median - low)


def _factor(row: xr.Dataset, name: str, form: str) -> str:
    value, error = float(row[name]), float(row[f"{name}_error"])
    return form.format(value, max(error, 0.01)) if error > 0 else number(value, ".2f")


def _tensions(result: xr.Dataset) -> list[tuple[str, str, str]]:
    if "tension" not in result:
        return []
    return [
        (first, second, f"{'over ' * int(sigma >= LARGEST_TENSION)}{sigma:.1f}")
        for (first, second), sigma in zip(
            result["compared"].values, result["tension"].values, strict=True
        )
    ]


def _plain_rows(result: xr.Dataset) -> Rows:
    tensions = _tensions(result)
    rows = []
    for case in _cases(result):
        name = case["case"].item()
        row = {"case": name} | {key: case[key].item() for key in ("family", "n_pulsars", "n_toas")}
        row["span_years"] = number(case["span"] / YEAR, ".6g")
        for key, values in (
            ("log10_A", np.log10(case["amplitude_quantile"].values)),
            ("gamma", case["gamma_quantile"].values),
        ):
            pairs = zip(case["probability"].values, values, strict=True)
            row |= {f"{key}_{100 * p:02.0f}": number(value, ".4f") for p, value in pairs}
        keys = [factor + end for factor in FACTORS for end in ("", "_error")]
        row |= {key: number(case[key], ".4f") for key in (*keys, "optimal_statistic_snr")}
        row["tension_sigma"] = "; ".join(f"{s} with {a}" for a, b, s in tensions if b == name)
        rows.append(row)
    return rows


def _latex(result: xr.Dataset) -> str:
    interval, factor = "${:.2f}^{{+{:.2f}}}_{{-{:.2f}}}$", r"{:.2f} \pm {:.2f}"
    lines = [f"% Medians and 68% intervals for hd. Prior: {result.attrs['prior']}"]
    lines += [r"\begin{tabular}{lrccrrr}", r"\hline", " & ".join(LATEX_HEADINGS) + r" \\"]
    family = None
    for row in _cases(result):
        numbers = [_factor(row, name, factor) for name in FACTORS]
        numbers.append(number(row["optimal_statistic_snr"], ".2f"))
        cells = [
            _escaped(row["case"].item()),
            str(int(row["n_pulsars"])),
            _interval(xr.ufuncs.log10(row["amplitude_quantile"]), interval),
            _interval(row["gamma_quantile"], interval),
            *(text and f"${text}$" for text in numbers),
        ]
        lines += [r"\hline"] * (row["family"].item() != family) + [" & ".join(cells) + r" \\"]
        family = row["family"].item()
    lines.append(r"\hline")
    for first, second, sigma in _tensions(result):
        text = rf"Tension of {_escaped(first)} with {_escaped(second)}: {sigma}$\sigma$"
        lines.append(rf"\multicolumn{{7}}{{l}}{{{text}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _escaped(text: str) -> str:
    def command(found: re.Match[str]) -> str:
        return rf"\{LATEX_NAMES[found[0]]}{{}}" if found[0] in LATEX_NAMES else rf"\{found[0]}"

    return re.sub(r"[\\~^<>|&%$#_{}]", command, text)
