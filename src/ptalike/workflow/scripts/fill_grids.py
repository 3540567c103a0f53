from ptalike.workflow.job import running
from ptalike.analyses.shared.score_batch import score_batch
from ptalike.config.study import Scoring
from ptalike.storage.netcdf import read_dataset, write_dataset
from ptalike.storage.node_file import read_nodes
from ptalike.storage.projection_file import read_projection

with running(snakemake) as job:
    scores = score_batch(
        read_projection(job.input.projection),
        job.settings("scoring", Scoring),
        read_dataset(job.input.injections),
        read_nodes(job.input.nodes),
    )
    write_dataset(scores, job.output[0])
