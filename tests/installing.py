"""Install the package as a user would, outside the checkout."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
# uv splits this option's value at spaces.
PINNED = ("--constraint", (ROOT / "constraints.txt").as_uri())


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True)


def install(environment, *arguments):
    """The Python of a new environment that holds only what `pip install` is given."""
    uv("venv", "--python", sys.executable, environment)
    python = environment / "bin" / "python"
    uv("pip", "install", "--python", python, "--reinstall-package", "ptalike", *arguments)
    return python
