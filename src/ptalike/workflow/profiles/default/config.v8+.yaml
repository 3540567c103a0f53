# Snakemake applies this to every run of the workflow.
# Each rule's params fingerprint its code by content. The `code` trigger goes by a script's date,
# so a reinstall or a checkout would repeat everything.
rerun-triggers: [mtime, params, input]
rerun-incomplete: true
# Priorities alone order the jobs; the default solver is slow on thousands of them.
scheduler: greedy
