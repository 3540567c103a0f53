rule simulate_residuals:
    """Simulate one batch of a study's post-fit residuals."""
    input:
        unpack(injection_inputs),
    output:
        "results/work/{section}/{name}/injections/{batch}.nc",
    log:
        "logs/simulate_residuals/{section}/{name}/{batch}.log",
    wildcard_constraints:
        section="studies",
    threads: 1
    resources:
        mem_mb=memory(batch_cost(costs.ArrayCosts.injections)),
        runtime=minutes(batch_cost(costs.ArrayCosts.injections)),
    params:
        recipe=lambda w: RECIPES.injections(w.section, w.name),
        code=code_fingerprint("simulate_residuals"),
    script:
        "../scripts/simulate_residuals.py"


# These come by the hundred thousand and are quick to make again, so they are not kept.
use rule simulate_residuals as simulate_trials with:
    output:
        temp("results/work/{section}/{name}/injections/{batch}.nc"),
    log:
        "logs/simulate_trials/{section}/{name}/{batch}.log",
    wildcard_constraints:
        section="nulls|detections",
