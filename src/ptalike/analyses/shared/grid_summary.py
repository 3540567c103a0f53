"""The variables and warnings that every result on a likelihood grid shares."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from ptalike.config.models import ModelSettings
from ptalike.inference.grids.checks import pressed_edges, unresolved_axes
from ptalike.inference.grids.grid import Grid
from ptalike.inference.grids.posterior import Posterior
from ptalike.labels import labelled
from ptalike.solvers.array import CompressedArray
from ptalike.solvers.solver import SAFE_ERROR, Solver

LONG_NAMES = {
    "ml_amplitude": "maximum-likelihood amplitude A",
    "ml_gamma": "maximum-likelihood spectral index",
    "ln_bayes_factor": "ln Bayes factor against noise only",
    "upper_limit": "upper limit on A",
    "credible_level": "posterior mass denser than the grid point nearest the truth",
    "posterior_mean_amplitude": "posterior mean along the grid's amplitude axis: A, or log10 A",
    "posterior_mean_gamma": "posterior mean of gamma",
    "amplitude_quantile": "posterior mass below the true A",
    "gamma_quantile": "posterior mass below the true gamma",
    "interpolation_error": "estimated error in ln L within 20 of its maximum",
    "interpolated": "the grid is interpolated from sparse nodes, not evaluated at every point",
    "gamma_nodes": "values of gamma evaluated",
    "ln_likelihood_ratio": "ln likelihood ratio to noise only",
}


def grid_coordinates(grid: Grid) -> dict[str, xr.Variable]:
    spacing = "logarithmic" if grid.logarithmic else "linear"
    return {
        "gamma": labelled("gamma", grid.gammas, "spectral index"),
        "amplitude": labelled(
            "amplitude", grid.amplitudes, "strain amplitude A at 1/yr", spacing=spacing
        ),
    }


def model_coordinate(labels: Sequence[str]) -> xr.Variable:
    return labelled("model", np.array(labels, dtype=str), "model")


def point_estimates(posterior: Posterior, settings: ModelSettings) -> dict[str, float]:
    return {
        "ml_amplitude": posterior.maximum[0],
        "ml_gamma": posterior.maximum[1],
        "ln_bayes_factor": posterior.ln_bayes_factor,
        "upper_limit": posterior.upper_limit(
            settings.limit_level, settings.logarithmic_limit_prior
        ),
    }


def truth_scores(posterior: Posterior, amplitude: float, gamma: float) -> dict[str, float]:
    """How one posterior lies about the truth."""
    grid = posterior.grid
    scores = {"credible_level": posterior.credible_level(amplitude, gamma)}
    for name, axis, mass, truth in (
        ("amplitude", grid.axis, posterior.mass.sum(axis=0), grid.on_axis(amplitude)),
        ("gamma", grid.gammas, posterior.mass.sum(axis=1), gamma),
    ):
        edges = np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]])
        scores[f"posterior_mean_{name}"] = float(mass @ axis)
        scores[f"{name}_quantile"] = float(np.interp(truth, edges, np.append(0.0, mass.cumsum())))
    return scores


def estimate_attributes(name: str, settings: ModelSettings) -> dict[str, str | float]:
    """A variable that depends on a prior names it."""
    grid = Grid(settings.grid)
    if name == "upper_limit":
        prior = grid.describe_prior(settings.logarithmic_limit_prior)
        return {"prior": prior, "level": settings.limit_level}
    return {"prior": grid.describe_prior()} if name in ("ln_bayes_factor", "credible_level") else {}


def posterior_dataset(posteriors: Mapping[str, Posterior], settings: ModelSettings) -> xr.Dataset:
    """Grids, credible regions, estimates, Bayes factors and limits for each model."""
    grid, each = Grid(settings.grid), list(posteriors.values())
    prior = grid.describe_prior()
    dataset = xr.Dataset(
        coords={"model": model_coordinate(list(posteriors)), **grid_coordinates(grid)},
        attrs={"prior": prior},
    )
    dataset["ln_likelihood_ratio"] = labelled(
        "model gamma amplitude", [p.ln_likelihood for p in each], LONG_NAMES["ln_likelihood_ratio"]
    )
    for name, dims, values, long_name in (
        ("posterior_mass", "gamma amplitude", [p.mass for p in each], "posterior probability"),
        ("credible_region", "gamma amplitude", [p.credible_levels() for p in each],
         "posterior mass of the denser grid points"),
        ("amplitude_density", "amplitude", [p.amplitude_density() for p in each],
         "marginal posterior density along the amplitude axis, peak 1"),
        ("gamma_density", "gamma", [p.gamma_density() for p in each],
         "marginal posterior density of gamma, peak 1"),
    ):  # fmt: skip
        dataset[name] = labelled(f"model {dims}", values, long_name, prior=prior)

    estimates = [point_estimates(posterior, settings) for posterior in each]
    for name in estimates[0]:
        dataset[name] = labelled(
            "model", [e[name] for e in estimates], LONG_NAMES[name], "1",
            **estimate_attributes(name, settings),
        )  # fmt: skip
    quantities = {"amplitude": grid.amplitudes, "gamma": grid.gammas[:, None]}
    if grid.amplitudes[0] > 0:
        quantities["log10_amplitude"] = np.log10(grid.amplitudes)
    for name, quantity in quantities.items():
        mean, std = np.transpose([posterior.moments(quantity) for posterior in each])
        dataset[f"mean_{name}"] = labelled("model", mean, f"posterior mean of {name}", prior=prior)
        dataset[f"std_{name}"] = labelled("model", std, f"posterior width of {name}", prior=prior)

    evidence = dataset["ln_bayes_factor"].values
    dataset.coords["against"] = labelled(
        "against", np.array([*posteriors, "noise_only"]), "model in the denominator"
    )
    dataset["ln_bayes_factor_between"] = labelled(
        "model against", evidence[:, None] - [*evidence, 0.0], "ln Bayes factor", prior=prior
    )
    return dataset


def posterior_notes(posteriors: Mapping[str, Posterior], settings: ModelSettings) -> list[str]:
    """One warning for each way in which the grid falls short, naming the models that it affects."""
    affected: dict[str, list[str]] = {}
    for label, posterior in posteriors.items():
        edges = pressed_edges(posterior)
        edges += pressed_edges(posterior, settings.logarithmic_limit_prior)
        problems = []
        if edges:
            where = ", ".join(dict.fromkeys(edges))
            problems.append(
                f"presses on the grid's edge ({where}); limits and Bayes factors depend on it"
            )
        if axes := unresolved_axes(posterior):
            where = " and ".join(axes)
            problems.append(
                f"is too narrow for the grid in {where}; add points or narrow the range"
            )
        for problem in problems:
            affected.setdefault(problem, []).append(label)
    return [f"{', '.join(labels)}: the posterior {problem}" for problem, labels in affected.items()]


def every_point_note(label: str, share: float) -> str:
    """For a user's method, which is slow where its grids are not interpolated."""
    which = "" if share == 1 else f" in {100 * share:.3g}% of the realisations"
    return (
        f"{label} was evaluated at every grid point{which}, since sparse nodes could not meet the "
        "tolerance for less work; the result stands, and a higher grid.tolerance may be quicker"
    )


