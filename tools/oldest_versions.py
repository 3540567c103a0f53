"""Print a pin at the floor of each dependency, as constraints for the test of the oldest versions.

A resolver's "lowest" mode is not enough: it passes over a floor that cannot be installed.
The slurm extra is left out, since its plugin needs a newer NumPy than ptalike does.
"""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["pint"]:
    floor = re.match(r"([\w-]+)>=([\w.]+)", requirement)
    if floor is None:
        sys.exit(f"pyproject.toml: {requirement} has no floor")
    print(f"{floor[1]}=={floor[2]}")
