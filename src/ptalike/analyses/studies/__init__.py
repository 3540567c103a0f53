"""The one pipeline of studies, null distributions and detection curves: simulate, fit and score.

With the noise fixed, each of the three is a stage. With unknown noise they are one stage, since
the fit must use the very compression that the simulation used, and that is not stored.
"""

from ptalike.config.study import Campaign
from ptalike.stages.stage import Batches, Stage, lazy


def scoring_stages(campaign: Campaign, observation: Stage | None = None) -> tuple[Stage, ...]:
    """The stages that simulate and score a campaign's realisations.

    One makes `scores`. With the noise fixed, each of the user's methods has a stage of its own,
    which makes `scores_NAME`; `side_by_side` joins them.

    `observation` is the stage that fits the array's own residuals. It must be given if the
    realisations depend on that fit.
    """
    batches = Batches({"": campaign.realisations}, campaign.batch_size)
    needs = (observation,) if observation and campaign.needs_observation else ()
    if campaign.scoring.refits:
        refit = Stage(
            "refit_batch",
            "Simulate a batch with unknown noise, and marginalise or sample each realisation.",
            lazy("analyses.studies.refit", "refit_batch"),
            campaign.without_sizes(),
            lambda sizes, count: sizes.refits(campaign, count),
            makes="scores",
            needs=needs,
            split=batches,
            prepare=lazy("analyses.studies.refit", "prepare"),
        )
        return (refit,)
    is_study = not campaign.is_test
    simulate = Stage(
        "simulate_residuals" if is_study else "simulate_trials",
        "Simulate one batch of post-fit residuals.",
        lazy("analyses.studies.simulate", "simulate_batch"),
        campaign.for_simulation(),
        lambda sizes, count: sizes.injections(campaign, count),
        makes="injections",
        needs=needs,
        split=batches,
        prepare=lazy("analyses.studies.simulate", "projection_for"),
        uses_projection=True,
        # A test's realisations come by the hundred thousand, and are quick to make again.
        is_kept=is_study,
    )
    built_in = campaign.model_copy(update={"scoring": campaign.scoring.without_methods()})
    methods = [_method_stage(campaign, name, simulate) for name in campaign.scoring.method_names]
    return (
        simulate,
        *(_grid_stages(built_in, simulate) if built_in.scoring.models else ()),
        *methods,
    )


def _grid_stages(campaign: Campaign, simulate: Stage) -> tuple[Stage, Stage]:
    batches = simulate.split
    evaluate = Stage(
        "evaluate_nodes",
        "Evaluate each realisation's likelihood at sparse nodes.",
        lazy("analyses.studies.evaluate", "evaluate_batch"),
        campaign.scoring,
        lambda sizes, count: sizes.grids(campaign, count),
        makes="nodes",
        needs=(simulate,),
        split=batches,
        prepare=lazy("analyses.studies.evaluate", "models_of"),
        uses_projection=True,
        is_kept=False,
    )
    score = Stage(
        "fill_grids",
        "Fill each dense grid from its nodes, and keep its estimates.",
        lazy("analyses.studies.score", "score_batch"),
        campaign.scoring,
        lambda sizes, count: sizes.grids(campaign, count),
        makes="scores",
        needs=(simulate, evaluate),
        split=batches,
        uses_projection=True,
    )
    return evaluate, score


def _method_stage(campaign: Campaign, name: str, simulate: Stage) -> Stage:
    own = campaign.model_copy(update={"scoring": campaign.scoring.for_method(name)})
    return Stage(
        f"score_method_{name}",
        "Evaluate a user's likelihood at sparse nodes, fill each grid, and keep its estimates.",
        lazy("analyses.studies.own_methods", "score_method"),
        own.scoring,
        lambda sizes, count: sizes.grids(own, count) + sizes.own_method(own.scoring.grid, count),
        makes=f"scores_{name}",
        needs=(simulate,),
        split=simulate.split,
        prepare=lazy("analyses.studies.own_methods", "try_method"),
        uses_projection=True,
    )


def making_scores(stages: tuple[Stage, ...]) -> tuple[Stage, ...]:
    """Those of `scoring_stages` that make `scores` or `scores_NAME`."""
    return tuple(stage for stage in stages if stage.makes.startswith("scores"))


def noise_observation(campaign: Campaign) -> Stage:
    return Stage(
        "observe_noise",
        "Marginalise the array's own noise, as the realisations' will be.",
        lazy("analyses.studies.refit", "observe"),
        campaign.without_sizes(),
        lambda sizes, count: sizes.refits(campaign, 1),
        makes="observed",
    )


def observed_and_scored(campaign: Campaign) -> tuple[Stage, ...]:
    """`scoring_stages`, after an observation if the true noise is drawn from the data's."""
    if not campaign.needs_observation:
        return scoring_stages(campaign)
    observation = noise_observation(campaign)
    return observation, *scoring_stages(campaign, observation)
