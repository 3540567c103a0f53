# Later stages go first, so that few temporary files exist at once.


rule evaluate_nodes:
    """Evaluate each realisation's likelihood at sparse nodes."""
    input:
        projection=projection_file(),
        injections="results/work/{section}/{name}/injections/{batch}.nc",
    output:
        temp("results/work/{section}/{name}/nodes/{batch}.nc"),
    log:
        "logs/evaluate_nodes/{section}/{name}/{batch}.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=memory(batch_cost(costs.ArrayCosts.grids)),
        runtime=minutes(batch_cost(costs.ArrayCosts.grids)),
    params:
        recipe=lambda w: RECIPES.scores(w.section, w.name),
        code=code_fingerprint("evaluate_nodes"),
    script:
        "../scripts/evaluate_nodes.py"


rule fill_grids:
    """Fill each dense grid from its nodes, and keep its estimates."""
    input:
        projection=projection_file(),
        injections="results/work/{section}/{name}/injections/{batch}.nc",
        nodes="results/work/{section}/{name}/nodes/{batch}.nc",
    output:
        "results/work/{section}/{name}/scores/{batch}.nc",
    log:
        "logs/fill_grids/{section}/{name}/{batch}.log",
    priority: 2
    threads: 1
    resources:
        mem_mb=memory(batch_cost(costs.ArrayCosts.grids)),
        runtime=minutes(batch_cost(costs.ArrayCosts.grids)),
    params:
        recipe=lambda w: RECIPES.scores(w.section, w.name),
        code=code_fingerprint("simulate_residuals", "evaluate_nodes", "fill_grids"),
    script:
        "../scripts/fill_grids.py"
