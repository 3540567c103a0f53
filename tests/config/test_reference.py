import re
import runpy
from pathlib import Path

import jsonschema
import pytest
import yaml

from ptalike.workflow.config_file import BUNDLED

ROOT = Path(__file__).parents[2]
TOOL = runpy.run_path(str(ROOT / "tools" / "config_reference.py"))


def test_the_schema_and_the_page_are_current():
    for path, text in TOOL["files"]().items():
        assert path.read_text(encoding="utf-8") == text, "give `make reference`"


def test_every_key_is_described():
    assert not re.findall(r".*\| +\|$", TOOL["page"](), re.MULTILINE)


@pytest.mark.parametrize("name", BUNDLED)
def test_the_schema_takes_the_bundled_configs_and_no_unknown_key(name):
    config = yaml.safe_load(BUNDLED[name].read_text(encoding="utf-8"))
    jsonschema.validate(config, TOOL["schema"]())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**config, "study": {}}, TOOL["schema"]())


@pytest.mark.parametrize("file", sorted(ROOT.glob("config/examples/*.yaml")), ids=lambda f: f.name)
def test_the_schema_takes_the_examples(file):
    jsonschema.validate(yaml.safe_load(file.read_text(encoding="utf-8")), TOOL["schema"]())


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text(encoding="utf-8")
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {file}#{anchor}"
