rule plot_result:
    """Draw one study, search or other analysis."""
    input:
        "results/{section}/{name}.nc",
    output:
        png=report(
            "results/figures/{section}/{name}.png",
            caption="../report/result.rst",
            category="{section}",
            labels={"name": "{name}"},
        ),
        pdf="results/figures/{section}/{name}.pdf",
    log:
        "logs/plot_result/{section}/{name}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        caption=caption_of,
        code=lambda w: drawing_fingerprint(w.section, w.name),
    script:
        "../scripts/plot_result.py"


rule plot_pulsar_noise:
    """Draw a marginalised search's results for each pulsar."""
    input:
        "results/searches/{name}.nc",
    output:
        png=report(
            "results/figures/pulsar_noise/{name}.png",
            caption="../report/pulsar_noise.rst",
            category="searches",
            labels={"name": "{name}, pulsar noise"},
        ),
        pdf="results/figures/pulsar_noise/{name}.pdf",
    log:
        "logs/plot_pulsar_noise/{name}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        recipe='{"figure": "_noise"}',
        code=drawing_fingerprint("searches"),
    script:
        "../scripts/plot_result.py"


rule plot_correlation_checks:
    """Draw the statistic by frequency, by span, and with each pulsar left out."""
    input:
        "results/correlation_tests/{name}.nc",
    output:
        png=report(
            "results/figures/correlation_checks/{name}.png",
            caption="../report/correlation_checks.rst",
            category="correlation_tests",
            labels={"name": "{name}, checks"},
        ),
        pdf="results/figures/correlation_checks/{name}.pdf",
    log:
        "logs/plot_correlation_checks/{name}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        recipe='{"figure": "_checks"}',
        code=drawing_fingerprint("correlation_tests"),
    script:
        "../scripts/plot_result.py"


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


rule plot_contours:
    """Every search's credible regions, as in the paper's Figure 1."""
    input:
        results_of("searches"),
    output:
        png=report(
            "results/figures/contours.png",
            caption="../report/contours.rst",
            category="overview",
            labels=overview_label(1, "Contours"),
        ),
        pdf="results/figures/contours.pdf",
    log:
        "logs/plot_contours.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        code=code_fingerprint("plot_contours"),
    script:
        "../scripts/plot_contours.py"


rule plot_summary:
    """Every study's EDF and estimates, as in the paper's Figures 2 and 3, and its scores."""
    input:
        "results/summary.nc",
    output:
        edf_png=report(
            "results/figures/edf.png",
            caption="../report/edf.rst",
            category="overview",
            labels=overview_label(2, "EDF"),
        ),
        edf_pdf="results/figures/edf.pdf",
        scatter_png=report(
            "results/figures/ml_scatter.png",
            caption="../report/ml_scatter.rst",
            category="overview",
            labels=overview_label(3, "Estimates"),
        ),
        scatter_pdf="results/figures/ml_scatter.pdf",
        performance_png=report(
            "results/figures/performance.png",
            caption="../report/performance.rst",
            category="overview",
            labels={"name": "Bias, coverage and detections"},
        ),
        performance_pdf="results/figures/performance.pdf",
    log:
        "logs/plot_summary.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(summary_cost),
        runtime=minutes(summary_cost),
    params:
        code=code_fingerprint("plot_summary"),
    script:
        "../scripts/plot_summary.py"


rule plot_timing:
    """Time against the number of pulsars."""
    input:
        "results/timing.nc",
    output:
        png=report(
            "results/figures/timing.png",
            caption="../report/timing.rst",
            category="overview",
            labels={"name": "Timing"},
        ),
        pdf="results/figures/timing.pdf",
    log:
        "logs/plot_timing.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(figure_cost),
        runtime=minutes(figure_cost),
    params:
        code=code_fingerprint("plot_result", "ptalike.plots.timing"),
    script:
        "../scripts/plot_result.py"


rule tabulate_studies:
    """Each study's means and scores, as tables."""
    input:
        "results/summary.nc",
    output:
        markdown="results/comparison.md",
        csv="results/comparison.csv",
        page=report(
            "results/comparison.html",
            caption="../report/comparison.rst",
            category="overview",
            labels={"name": "Table: against the paper" if IS_PAPERS else "Table of the studies"},
        ),
    log:
        "logs/tabulate_studies.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(summary_cost),
        runtime=minutes(summary_cost),
    params:
        code=code_fingerprint("tabulate_studies"),
    script:
        "../scripts/tabulate_studies.py"
