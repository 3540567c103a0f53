"""Hold a result to the release's. It may gain variables and warnings, and may lose none."""

import json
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
# What no Markov chain enters.
FROM_SETTINGS = re.compile(
    r"span|prior|is_common|signal_mjd|pulsar_distance(_error)?|ln_bayes_factor_background"
    r"|true_(amplitude|gamma)|n_(realisations|pulsars)|(rank_)?ks_bound"
)
# The releases had these wrong. docs/upgrading.md says how, and other tests hold the right values.
CORRECTED = {"detection": ("detection_probability_lower", "detection_probability_upper")}


def assert_agrees(new, old, tolerance=ROUNDING):
    _assert_nothing_is_lost(new, old)
    kind = old.attrs.get("kind")
    names = [name for name in old.variables if name not in CORRECTED.get(kind, ())]
    if kind == "timing":
        names = list(old.coords)
    if kind == "marginalised_search":
        _assert_within_errors(new, old)
        tolerance = max(tolerance, SINGLE_ROUNDING)
        names = [name for name in names if name in old.coords or FROM_TABLES.fullmatch(name)]
        new, old = new.sel(model=["uncorrelated"]), old.sel(model=["uncorrelated"])
    if check := _chain_check(old):
        check(new, old)
        names = [name for name in names if name in old.coords or FROM_SETTINGS.fullmatch(name)]
        names = [name for name in names if not {"draw", "sky"} & {*old[name].dims}]
    # These are differences of the noise tables' values, which each processor rounds its own way.
    single = ("interpolation_error", "worst_interpolation_error") * ("true_red_noise" in old)
    tolerances = {name: SINGLE_ROUNDING if name in single else tolerance for name in names}
    differing = [name for name in names if not _is_close(new[name], old[name], tolerances[name])]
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
    if old.name == "cell_settings":
        pairs = zip(new.values.flat, old.values.flat, strict=True)
        return all(_keeps_settings(*map(json.loads, pair)) for pair in pairs)
    if old.name == "phase_shift_snr":  # of order 1, and summed in single precision
        return np.allclose(new, old, rtol=0, atol=SINGLE_ROUNDING)
    if old.dtype.kind != "f":
        return np.array_equal(new, old)
    scale = np.abs(old.values[np.isfinite(old.values)]).max(initial=0)
    # Rounding in ln L, and in an error that is a difference of such values, is absolute.
    if re.match(r"ln_|.*interpolation_error", str(old.name)):
        scale = max(scale, 100)
    return np.allclose(new, old, rtol=tolerance, atol=tolerance * scale / 100, equal_nan=True)


def _keeps_settings(new, old):
    """Recorded settings may gain keys. Each old key must keep its value."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and _keeps_settings(new[key], old[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(new) == len(old) and all(map(_keeps_settings, new, old))
    return new == old


def _chain_check(old):
    checks = {"r_hat": _same_posterior, "strain_limit": _same_binary, "rank": _same_ranks}
    return next((check for name, check in checks.items() if name in old), None)


def _within(new, old, error):
    assert (new.isnull() == old.isnull()).all(), (new, old)
    assert not (abs(new - old) > MOST_ERRORS * error).any(), (new, old)


def _within_stated_errors(new, old, name):
    _within(new[name], old[name], np.hypot(new[f"{name}_error"], old[f"{name}_error"]))


def _same_posterior(new, old):
    assert new["converged"].all()
    if "ln_bayes_factor" in old:
        _within_stated_errors(new, old, "ln_bayes_factor_between")
    sizes = [each["ess_bulk"].where(each["is_common"]).min("parameter") for each in (new, old)]
    share, draws = np.sqrt(1 / sizes[0] + 1 / sizes[1]), ("chain", "draw")
    for name in [name for name in old.data_vars if "draw" in old[name].dims]:
        _within(new[name].mean(draws), old[name].mean(draws), share * old[name].std(draws))


def _same_binary(new, old):
    assert new["converged"].all()
    for name in ("ln_bayes_factor", "ln_bayes_factor_profile", "strain_limit"):
        _within_stated_errors(new, old, name)


def _same_ranks(new, old):
    """Two ranks from n effective draws each differ by at most (2 n)^-½, and noise needs n = 5."""
    assert np.sqrt(np.square(new["rank"] - old["rank"]).mean()) < 10**-0.5


def _assert_within_errors(new, old):
    def check(name, error):
        _within(new[name], old[name], error)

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
