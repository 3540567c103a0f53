"""MkDocs hooks that add what docs/ does not hold: the README, linked files, the API and figures."""

import contextlib
import io
import re
import runpy
import tempfile
import warnings
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

import ptalike

ROOT = Path(__file__).parents[2]
LINK_OUT_OF_DOCS = re.compile(r"\]\(\.\./([^)]+)\)")
EXAMPLE = re.compile(r"<!-- run (\S+) -->")
API = "<!-- public names -->"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    added: dict[str, str | bytes] = {}

    def show_file(link: re.Match[str]) -> str:
        path = ROOT / link[1]
        if not path.is_file():
            raise PluginError(f"a page links to {link[1]}, which is not a file")
        added[f"files/{link[1]}.md"] = f"# {link[1]}\n\n{listing(path)}"
        return f"](files/{link[1]}.md)"

    def show_example(marker: re.Match[str]) -> str:
        script = ROOT / marker[1]
        printed, figures = run_example(script)
        parts = [listing(script), f"It prints:\n\n```text\n{printed}```"]
        for name, image in figures.items():
            added[f"figures/{name}"] = image
            parts.append(f"![The figure from {script.name}](figures/{name})")
        return "\n\n".join(parts)

    for page in files.documentation_pages():
        text = LINK_OUT_OF_DOCS.sub(show_file, page.content_string)
        page.content_string = EXAMPLE.sub(show_example, text).replace(API, public_names())
    added["index.md"] = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    for name, content in added.items():
        files.append(File.generated(config, name, content=content))
    return files


def listing(path: Path) -> str:
    return f"```{path.suffix[1:]}\n{path.read_text(encoding='utf-8')}```"


def public_names() -> str:
    return "\n\n".join(f"::: ptalike.{name}" for name in ptalike.__all__ if name[0] != "_")


def run_example(script: Path) -> tuple[str, dict[str, bytes]]:
    """What the script prints, with any warnings of ptalike's, and the figures that it saves."""
    printed = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(printed), warnings.catch_warnings(record=True) as issued:
            warnings.simplefilter("always", ptalike.PtalikeWarning)
            runpy.run_path(str(script), run_name="__main__")
        figures = {path.name: path.read_bytes() for path in sorted(Path().glob("*.png"))}
    if not figures:
        raise PluginError(f"{script.name} saved no PNG figure")
    own = [each for each in issued if issubclass(each.category, ptalike.PtalikeWarning)]
    notes = [f"PtalikeWarning: {each.message}\n" for each in own]
    return "".join([*notes, printed.getvalue()]), figures
