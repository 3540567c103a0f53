rule simulate_residuals:
    """Simulate one batch of a study's post-fit residuals."""
    input:
        stage_inputs("simulate_residuals"),
    output:
        "results/work/{entry}/injections/{piece}.nc",
    log:
        "logs/simulate_residuals/{entry}/{piece}.log",
    wildcard_constraints:
        entry=entries_with("simulate_residuals"),
    threads: 1
    resources:
        mem_mb=memory(stage_cost("simulate_residuals")),
        runtime=minutes(stage_cost("simulate_residuals")),
    params:
        recipe=stage_recipe("simulate_residuals"),
        code=stage_code("simulate_residuals"),
    script:
        "../scripts/run_stage.py"
