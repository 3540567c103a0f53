from ptalike.workflow.job import running
from ptalike.analyses.shared.evaluate_batch import evaluate_batch
from ptalike.config.study import Scoring
from ptalike.readers.correlation import read_correlations
from ptalike.storage.netcdf import read_dataset
from ptalike.storage.node_file import write_nodes
from ptalike.storage.projection_file import read_projection

with running(snakemake) as job:
    projected, scoring = read_projection(job.input.projection), job.settings("scoring", Scoring)
    injections = read_dataset(job.input.injections)
    custom = read_correlations(job.correlation_files, projected.names, projected.positions)
    nodes = evaluate_batch(projected, scoring, injections, custom)
    write_nodes(nodes, scoring, job.output[0], injections.attrs["seed"])
