# A cell is one job, since a sweep has many and a cluster job is slow to start.

# A name may be a sweep in one section, and a plain entry in another.
SWEEP_PATTERN = "|".join(f"(?<=/{s}/){re.escape(n)}" for s, n in CONFIG.sweeps) or "(?!)"


rule run_cell:
    """Run one cell of a sweep."""
    input:
        lambda w: f"results/arrays/{cell_of(w).array}.nc",
    output:
        "results/work/cells/{section}/{name}/{cell}.nc",
    log:
        "logs/run_cell/{section}/{name}/{cell}.log",
    wildcard_constraints:
        cell=CELL_PATTERN,
    threads: 1
    resources:
        mem_mb=memory(cell_cost),
        runtime=minutes(cell_cost),
    params:
        recipe=cell_recipe,
        code=cell_code,
    script:
        "../scripts/run_analysis.py"


rule join_sweep:
    """Join a sweep's cells, with a dimension for each key that varies."""
    input:
        cell_files,
    output:
        "results/{section}/{name}.nc",
    log:
        "logs/join_sweep/{section}/{name}.log",
    wildcard_constraints:
        name=SWEEP_PATTERN,
    localrule: True
    threads: 1
    resources:
        mem_mb=sweep_memory,
        runtime=minutes(small),
    params:
        recipe=lambda w: RECIPES.sweep(w.section, w.name),
        code=code_fingerprint("join_sweep"),
    script:
        "../scripts/join_sweep.py"
