# A wave search with pulsar terms shares its frequencies out between jobs.

WITH_PULSAR_TERMS = one_of(CONFIG.waves, lambda wave: wave.pulsar_terms)


rule sample_binary:
    """Sample a binary with its pulsar terms at some of the frequencies."""
    input:
        array_file("waves"),
    output:
        "results/work/waves/{name}/bands/{batch}.nc",
    log:
        "logs/sample_binary/{name}/{batch}.log",
    wildcard_constraints:
        name=WITH_PULSAR_TERMS,
    threads: 1
    resources:
        mem_mb=memory(binary_cost),
        runtime=minutes(binary_cost),
    params:
        recipe=single_job_recipe("waves"),
        code=code_fingerprint("sample_binary"),
    script:
        "../scripts/sample_binary.py"


rule join_binary:
    """Join the frequencies into a Bayes factor, a posterior and limits."""
    input:
        array=array_file("waves"),
        bands=binary_bands,
    output:
        "results/waves/{name}.nc",
    log:
        "logs/join_binary/{name}.log",
    wildcard_constraints:
        name=WITH_PULSAR_TERMS,
    threads: 1
    resources:
        mem_mb=memory(binary_cost),
        runtime=minutes(binary_cost),
    params:
        recipe=single_job_recipe("waves"),
        code=code_fingerprint("join_binary"),
    script:
        "../scripts/join_binary.py"


ruleorder: join_binary > search_wave
