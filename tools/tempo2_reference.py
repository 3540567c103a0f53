"""Store tempo2's residuals for the tests' small par and tim files. Needs tempo2 and $TEMPO2."""

import re
import runpy
import subprocess
import tempfile
from pathlib import Path

LINES = runpy.run_path(str(Path(__file__).parents[1] / "tests/readers/tempo2_lines.py"))


def tempo2(*arguments: object, folder: Path) -> str:
    command = ["tempo2", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False).stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        version = tempo2("-v", folder=folder).strip()
        rows = [f"# Pre-fit residuals in ns from tempo2 {version}; see tools/tempo2_reference.py"]
        for case, contents in LINES["CASES"].items():
            par, tim = LINES["write_case"](folder, *contents)
            options = ("-nofit", "-npsr", 1, "-nobs", 100, "-output", "general2")
            said = tempo2(*options, "-s", "RESIDUAL {pre}\n", "-f", par, tim, folder=folder)
            residuals = re.findall(r"^RESIDUAL (\S+)", said, re.M)
            if not residuals:
                raise SystemExit(f"tempo2 gave no residuals for {case}:\n{said}")
            rows.append(" ".join([case, *(f"{1e9 * float(r):.1f}" for r in residuals)]))
    LINES["REFERENCE"].write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
