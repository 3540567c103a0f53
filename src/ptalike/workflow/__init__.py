"""The Snakemake workflow, and the light modules with which its Snakefile plans a run."""

from pathlib import Path

FOLDER = Path(__file__).parent
# Public: for the `snakefile:` of a module in another workflow.
SNAKEFILE = str(FOLDER / "Snakefile")