def add_safety(
    dataset: xr.Dataset,
    sizes: Mapping[Solver, Iterable[float]],
    posteriors: Mapping[str, Posterior] | None = None,
) -> list[str]:
    """Mark and warn of each solver that is unsafe at its (expected S/N, spectral radius).

    A user's method is instead held against `hd`, if that is among the `posteriors`.
    """
    notes = {
        solver.label: _notes_against_exact(solver.label, posteriors)
        if solver.is_black_box and posteriors and "hd" in posteriors
        else solver.unsafe_notes(*size)
        for solver, size in sizes.items()
    }
    safe = [not notes.get(label) for label in dataset["model"].values]
    dataset["safe"] = labelled("model", safe, "exact, or an expansion in its safe range")
    return [note for own in notes.values() for note in own]


def _notes_against_exact(label: str, posteriors: Mapping[str, Posterior]) -> list[str]:
    own, exact = posteriors[label], posteriors["hd"]
    squares = (own.ln_likelihood - exact.ln_likelihood) ** 2
    if (error := np.sqrt(np.vdot(own.mass + exact.mass, squares) / 2)) < SAFE_ERROR:
        return []
    return [f"{label} is off by {error:.2g} in ln L, rms over the posteriors; quote hd instead"]


def array_variables(projected: CompressedArray) -> xr.Dataset:
    dataset = xr.Dataset(
        {"span": labelled("", projected.span, "span of the array", "s")},
        coords={"pulsar": labelled("pulsar", np.array(projected.names), "pulsar")},
    )
    if projected.injected:
        dataset["injected_amplitude"] = labelled("", projected.injected[0], "injected A")
        dataset["injected_gamma"] = labelled("", projected.injected[1], "injected gamma")
    return dataset
