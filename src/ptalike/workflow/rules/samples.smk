rule sample_chain:
    """Run one chain. Its checkpoint is no output, since Snakemake deletes those of a failed job."""
    input:
        array=array_file("samples"),
    output:
        touch("results/work/samples/{name}/{pair}/chain_{chain}.done"),
    log:
        "logs/sample_chain/{name}/{pair}/{chain}.log",
    threads: 1
    resources:
        mem_mb=memory(chain_cost),
        runtime=minutes(chain_cost),
    params:
        recipe=lambda w: RECIPES.sampling(w.name, w.pair),
        code=code_fingerprint("sample_chain", "gather_chains"),
    script:
        "../scripts/sample_chain.py"


rule gather_chains:
    """Extend the chains until together they meet the goal, and estimate Bayes factors."""
    input:
        array=array_file("samples"),
        chains=chain_files,
    output:
        "results/samples/{name}.nc",
    log:
        "logs/gather_chains/{name}.log",
    wildcard_constraints:
        name=one_of(CONFIG.samples),
    threads: 1
    resources:
        mem_mb=memory(gathering_cost),
        runtime=minutes(gathering_cost),
    params:
        recipe=lambda w: RECIPES.sampling(w.name),
        code=code_fingerprint("sample_chain", "gather_chains"),
    script:
        "../scripts/gather_chains.py"


rule plot_samples:
    """Draw a corner plot, the traces and each pulsar's signal."""
    input:
        "results/samples/{name}.nc",
    output:
        corner_png=report(
            "results/figures/sample_corner/{name}.png",
            caption="../report/sample.rst",
            category="samples",
            labels={"name": "{name}, corner"},
        ),
        corner_pdf="results/figures/sample_corner/{name}.pdf",
        traces_png=report(
            "results/figures/sample_traces/{name}.png",
            caption="../report/sample.rst",
            category="samples",
            labels={"name": "{name}, traces"},
        ),
        traces_pdf="results/figures/sample_traces/{name}.pdf",
        signals_png=report(
            "results/figures/sample_signals/{name}.png",
            caption="../report/sample.rst",
            category="samples",
            labels={"name": "{name}, signals"},
        ),
        signals_pdf="results/figures/sample_signals/{name}.pdf",
    log:
        "logs/plot_samples/{name}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        code=code_fingerprint("plot_samples"),
    script:
        "../scripts/plot_samples.py"
