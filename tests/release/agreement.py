"""Hold a result to the release's. It may gain variables and warnings, and may lose none."""

import re

import numpy as np

ROUNDING = 1e-7
# The noise tables hold ln L in single precision, whose last digit is 1e-6 where ln L is 10.
SINGLE_ROUNDING = 3e-6
# An optimiser stops within this of the optimum, wherever rounding has led it.
CONVERGENCE = 1e-3
MOST_ERRORS = 4
# These are the same for every seed under `uncorrelated`, which is integrated by quadrature.
FROM_TABLES = re.compile(
    r"ln_likelihood_ratio|posterior_mass|credible_region|ln_bayes_factor|upper_limit"
    r"|(amplitude|gamma|red_noise)_density|(ml|mean|std)_(amplitude|log10_amplitude|gamma)"
    r"|red_\w+_quantile|ln_dropout_factor|ln_red_noise_bayes_factor|pair_angle|span"
)


def assert_agrees(new, old, tolerance=ROUNDING):
    _assert_nothing_is_lost(new, old)
    kind = old.attrs.get("kind")
    names = list(old.variables)
    if kind == "timing":
        names = list(old.coords)
    if kind == "marginalised_search":
        _assert_within_errors(new, old)
        tolerance = max(tolerance, SINGLE_ROUNDING)
        names = [name for name in names if name in old.coords or FROM_TABLES.fullmatch(name)]
        new, old = new.sel(model=["uncorrelated"]), old.sel(model=["uncorrelated"])
    differing = [name for name in names if not _is_close(new[name], old[name], tolerance)]
    assert not differing, "\n".join(
        f"{name}: {new[name].values!r}\nwas {old[name].values!r}" for name in differing
    )


def _assert_nothing_is_lost(new, old):
    assert not old.variables.keys() - new.variables.keys()
    assert not old.attrs.keys() - new.attrs.keys()
    for key in ("kind", "seed"):
        assert new.attrs.get(key) == old.attrs.get(key)
    for name, variable in old.variables.items():
        assert new[name].dims == variable.dims, name
        assert new[name].attrs.get("units") == variable.attrs.get("units"), name
    for warning in old.attrs.get("warnings", "").splitlines():
        assert any(_says_as_much(line, warning) for line in new.attrs["warnings"].splitlines()), (
            f"the warning is gone: {warning}"
        )


def _says_as_much(line, warning):
    """A warning may be reworded, if it keeps most of its words."""
    words = set(re.findall(r"\w+", warning))
    return len(words & set(re.findall(r"\w+", line))) >= 0.7 * len(words)


def _is_close(new, old, tolerance):
    if new.shape != old.shape:
        return False
    if old.dtype.kind != "f":
        return np.array_equal(new, old)
    scale = np.abs(old.values[np.isfinite(old.values)]).max(initial=0)
    # Rounding in ln L, and in an error that is a difference of such values, is absolute.
    if re.match(r"ln_|.*interpolation_error", str(old.name)):
        scale = max(scale, 100)
    return np.allclose(new, old, rtol=tolerance, atol=tolerance * scale / 100, equal_nan=True)


def _assert_within_errors(new, old):
    def check(name, error):
        assert (abs(new[name] - old[name]) <= MOST_ERRORS * error).all(), (new[name], old[name])

    assert new["reliable"].all()
    share = np.sqrt(1 / new["effective_sample_size"] + 1 / old["effective_sample_size"])
    errors = [result["ln_bayes_factor_error"] for result in (new, old)]
    assert (errors[0] <= 2 * errors[1]).all()
    check("ln_bayes_factor", np.hypot(*errors) + old["interpolation_error"])
    for name in ("log10_amplitude", "gamma", "red_log10_amplitude", "red_gamma"):
        for moment in ("mean", "std"):
            check(f"{moment}_{name}", share * old[f"std_{name}"] + ROUNDING)
    uncorrelated = share.sel(model="uncorrelated")
    check("optimal_statistic_snr", uncorrelated * old["optimal_statistic_snr_std"])
    check("optimal_statistic", uncorrelated * old["optimal_statistic_draws"].std())
