# A small cell is one job, since a sweep has many and a cluster job is slow to start. A large
# one has a job for each piece of each stage, as a plain entry has.

# A name may be a sweep in one section, and a plain entry in another.
SWEEP_PATTERN = "|".join(f"(?<=/{s}/){re.escape(n)}" for s, n in CONFIG.sweeps) or "(?!)"
SMALL_CELLS = one_of(ENTRIES, lambda entry: entry.is_one_job)


rule run_cell:
    """Run all the stages of one cell of a sweep."""
    input:
        array=lambda w: f"results/arrays/{entry_of(w).array}.nc",
    output:
        "results/work/{entry}.nc",
    log:
        "logs/run_cell/{entry}.log",
    wildcard_constraints:
        entry=SMALL_CELLS,
    threads: 1
    resources:
        mem_mb=memory(lambda w: entry_of(w).cost),
        runtime=minutes(lambda w: entry_of(w).cost),
    params:
        recipe=lambda w: entry_of(w).whole_recipe(),
        code=lambda w: entry_of(w).whole_code(),
    script:
        "../scripts/run_cell.py"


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
        mem_mb=memory_for_inputs,
        runtime=minutes(small),
    params:
        recipe=lambda w: RECIPES.sweep(w.section, w.name),
        code=code_fingerprint("join_sweep"),
    script:
        "../scripts/join_sweep.py"
