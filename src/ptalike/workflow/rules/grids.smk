# Later stages go first, so that few temporary files exist at once.


rule evaluate_nodes:
    """Evaluate each realisation's likelihood at sparse nodes."""
    input:
        stage_inputs("evaluate_nodes"),
    output:
        temp("results/work/{entry}/nodes/{piece}.nc"),
    log:
        "logs/evaluate_nodes/{entry}/{piece}.log",
    wildcard_constraints:
        entry=entries_with("evaluate_nodes"),
    priority: 1
    threads: 1
    resources:
        mem_mb=memory(stage_cost("evaluate_nodes")),
        runtime=minutes(stage_cost("evaluate_nodes")),
    params:
        recipe=stage_recipe("evaluate_nodes"),
        code=stage_code("evaluate_nodes"),
    script:
        "../scripts/run_stage.py"


rule fill_grids:
    """Fill each dense grid from its nodes, and keep its estimates."""
    input:
        stage_inputs("fill_grids"),
    output:
        "results/work/{entry}/scores/{piece}.nc",
    log:
        "logs/fill_grids/{entry}/{piece}.log",
    wildcard_constraints:
        entry=entries_with("fill_grids"),
    priority: 2
    threads: 1
    resources:
        mem_mb=memory(stage_cost("fill_grids")),
        runtime=minutes(stage_cost("fill_grids")),
    params:
        recipe=stage_recipe("fill_grids"),
        code=stage_code("fill_grids"),
    script:
        "../scripts/run_stage.py"
