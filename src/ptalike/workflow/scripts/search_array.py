from ptalike.workflow.job import running
from ptalike.analyses.search.fixed_noise import search_projected
from ptalike.config.search import SearchSettings
from ptalike.readers.correlation import read_correlations
from ptalike.storage.projection_file import read_projection

with running(snakemake) as job:
    projected = read_projection(job.input[0])
    custom = read_correlations(job.correlation_files, projected.names, projected.positions)
    settings = job.settings("search", SearchSettings)
    job.publish(search_projected(projected, settings, custom, job.seed))
